"""A password that is given in the settings, by a variable, or in a file of its own."""

from pydantic import Field, SecretStr

from jobs.settings import fields
from jobs.settings.monitored import Table
from jobs.settings.variables import VARIABLE, expand, values_in
from monitor.errors import InputError


class WithPassword(Table):
    password: SecretStr | None = Field(default=None, exclude=True)
    password_file: fields.LocalPath | None = None

    def secret(self) -> str | None:
        if self.password is not None:
            written = self.password.get_secret_value()
            # A real password may hold any characters, so only a whole, set variable is one.
            return (
                next(iter(values_in(written)), written) if VARIABLE.fullmatch(written) else written
            )
        if self.password_file is None:
            return None
        try:
            return self.password_file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except (OSError, UnicodeDecodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
            table = type(self).__name__.lower()
            raise InputError(
                f"Cannot read {table}.password_file {self.password_file}: {cause}."
            ) from None


class Web(WithPassword):
    def secret(self) -> str | None:
        """The name of a variable that is not set must never pass for the password."""
        found = super().secret()
        return expand(found) if found and VARIABLE.fullmatch(found) else found
