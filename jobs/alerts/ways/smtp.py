"""Delivery over SMTP, with verified certificates and errors that say what to change."""

import base64
import smtplib
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, cast

from jobs.alerts.ways.base import DeliveryError, quotable, verdict
from jobs.alerts.ways.web import trust

_USUAL_PORTS = 'Port 587 usually takes security = "starttls", and port 465 "tls".'
_MESSAGE = "the message"
_CLOSING = 421
_LOGIN_REQUIRED = 530
_CHALLENGE = 334
_LOGGED_IN = 235
_TOO_LARGE = 552
_PASSWORDS_OFF = ("5.7.139", "5.7.30")


class MailError(DeliveryError):
    """Mail could not be handed to the server. The connection is of no further use.

    `reply` is the server's, where it refused a message for good and so `blames_content`.
    """

    reply = ""
    blames_content = False
    timed_out = False


class RefusedError(MailError):
    """The server refused this message or recipient. The connection can take the next."""


@dataclass(frozen=True)
class Server:
    host: str
    port: int
    security: Literal["starttls", "tls", "none"]
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    timeout: float = 30.0
    ca_file: Path | None = None
    token: str | None = field(default=None, repr=False)
    helo: str | None = None
    accept_timeout: float = 600.0

    @property
    def plain_login(self) -> str:
        return _encode(f"\0{self.username}\0{self.password}")

    @property
    def token_login(self) -> str:
        return _encode(f"user={self.username}\1auth=Bearer {self.token}\1\1")

    def __str__(self) -> str:
        return f"mail server {self.host}:{self.port}"


class _NotAcceptedError(TimeoutError):
    pass


class _Client(smtplib.SMTP):
    """smtplib times each read, so a server that drips its reply would hold it for ever."""

    accept_timeout: float

    def data(self, msg: Any) -> tuple[int, bytes]:
        """A server may scan a message before it answers, and giving up sooner makes duplicates."""
        usual = self.timeout
        self._wait(self.accept_timeout)
        try:
            return super().data(msg)
        except OSError as error:
            if _is_timeout(error):
                raise _NotAcceptedError from None
            raise
        finally:
            self._wait(usual)

    def _wait(self, seconds: float) -> None:
        self.timeout = seconds
        if self.sock is not None:
            self.sock.settimeout(seconds)

    def getreply(self) -> tuple[int, bytes]:
        connection, expired = self.sock, threading.Event()

        def hang_up() -> None:
            expired.set()
            if connection is not None:
                with suppress(OSError):
                    # Beneath any TLS layer, which the reading thread is using.
                    socket.socket.shutdown(connection, socket.SHUT_RDWR)

        timer = threading.Timer(self.timeout, hang_up)
        timer.daemon = True
        timer.start()
        try:
            return super().getreply()
        finally:
            timer.cancel()
            timer.join()
            if expired.is_set():
                self.close()
                raise TimeoutError


class _TlsClient(_Client, smtplib.SMTP_SSL):
    pass


class Connection:
    def __init__(self, server: Server, client: smtplib.SMTP) -> None:
        self._server = server
        self._client = client

    def send(self, sender: str, recipient: str, message: bytes) -> None:
        """Return once the server has accepted `message`, whose lines must end in CRLF."""
        if not (sender + recipient).isprintable():
            raise RefusedError(f"{sender!r} or {recipient!r} is not a mail address. Correct it.")
        options = [] if (sender + recipient).isascii() else ["SMTPUTF8"]
        if options and not self._client.has_extn("smtputf8"):
            raise RefusedError(
                f"The {self._server} takes only ASCII addresses, so {sender} cannot write to "
                f"{recipient}. Use other addresses."
            )
        if not message.isascii() and self._client.has_extn("8bitmime"):
            options.append("BODY=8BITMIME")
        try:
            # With a single recipient, smtplib raises a refusal instead of returning it.
            self._client.sendmail(sender, [recipient], message, options)
        except smtplib.SMTPRecipientsRefused as error:
            code, text = error.recipients[recipient]
            raise self._refusal(f"the recipient {recipient}", code, text) from None
        except smtplib.SMTPSenderRefused as error:
            raise self._refusal(f"the sender {sender}", error.smtp_code, error.smtp_error) from None
        except smtplib.SMTPDataError as error:
            raise self._refusal(_MESSAGE, error.smtp_code, error.smtp_error) from None
        except OSError as error:
            raise _explain(self._server, error) from None

    def drop(self) -> None:
        """Hang up with no goodbye."""
        self._client.close()

    def _refusal(self, what: str, code: int, text: bytes | str) -> MailError:
        remedy = "Check the addresses and the server's rules."
        if code == _LOGIN_REQUIRED:
            remedy = "Check the username, the password and security."
        said = _refused(self._server, what, code, text, remedy)
        error = MailError(said)
        # smtplib does not reset after a refused DATA command, and the server may have hung up.
        with suppress(OSError):
            if code not in (_CLOSING, _LOGIN_REQUIRED) and self._client.rset()[0] == 250:
                error = RefusedError(said)
        error.reply = _quote(self._server, code, text)
        error.blames_content = code == _TOO_LARGE or (what == _MESSAGE and code >= 500)
        return error


@contextmanager
def connect(server: Server) -> Iterator[Connection]:
    """Open a connection, secured and logged in as `server` asks, or raise MailError."""
    client = _open(server)
    try:
        _prepare(client, server)
        yield Connection(server, client)
        # What the server accepted stays accepted, however it takes its leave.
        with suppress(OSError):
            client.quit()
    finally:
        client.close()


def _open(server: Server) -> smtplib.SMTP:
    place = server.host, server.port, server.helo
    try:
        client = (
            _TlsClient(*place, timeout=server.timeout, context=_trust(server))
            if server.security == "tls"
            else _Client(*place, timeout=server.timeout)
        )
    except (OSError, UnicodeError) as error:  # the latter for a malformed host name
        raise _explain(server, error) from None
    client.accept_timeout = server.accept_timeout
    return client


def _prepare(client: smtplib.SMTP, server: Server) -> None:
    try:
        _greet(client, server)
        if server.security == "starttls":
            if not client.has_extn("starttls"):
                raise MailError(
                    f"The {server} does not offer STARTTLS, so nothing was sent. {_USUAL_PORTS} "
                    'A relay on a network that you trust may take "none".'
                )
            client.starttls(context=_trust(server))
            _greet(client, server)
        if server.username:
            _log_in(client, server, server.username)
    except OSError as error:
        raise _explain(server, error) from None


def _trust(server: Server) -> ssl.SSLContext:
    try:
        return trust(server.ca_file)
    except DeliveryError as error:
        raise MailError(str(error)) from None


def _greet(client: smtplib.SMTP, server: Server) -> None:
    """smtplib's own greeting loses the reason when a server refuses EHLO and hangs up."""
    code, text = client.ehlo()
    if code == 250:
        return
    with suppress(OSError):
        if client.helo()[0] == 250:
            return
    said = _refused(server, f"the greeting from {client.local_hostname}", code, text)
    raise MailError(f"{said} If it goes on, set helo to this machine's public name.")


def _log_in(client: smtplib.SMTP, server: Server, username: str) -> None:
    offered = client.esmtp_features.get("auth", "").upper().split()
    if server.token:
        code, text = _give_token(client, server, offered)
        remedy = "Check the scope, and that the app may send as this mailbox, with SMTP AUTH on."
    else:
        code, text = _give_password(client, server, username, offered)
        remedy = "Check the username and the password; some providers need an app password."
        if text.decode(errors="replace").startswith(_PASSWORDS_OFF):
            remedy = "This server has password logins turned off. Set email.oauth."
    if code != _LOGGED_IN:
        raise MailError(_refused(server, f"the login of {username}", code, text, remedy))


def _give_token(client: smtplib.SMTP, server: Server, offered: list[str]) -> tuple[int, bytes]:
    if "XOAUTH2" not in offered:
        raise MailError(
            f"The {server} offers no login by XOAUTH2 on this connection. "
            f"Remove oauth, or check security. {_USUAL_PORTS}"
        )
    code, text = client.docmd("AUTH", f"XOAUTH2 {server.token_login}")
    if code == _CHALLENGE and not text:
        code, text = client.docmd(server.token_login)
    # Gmail refuses with a challenge, and gives its reason after an empty answer.
    return client.docmd("") if code == _CHALLENGE else (code, text)


def _give_password(
    client: smtplib.SMTP, server: Server, username: str, offered: list[str]
) -> tuple[int, bytes]:
    """With UTF-8 credentials where possible: smtplib's own login knows only ASCII."""
    if not server.password:
        raise MailError(f"The {server} has a username but no password. Set VARMON_EMAIL__PASSWORD.")
    if "PLAIN" in offered:
        return client.docmd("AUTH", f"PLAIN {server.plain_login}")
    if "LOGIN" in offered:
        code, text = client.docmd("AUTH", "LOGIN")
        for answer in (username, server.password):
            if code == _CHALLENGE:
                code, text = client.docmd(_encode(answer))
        return code, text
    if "CRAM-MD5" in offered and (username + server.password).isascii():
        try:
            return client.login(username, server.password)
        except smtplib.SMTPAuthenticationError as error:
            return error.smtp_code, cast("bytes", error.smtp_error)
    remedy = "Set email.oauth" if "XOAUTH2" in offered else "Remove the username and password"
    raise MailError(
        f"The {server} offers no login by password on this connection. "
        f"{remedy}, or check security. {_USUAL_PORTS}"
    )


def _encode(text: str) -> str:
    # A password from the environment keeps bytes that are not UTF-8 as surrogates.
    return base64.b64encode(text.encode(errors="surrogateescape")).decode()


def _is_timeout(error: Exception) -> bool:
    # smtplib reports a time-out as a disconnection, raised while handling the time-out.
    return isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError)


def _explain(server: Server, error: Exception) -> MailError:
    if isinstance(error, _NotAcceptedError):
        slow = MailError(
            f"The {server} did not answer within {server.accept_timeout:g} seconds of being "
            "given the message, which may arrive twice. If it is only slow, raise accept_timeout."
        )
        slow.timed_out = True
        return slow
    if _is_timeout(error):
        return MailError(
            f"The {server} did not answer within {server.timeout:g} seconds. "
            f"Check the host, the port and any firewall. {_USUAL_PORTS}"
        )
    if isinstance(error, ssl.SSLCertVerificationError):
        return MailError(
            f"The certificate of the {server} is not trusted ({error.verify_message}). "
            "Use the host name on the certificate, or set ca_file to its issuer's certificate."
        )
    if isinstance(error, ssl.SSLError):
        return MailError(
            f"No TLS connection could be made to the {server} ({error.reason}). {_USUAL_PORTS}"
        )
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_code, error.smtp_error
        return MailError(_refused(server, "the connection", *reply, "Check the host and the port."))
    if isinstance(error, smtplib.SMTPException):
        return MailError(
            f"The {server} closed the connection. Try again later, or check security. "
            f"{_USUAL_PORTS}"
        )
    reason = getattr(error, "strerror", None) or "not a host name"
    return MailError(
        f"The {server} could not be reached ({reason}). "
        "Check the host and the port, and that the server is running."
    )


def _refused(server: Server, what: str, code: int, text: bytes | str, remedy: str = "") -> str:
    is_temporary = 400 <= code < 500
    said = f"The {server} refused {what} ({_quote(server, code, text)})."
    return f"{said} {verdict(is_temporary=is_temporary)} {'' if is_temporary else remedy}".rstrip()


def _quote(server: Server, code: int, text: bytes | str) -> str:
    """The server's own words. Some servers echo the credentials, as sent or decoded."""
    secrets = [server.token, server.token_login] if server.token else []
    if server.password:
        secrets += [server.password, _encode(server.password), server.plain_login]
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {quotable(words, secrets)}"
