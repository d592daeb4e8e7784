"""`[schedule]`, `[compute]`, `[backtest]`, `[alerts]` and `[notify]`."""

import re
from datetime import datetime
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, Field

from fleetlife.schemas.config.base import Positive, Section, TimeZone


def _valid_cron(text: str) -> str:
    try:
        CronSim(text, datetime(2000, 1, 1))
    except CronSimError as error:
        raise ValueError(f'"{text}" is not a cron schedule ({error}). Daily at 05:00 is "0 5 * * *"') from None
    return text


Cron = Annotated[str, AfterValidator(_valid_cron)]


class Schedule(Section):
    cron: Cron = Field("0 5 * * *", description="When `serve` refreshes.")
    refit_cron: Cron = Field("0 4 * * 0", description="When `serve` refits everything, changed or not.")
    time_zone: TimeZone | None = Field(None, description="The zone of both schedules. Default: `fleet.time_zone`.")
    limit_minutes: float = Field(
        360, gt=0, le=100_000, description="After so long a scheduled refresh is stopped, and any other is overdue."
    )
    settle_seconds: Positive = Field(10, description="How long the inbox must stay still before `serve` refreshes.")


class Compute(Section):
    dask: str | None = Field(
        None,
        pattern=r"^(local|(tcp|tls)://.+)$",
        description='`"local"` or a scheduler\'s `tcp://` or `tls://` address: where fits and forecasts run.',
    )
    workers: int | None = Field(
        None, ge=1, le=1024, description="Processes, or local Dask workers. Default: all cores, up to 8."
    )


class Backtest(Section):
    dates: int = Field(4, ge=0, le=60, description="How many past dates to refit at; 0 turns back-tests off.")
    months: int | None = Field(None, ge=1, le=600, description="Their spacing. Default: about a tenth of the record.")


class Alerts(Section):
    stale_days: int = Field(
        60, ge=0, le=36_500, description="The age at which records are stale; 0 turns the alert off."
    )
    drift: float = Field(0.1, gt=0, le=1, description="The share of usage that must change bins to be a drift.")


def _valid_address(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*|[a-z][a-z0-9]*://\S+", text):
        raise ValueError("it is neither a URL nor the name of an environment variable that holds one")
    if re.match(r"\w+://[^/@]*:[^/@]*@|.*[?&](pass|password)=", text, re.I):
        raise ValueError(
            "it holds a password, which whoever reads fleet.toml would see. Put the URL in an environment variable, "
            "and give that variable's name"
        )
    return text


class Notify(Section):
    to: list[Annotated[str, AfterValidator(_valid_address)]] = Field(
        [],
        max_length=20,
        description="Where new alerts and failed refreshes are sent: [URLs](operations.md#notifications), or the names "
        "of environment variables that hold them.",
    )
