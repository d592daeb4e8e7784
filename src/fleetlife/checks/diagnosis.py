"""Why records that were read give nothing to fit, and what would mend that."""

import pandas as pd

from fleetlife.positions.severities import unheard_severities
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.fleet import FleetSettings
from fleetlife.schemas.problems import NOTHING_TO_FIT
from fleetlife.schemas.snapshot import Snapshot


def setup_warnings(snapshot: Snapshot, config: Config, stated: FleetSettings) -> pd.DataFrame:
    """Returns warnings of settings that have no effect, and of records that give nothing to fit."""
    notes = []
    if config.fleet.clock == "calendar" and not stated.could_be_days:
        message = (
            f'The clock is the calendar, so every life is in days and not in "{stated.unit}". For those, add a '
            'usage source or a meter, and set fleet.clock = "usage". Else take fleet.unit out.'
        )
        notes.append(("calendar_clock", message))
    for name, system in config.systems.items():
        notes += [("severity", message) for message in unheard_severities(snapshot, name, system.severities)]
    if not any(_gives_an_answer(on_clock, config) for on_clock in (snapshot, *map(snapshot.of, snapshot.clock_of))):
        notes.append((NOTHING_TO_FIT, f"Nothing can be fitted. {_cause(snapshot, config)}"))
    return pd.DataFrame(notes, columns=["kind", "message"])


def _forecasts_given_lives(config: Config) -> bool:
    return bool(config.systems) and any(component.life for component in config.components.values())


def _gives_an_answer(snapshot: Snapshot, config: Config) -> bool:
    """Returns whether anything can be fitted or forecast.

    Survivors alone give a bound, unless they are alone because every failure was left out.
    """
    lives = snapshot.fitted_lives()
    assets = snapshot.assets
    has_lives = lives["failed"].any() or (len(lives) and not (snapshot.events["action"] == "failure").any())
    has_trend = config.trends and (assets["clock"] > assets["observed_from"]).any()
    return bool(has_lives or has_trend or len(snapshot.tests) or _forecasts_given_lives(config))


def _cause(snapshot: Snapshot, config: Config) -> str:
    """Returns why nothing can be fitted, and what to do about it."""
    events = snapshot.events
    lives = snapshot.lives
    if events.empty:
        return "No logbook, lives or tests source has a row that counts. Add one, or look at the table files."
    if (events["action"] == "inspection").all():
        return "Every logbook row is an inspection. List the codes of failures under the source's values.action."
    if events["clock"].isna().all():
        return _no_clock(snapshot, config)
    if not events["observed"].any():
        return (
            "Every logbook row is earlier than fleet.observed.from, or than its asset's in_service. Correct that date."
        )
    telling = lives[lives["failed"]] if lives["failed"].any() else lives
    left_out = telling[telling["excluded"].notna()]
    if len(left_out) and left_out["unrecorded_start"].mean() < 0.5:
        commonest = left_out["excluded"].mode().iloc[0]
        return f"Lives are left out, most often because {commonest}. The table intervals has each one's reason."
    name = events["component"].mode().iloc[0]
    if config.component(name).new_at_start or not len(left_out):
        start = 'its in_service date in a source of kind "assets"' if config.fleet.clock == "calendar" else "its usage"
        return f"No failure has any usage behind it. Give each asset {start}, or add install records."
    has_dates = config.fleet.clock != "calendar" or snapshot.assets["in_service"].notna().any()
    return (
        "No part that failed has a record of when it was fitted. If parts were new when their assets were, set "
        f'new_at_start = true for each, as under [components."{name}"]'
        + ("" if has_dates else ', and give in_service dates in a source of kind "assets"')
        + ". Else add install records."
    )


def _no_clock(snapshot: Snapshot, config: Config) -> str:
    if config.fleet.clock == "calendar":
        return 'The clock is the calendar, and no logbook row has a date. Map its time, or set fleet.clock = "usage".'
    calendar = 'set clock = "calendar" under [fleet] to count days, in which every mfop and life is then given'
    used = snapshot.assets.loc[snapshot.assets["clock"].notna(), "asset"]
    if used.empty:
        return f"The logbook has dates, but no usage or meter to give them a clock. Add one, or {calendar}."
    if not snapshot.events["asset"].isin(used).any():
        return (
            f'The logbook has assets such as "{snapshot.events["asset"].iloc[0]}", and the usage log others, such as '
            f'"{used.iloc[0]}". Map the same identifier in both, or list the spellings under values.asset.'
        )
    return f"The usage log covers none of the logbook's dates. Add the usage of those dates, or {calendar}."
