"""Mail by a server, or into the data folder when there is none."""

from contextlib import ExitStack
from email.utils import parseaddr
from pathlib import Path
from urllib.parse import quote

from jobs.alerts.ways.base import DeliveryError, DownError, Way
from jobs.alerts.ways.mime import addressed, text_alone, without_attachments
from jobs.alerts.ways.oauth import fetch_token
from jobs.alerts.ways.smtp import Connection, MailError, RefusedError, Server, connect
from jobs.settings.alerting import Email
from monitor.errors import InputError
from storage.disk.folder import replacing
from storage.writing.outbox import Message

FILE_RECIPIENT = "file"

_LIGHTER_FORMS = (
    (without_attachments, "without its attachments"),
    (text_alone, "as plain text"),
)


class Mail(Way):
    """Connects for the first message, and again after one that broke the connection."""

    def __init__(self, email: Email) -> None:
        self._email, self._seconds_to_accept = email, email.seconds_to_accept
        self._open = ExitStack()
        self._connection: Connection | None = None

    def send(self, message: Message, recipient: str) -> str | None:
        """Gateways refuse attachments and pictures, and the news matters more than either."""
        content = message.content if self._email.attach else without_attachments(message.content)
        refusal = self._offer(content, recipient)
        if refusal is None:
            return None
        first = refusal
        for lighten, how in _LIGHTER_FORMS:
            if (lighter := lighten(content)) != content:
                content = lighter
                if (refusal := self._offer(content, recipient)) is None:
                    return f"It went {how}, as the first try was refused ({first.reply})."
        raise refusal

    def probe(self) -> str:
        self._connect()
        return f"connected to {self._email.host}"

    def close(self) -> None:
        self._connection = None
        self._open.close()

    def _offer(self, content: bytes, recipient: str) -> MailError | None:
        """Give a refusal that a lighter message may escape, and raise any other."""
        connection, sender = self._connect(), self._email.sender
        try:
            whole = addressed(content, sender, recipient)
            connection.send(parseaddr(sender)[1], recipient, whole)
        except MailError as error:
            if not isinstance(error, RefusedError):
                connection.drop()
                self.close()
            if error.timed_out:
                # A server that is hung, and not slow, must not cost the long wait for each mail.
                self._seconds_to_accept = min(self._seconds_to_accept, self._email.timeout)
            if error.blames_content:
                return error
            raise
        return None

    def _connect(self) -> Connection:
        if self._connection is None:
            try:
                self._connection = self._open.enter_context(connect(self._server()))
            except MailError as error:
                raise DownError(str(error)) from None
        return self._connection

    def _server(self) -> Server:
        email = self._email
        token = fetch_token(email, email.oauth) if email.oauth else None
        password = None if token else _password(email)
        return Server(
            host=email.host,
            port=email.server_port,
            security=email.security,
            username=email.username or (parseaddr(email.sender)[1] if password or token else None),
            password=password,
            timeout=email.timeout,
            ca_file=email.ca_file,
            token=token,
            helo=email.helo,
            accept_timeout=self._seconds_to_accept,
        )


class MailFolder(Way):
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def send(self, message: Message, recipient: str) -> None:
        # The name depends on the message and recipient alone, so a second try replaces the first.
        name = f"{message.created_at:%Y%m%dT%H%M%S.%f}-{message.kind}"
        address = recipient
        if recipient == FILE_RECIPIENT:
            address += "@localhost"
        else:
            name += f"-{quote(recipient, safe='@')}"
        try:
            with replacing(self._folder / f"{name}.eml") as draft:
                draft.write_bytes(addressed(message.content, "varmon@localhost", address))
        except OSError as error:
            raise DeliveryError(f"Cannot write mail to {self._folder}: {error.strerror}.") from None

    def probe(self) -> str:
        return f"no [email] table, so mail goes to {self._folder}"


def _password(email: Email) -> str | None:
    try:
        return email.secret()
    except InputError as error:
        raise DownError(str(error)) from None
