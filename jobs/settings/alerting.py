"""The settings of the ways out: mail, chat and webhooks."""

import hashlib
from contextlib import suppress
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from jobs.settings import fields
from jobs.settings.monitored import Table
from jobs.settings.passwords import WithPassword
from jobs.settings.variables import VARIABLE, expand, is_loopback, keeps_secrets
from monitor.errors import InputError

_DEFAULT_PORTS = {"starttls": 587, "tls": 465, "none": 25}
# With the default time-out, the ten minutes of RFC 5321.
_TIMEOUTS_TO_ACCEPT = 20


def full_address(written: str, *, gets_secret: bool) -> str:
    """With its variables filled in. Raises InputError, which never quotes it."""
    url = expand(written)
    try:
        parts = urlsplit(fields.web_address(url))
        is_sound = parts.port != 0 and url.isascii() and url.isprintable() and " " not in url
    except ValueError:
        is_sound = False
    if not is_sound:
        raise InputError(
            "write a full address that starts with http:// or https://, in ASCII with no spaces."
        )
    if gets_secret and not keeps_secrets(url):
        raise InputError("an address that gets a secret must start with https://.")
    return url


def _check_address(written: SecretStr, *, gets_secret: bool = False) -> SecretStr:
    """Reading the history needs no secret, so an unset variable is an error only on use."""
    text = written.get_secret_value()
    try:
        text = expand(text)
    except InputError:
        return written
    try:
        full_address(text, gets_secret=gets_secret)
    except InputError as error:
        raise ValueError(str(error)) from None
    return written


def _link_base(url: str) -> str:
    with suppress(InputError):
        if not (VARIABLE.search(url) or set(url) & set("?#") or "@" in urlsplit(url).netloc):
            return full_address(url, gets_secret=False).rstrip("/")
    raise ValueError(
        "write a plain address like https://risk.example.com; every alert quotes it, so it "
        "can hold no login, query or variable"
    )


def _not_empty(value: Any) -> Any:
    if value == "":
        raise ValueError("it is empty; give a value, or leave the key out")
    return value


Secret = Annotated[SecretStr, BeforeValidator(_not_empty)]
SecretAddress = Annotated[SecretStr, AfterValidator(_check_address)]
LinkBase = Annotated[fields.Text, AfterValidator(_link_base)]


def _host_name(text: str) -> str:
    if not (text.isascii() and text.isprintable()) or " " in text:
        raise ValueError("write a host name like risk.example.com")
    return text


class OAuth(Table):
    """With a `refresh_token` the grant is that; without, client credentials."""

    token_url: Annotated[
        SecretStr, AfterValidator(lambda url: _check_address(url, gets_secret=True))
    ] = Field(exclude=True)
    client_id: fields.Text
    client_secret: Secret | None = Field(default=None, exclude=True)
    refresh_token: Secret | None = Field(default=None, exclude=True)
    scope: fields.Text | None = None

    @model_validator(mode="after")
    def _has_a_grant(self) -> Self:
        if self.client_secret is None and self.refresh_token is None:
            raise ValueError("give a client_secret, a refresh_token, or both")
        return self


class Email(WithPassword):
    host: fields.Text
    port: Annotated[fields.Whole, Field(ge=1, le=65535)] | None = None
    security: Annotated[Literal["starttls", "tls", "none"], BeforeValidator(fields.lowered)] = (
        "starttls"
    )
    sender: fields.Address = Field(alias="from")
    to: Annotated[fields.Addresses, Field(min_length=1)]
    username: fields.Text | None = None
    oauth: OAuth | None = None
    ca_file: fields.LocalPath | None = None
    helo: Annotated[fields.Text, AfterValidator(_host_name)] | None = None
    timeout: fields.Seconds = 30
    accept_timeout: fields.Seconds | None = None
    attach: bool = True

    @model_validator(mode="after")
    def _token_stays_secret(self) -> Self:
        host = f"[{self.host}]" if ":" in self.host else self.host
        if self.oauth and self.security == "none" and not is_loopback(f"//{host}"):
            raise ValueError('oauth needs security = "starttls" or "tls", to protect its token')
        return self

    @property
    def server_port(self) -> int:
        return self.port or _DEFAULT_PORTS[self.security]

    @property
    def seconds_to_accept(self) -> float:
        return self.accept_timeout or _TIMEOUTS_TO_ACCEPT * self.timeout


class Notify(Table):
    """A chat or paging service by its Apprise `url`, or a `webhook`."""

    name: Annotated[str, Field(pattern=r"^\w[\w .-]{0,59}$")] | None = None
    url: Secret | None = Field(default=None, exclude=True)
    webhook: Secret | None = Field(default=None, exclude=True)
    secret: Secret | None = Field(default=None, exclude=True)
    ca_file: fields.LocalPath | None = None
    timeout: fields.Seconds = 15

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.webhook is None):
            raise ValueError("give either a url (for Apprise) or a webhook, and not both")
        if self.webhook is not None:
            _check_address(self.webhook, gets_secret=self.gets_secret)
        elif for_webhooks := self.model_fields_set & {"secret", "ca_file"}:
            raise ValueError(f"{min(for_webhooks)} is for a webhook, but this has a url")
        return self

    @property
    def address(self) -> str:
        """As written, with its variables."""
        given = self.url or self.webhook
        return given.get_secret_value() if given else ""

    @property
    def gets_secret(self) -> bool:
        has_login = "@" in self.address.partition("//")[2].partition("/")[0]
        return self.secret is not None or has_login or bool(VARIABLE.search(self.address))

    @property
    def recipient(self) -> str:
        """What the record and the log call it. It survives a reordering of the settings."""
        name = self.name or hashlib.sha256(self.address.encode()).hexdigest()[:8]
        return f"{'chat' if self.url else 'webhook'}:{name}"
