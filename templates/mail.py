"""One cycle's news as one mail."""

import hashlib
import quopri
from dataclasses import dataclass

from templates.environment import render
from templates.mail_layout import TEXT_ROOM, lay_out, shrinking_rooms
from templates.subject import clauses, kind_of, subject_of
from templates.views import News, TrackView

# Gmail clips near 102 KB as sent. Encoders differ a little in where they break lines.
_MAX_HTML_BYTES = 88_000


@dataclass(frozen=True)
class Mail:
    """`images` maps each Content-ID in `html`, without angle brackets, to a PNG."""

    kind: str
    subject: str
    text: str
    html: str
    images: dict[str, bytes]


class _Charts:
    """Draws each track once, however many layouts are tried."""

    def __init__(self) -> None:
        self._content_ids: dict[int, str] = {}
        self._images: dict[str, bytes] = {}

    def content_id(self, track: TrackView) -> str:
        if id(track) not in self._content_ids:
            from templates.charts.png import returns_png  # matplotlib is slow to import

            image = returns_png(track)
            # Named by content, since some clients share Content-IDs across a thread.
            name = f"{hashlib.sha256(image).hexdigest()[:20]}@varmon"
            self._content_ids[id(track)], self._images[name] = name, image
        return self._content_ids[id(track)]

    def used_in(self, html: str) -> dict[str, bytes]:
        return {name: image for name, image in self._images.items() if f"cid:{name}" in html}


def render_mail(news: News) -> Mail:
    """The text part lists everything; the HTML part as much as will not be clipped."""
    subject, charts = subject_of(news), _Charts()
    common = {"day": news.day, "subject": subject, "headlines": _headlines(news)}
    for room in shrinking_rooms(news):
        html = render("mail/mail.html", layout=lay_out(news, room), charts=charts, **common)
        if _size_as_sent(html) <= _MAX_HTML_BYTES:
            break
    text = render("mail/mail.txt", layout=lay_out(news, TEXT_ROOM), **common)
    return Mail(kind_of(news), subject, text, html, charts.used_in(html))


def _headlines(news: News) -> list[str]:
    lines = clauses(news)
    # A lone change begins with the series' name, whose case is not ours to alter.
    kept = 1 if len(news.changed) == 1 else 0
    return lines[:kept] + [line[0].upper() + line[1:] for line in lines[kept:]]


def _size_as_sent(html: str) -> int:
    encoded = quopri.encodestring(html.encode())
    return len(encoded) + encoded.count(b"\n")  # lines end in CRLF on the wire
