"""What `gridspares.toml` may hold."""

import re
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from pydantic import Field, SecretStr, field_validator

from gridspares.settings.file import DEFAULT_WORKSPACE, expand, read_config
from gridspares.settings.overrides import Overrides
from gridspares.sources.source import Source
from gridspares.validation import Model, NonNegative, Positive, PositiveCount, Share, nearest, validate


class Sources(Model):
    assets: Source
    stations: Source | None = None
    outages: Source | None = None
    loads: Source | None = None


class _SourcesSection(Model):
    sources: Sources


class Quality(Model):
    max_quarantined_share: Share = 0.05
    """A run stops when more than this share of a table's rows is quarantined."""
    max_row_drop_share: Share = 0.2
    """A run stops when a source gives this share fewer rows than at the last run, or worse."""


class Serve(Model):
    cron: str = "0 2 * * *"
    """When `serve` runs the refresh: minute, hour, day of the month, month and day of the week."""
    timezone: str = "UTC"
    """The time zone of that schedule, such as "Europe/London"."""
    port: int = Field(default=4200, ge=1, le=65535)
    """The port on 127.0.0.1 of the Prefect server that `serve` starts when PREFECT_API_URL is not set."""
    name: str = Field(default="gridspares", pattern=r"^[\w.-]+$")
    """Names the deployments, and is the events' resource id. Each workspace on one server needs its own."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone != "UTC" and zone not in available_timezones():
            raise ValueError(f"is not a time zone. {nearest(zone, available_timezones())}")
        return zone


class Alerts(Model):
    webhook_url: SecretStr | None = None
    """A failed run posts its cause here, as JSON."""

    @field_validator("webhook_url")
    @classmethod
    def _web_address(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and not url.get_secret_value().startswith(("http://", "https://")):
            raise ValueError("should start with http:// or https://")
        return url


class Dask(Model):
    address: str | None = None
    """A Dask scheduler, such as "tcp://127.0.0.1:8786". Regions are then sized on its workers."""
    connect_timeout_seconds: Positive = 10
    """How long to wait for the scheduler to answer."""
    worker_timeout_seconds: Positive = 120
    """How long to wait while the scheduler has no worker."""

    @field_validator("address")
    @classmethod
    def _host_and_port(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"((tcp|tls|ws|wss)://)?[^\s/@]+:\d{1,5}/?", address):
            raise ValueError('should be a scheduler\'s host and port, such as "tcp://127.0.0.1:8786"')
        return address


class Config(Overrides):
    workspace: str = DEFAULT_WORKSPACE
    """The folder for results."""
    history_start: date | None = None
    """Records of outages and retirements are complete from this day. Default: inferred from them."""
    keep_runs: PositiveCount = 400
    """How many runs to keep. Recorded replacements are always kept."""
    empty_position_years: NonNegative = Field(0, le=100)
    """A unit retired for failure this recently, with no successor at its station, leaves a gap to fill."""
    sources: dict[str, Any] = Field(repr=False)
    quality: Quality = Field(default_factory=Quality)
    serve: Serve = Field(default_factory=Serve)
    alerts: Alerts = Field(default_factory=Alerts)
    dask: Dask = Field(default_factory=Dask)

    @field_validator("history_start", mode="before")
    @classmethod
    def _a_date(cls, value: Any) -> Any:
        if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
            raise ValueError("should be a whole date, such as 2005-01-01")
        return value


def load_config(path: Path) -> Config:
    """The sources are left as written, so that a replacement needs none of their passwords."""
    data = {
        key: value if key == "sources" else expand(value, path) for key, value in read_config(path).items()
    }
    config = validate(Config, data, str(path))
    config.check_values(str(path))
    return config


def load_sources(config: Config, path: Path) -> dict[str, Source]:
    sources = validate(_SourcesSection, {"sources": expand(config.sources, path)}, str(path)).sources
    return {name: source for name, source in sources if source is not None}
