"""News follows what people were told, which is not always what the record held before."""

from collections.abc import Sequence

from jobs.alerts.news import Crossing
from monitor.limits.stages import Stage, is_news, stage_after
from monitor.record import LimitUse
from storage.writing.told import Told, ToldLimit, ToldZone
from templates.wording.formats import level


def belief(now: Told, before: Sequence[Told]) -> Told | None:
    """`before` is what was told of its series. A bare name means whichever track is primary."""
    own = (told for told in before if told[:3] == now[:3])
    inherited = (told for told in before if told.is_primary and now.is_primary)
    return next(own, None) or next(inherited, None)


def untold_zone(now: ToldZone, believed: ToldZone | None) -> str | None:
    """Why a zone is news though it did not change in this cycle; None if it is not."""
    heard = (believed.zone if believed else None) or "green"
    if now.zone is None or now.zone == heard == "green":
        return None
    if believed is None:
        return f"It alerts from now on, and was already {now.zone}."
    if believed[:3] != now[:3]:
        former = f"{believed.model} at {level(believed.level)}"
        return f"It is now the primary model, in place of {former}, which was {heard}."
    return None if now.zone == heard else f"It was {heard} when it last alerted."


def untold_stages(
    now: ToldLimit, believed: ToldLimit | None, uses: Sequence[LimitUse], warn_at: float | None
) -> tuple[list[Crossing], Stage]:
    """Those of `uses` that tell people something, and the stage that they then believe."""
    stage = Stage(believed.stage if believed else Stage.WITHIN)
    # A track that takes over says that it is over its limit, even if its forerunner was too.
    takes_over = believed is not None and believed[:3] != now[:3]
    news: list[Crossing] = []
    for use in uses:
        before, stage = stage, stage_after(stage, use, warn_at)
        if is_news(before, stage) or (stage >= Stage.OVER and takes_over and not news):
            news.append(Crossing(use, stage, was_over=before >= Stage.OVER))
    return news, stage
