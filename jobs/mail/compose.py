"""Building MIME messages."""

import uuid
from collections.abc import Mapping
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime
from typing import cast

from jobs import clock
from storage.outbox import Message

# Seven-bit throughout, so that every relay passes the stored bytes as they are.
_POLICY = policy.SMTP.clone(cte_type="7bit")


def compose(
    kind: str,
    subject: str,
    text: str,
    html: str | None = None,
    images: Mapping[str, bytes] | None = None,
    attachments: Mapping[str, str] | None = None,
) -> Message:
    """From and To are added at sending, so that mending an address frees the mail that waits."""
    now, message_id = clock.now(), f"<{uuid.uuid4().hex}@varmon.invalid>"
    # The mail library would decode an encoded word in a series' name, line breaks and all.
    subject = " ".join(subject.replace("=?", "= ?").split())
    mime = EmailMessage(_POLICY)
    mime["Subject"] = subject
    mime["Date"] = format_datetime(now)
    mime["Message-ID"] = message_id
    mime["Auto-Submitted"] = "auto-generated"
    mime.set_content(text, cte="quoted-printable")
    if html is not None:
        mime.add_alternative(html, subtype="html", cte="quoted-printable")
        page = cast("EmailMessage", mime.get_body(("html",)))
        for content_id, png in (images or {}).items():
            page.add_related(png, "image", "png", cid=f"<{content_id}>", disposition="inline")
    for name, page_html in (attachments or {}).items():
        mime.add_attachment(page_html, subtype="html", filename=name, cte="base64")
    return Message(message_id, kind, subject, clock.stamp(now), mime.as_bytes())


def addressed(message: Message, sender: str, recipient: str) -> bytes:
    headers = EmailMessage(_POLICY)
    headers["From"], headers["To"] = sender, recipient
    return headers.as_bytes().removesuffix(b"\r\n") + message.content
