"""The VARMON_ variables as text, by table and key. `Settings` checks them along with the file."""

from typing import Any

from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict


class _Environment(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="VARMON_", env_nested_delimiter="__", env_ignore_empty=True
    )

    tickers: str = ""
    data_dir: str = ""
    heartbeat_url: str = ""
    heartbeat_failure_url: str = ""
    reports_url: str = ""
    digest: str = ""
    defaults: dict[str, str] = {}
    email: dict[str, str] = {}
    web: dict[str, str] = {}
    yahoo: dict[str, str] = {}
    schedule: dict[str, str] = {}
    series: dict[str, dict[str, str]] = {}
    portfolio: dict[str, dict[str, str]] = {}


def gather_variables() -> dict[str, Any]:
    return EnvSettingsSource(_Environment)()
