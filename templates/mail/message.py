"""One cycle's news as one mail."""

import hashlib
import logging
import quopri
from collections.abc import Sequence
from dataclasses import dataclass, replace

from monitor.record import ZoneChange
from templates.environment import render
from templates.mail.attachments import mention
from templates.mail.layout import TEXT_ROOM, Room, lay_out, shrinking_rooms
from templates.mail.subject import clauses, kind_of, subject_of
from templates.views import ChangedTrack, News, TrackView
from templates.wording import sentences
from templates.wording.formats import count
from templates.wording.review import Review
from templates.wording.scored import Scored, scored

log = logging.getLogger(__name__)

# Gmail clips near 102 KB as sent. Encoders differ a little in where they break lines.
_MAX_HTML_BYTES = 88_000
_DAYS_BEFORE_WINDOW = 60  # to show the hits that have just left it


@dataclass(frozen=True)
class Mail:
    """`images` maps each Content-ID in `html`, without angle brackets, to a PNG."""

    kind: str
    subject: str
    text: str
    html: str
    images: dict[str, bytes]


class _Cards:
    """Reviews and draws each track once, however many layouts are tried."""

    def __init__(self) -> None:
        self._reviews: dict[int, Review] = {}
        self._content_ids: dict[int, str] = {}
        self._images: dict[str, bytes] = {}

    def review(self, track: TrackView) -> Review:
        return self._reviews.setdefault(id(track), Review(track, track.siblings))

    def charted(self, track: TrackView) -> Scored:
        record = scored(track)
        return record.last(len(record.window.days) + _DAYS_BEFORE_WINDOW)

    def content_id(self, track: TrackView) -> str:
        if id(track) not in self._content_ids:
            from templates.charts.png import returns_png  # most cycles draw none

            image = returns_png(self.charted(track))
            # Named by content, since some clients share Content-IDs across a thread.
            name = f"{hashlib.sha256(image).hexdigest()[:20]}@varmon"
            self._content_ids[id(track)], self._images[name] = name, image
        return self._content_ids[id(track)]

    def images_in(self, html: str) -> dict[str, bytes]:
        return {name: image for name, image in self._images.items() if f"cid:{name}" in html}


def render_mail(news: News, headlines: Sequence[str] = ()) -> Mail:
    """The text part lists everything; the HTML part as much as will not be clipped.

    Given `headlines` replace the news' own, and the first is the subject.
    """
    for most_cards in (TEXT_ROOM.cards, 0):
        try:
            return _render(news, headlines, most_cards)
        except Exception:
            # The cards, and the portfolios' day, must never cost the alert itself.
            log.exception("A mail's details could not be drawn, so it goes without them")
    return _render(replace(news, portfolios=()), headlines, most_cards=0)


def _render(news: News, headlines: Sequence[str], most_cards: int) -> Mail:
    subject, cards = f"[varmon] {headlines[0]}" if headlines else subject_of(news), _Cards()
    heading = {"subject": subject, "headlines": headlines or _headlines(news)}
    wording = {"cause": _cause, "mention": mention(news.attached)}

    def part(template: str, room: Room) -> str:
        layout = lay_out(news, replace(room, cards=min(room.cards, most_cards)))
        return render(template, news=news, layout=layout, cards=cards, **heading, **wording)

    for room in shrinking_rooms(news):
        html = part("mail/mail.html", room)
        if _size_as_sent(html) <= _MAX_HTML_BYTES:
            break
    text = part("mail/mail.txt", TEXT_ROOM)
    return Mail(kind_of(news), subject, text, html, cards.images_in(html))


def _cause(entry: ChangedTrack, change: ZoneChange) -> str:
    if entry.setting and change is entry.changes[0]:
        return f"The settings changed. {entry.setting} That made {count(change.hits, 'hit')}."
    return sentences.cause(entry.track, change)


def _headlines(news: News) -> list[str]:
    # A lone change begins with the series' name, whose case is not ours to alter.
    names = (
        tuple(entry.track.series[:10] for entry in news.changed) if len(news.changed) == 1 else ()
    )
    return [
        line if line.startswith(names) else line[0].upper() + line[1:] for line in clauses(news)
    ]


def _size_as_sent(html: str) -> int:
    encoded = quopri.encodestring(html.encode())
    return len(encoded) + encoded.count(b"\n")  # lines end in CRLF on the wire
