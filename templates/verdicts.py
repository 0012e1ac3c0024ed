"""The backtests in plain words."""

from dataclasses import dataclass

from monitor.backtests.assessment import Assessment
from templates import facts
from templates.formats import count, level
from templates.views import TrackView

SIGNIFICANCE = 0.05
_FEW_HITS = 5  # below this, hits can hardly be seen to cluster


@dataclass(frozen=True)
class Verdict:
    question: str
    test: str
    p: float
    answer: str
    conclusive: bool = True

    @property
    def failed(self) -> bool:
        return self.p < SIGNIFICANCE

    @property
    def result(self) -> str:
        if self.failed:
            return "Fails"
        return "Passes" if self.conclusive else "Inconclusive"


def verdicts(track: TrackView) -> list[Verdict]:
    if track.assessment is None:
        return []
    return [test(track, track.assessment) for test in (_kupiec, _independence, _coverage)]


def _kupiec(track: TrackView, window: Assessment) -> Verdict:
    expected = facts.expected_hits(track)
    conclusive = expected >= 1
    if window.kupiec_p >= SIGNIFICANCE:
        finding = "chance could explain the gap" if conclusive else "too few days to say much"
        if conclusive and abs(window.hits - expected) < 1:
            finding = "in line with the level"
    elif window.hits > expected:
        finding = "too many, so the VaR has been too low"
    else:
        finding = "too few, so the VaR is too cautious"
    answer = f"{count(window.hits, 'hit')} against {expected:.1f} expected: {finding}."
    return Verdict("Number of hits", "Kupiec", window.kupiec_p, answer, conclusive)


def _independence(track: TrackView, window: Assessment) -> Verdict:
    pairs = facts.back_to_back_hits(track)
    followed = f"{count(pairs, 'hit')} came the day after another"
    few = window.hits < _FEW_HITS
    if window.independence_p < SIGNIFICANCE:
        if pairs * window.observations > window.hits**2:
            answer = f"{followed}: hits cluster, as if the VaR reacts too slowly."
        else:
            answer = "Hits follow one another less often than chance would have it."
        if few:
            answer += f" This rests on only {count(window.hits, 'hit')}."
    elif few:
        hits = f"only {count(window.hits, 'hit')}" if window.hits else "no hits"
        answer = f"With {hits}, little can be concluded about clustering."
    elif pairs:
        answer = f"{followed}, which chance could explain."
    else:
        answer = "No hit came the day after another."
    return Verdict(
        "Clustering", "Christoffersen independence", window.independence_p, answer, not few
    )


def _coverage(track: TrackView, window: Assessment) -> Verdict:
    failed = window.coverage_p < SIGNIFICANCE
    conclusive = facts.expected_hits(track) >= 1 and window.hits >= 2
    if failed or conclusive:
        fit = "do not fit" if failed else "are consistent with"
        answer = f"Number and timing together {fit} a {level(track.level)} VaR."
    else:
        answer = "There is too little to go on for a joint verdict."
    return Verdict(
        "Both together",
        "Christoffersen conditional coverage",
        window.coverage_p,
        answer,
        conclusive,
    )
