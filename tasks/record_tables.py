"""The result tables that come straight from the records. Each part's lives are published on its own clock."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife import sql
from fleetlife.checks.diagnosis import setup_warnings
from fleetlife.checks.given_lives import given_life_warnings
from fleetlife.checks.labels import label_warnings
from fleetlife.model.record import removals
from fleetlife.numerics.proportions import wilson
from fleetlife.records.scenarios import scenario_tables
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import DAYS, MAIN
from fleetlife.schemas.config.fleet import FleetSettings
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage.inventory import MOST_WARNINGS_KEPT
from fleetlife.storage.transforms.accounts import account_tables, cost_reconciliation
from fleetlife.storage.transforms.fragments import fragments
from fleetlife.storage.transforms.lives import life_records
from fleetlife.storage.transforms.stresses import stress_tables

LOGGED_DAYS = "_logged_days"


def clock_tables(db: Connection, snapshot: Snapshot, config: Config, cutoff: datetime | None, clock: str) -> Tables:
    """Returns the tables of the snapshot that was taken last, for the components that age by its clock."""
    pieces = fragments(config, cutoff, clock=clock)
    keys = {name: key for name, part in config.components.items() if (key := config.clocks.key(part.clock))}

    def on_this_clock(rows: pd.DataFrame) -> pd.DataFrame:
        if clock == MAIN:
            return rows[~rows["component"].isin(keys)] if keys else rows
        return rows[rows["component"].isin([name for name, key in keys.items() if key == clock])]

    lives = on_this_clock(snapshot.lives)
    accounts = account_tables(db, config, pieces)
    records = life_records(db, config, pieces)
    records = records[records["interval_id"].isin(lives["interval_id"])] if keys or clock else records
    unread = lives["asset"].map(snapshot.assets.set_index("asset")["unread_usage"]).where(lives["running"])
    lives = lives.assign(unread=unread)[lives["duration"] != 0]
    shares = _long(snapshot.shares, lives, "bin", "share")
    factors = snapshot.factors[pd.Index(lives["interval_id"]).get_indexer(snapshot.factors.index) >= 0]
    tables = {
        "intervals": lives.drop(columns=["logged", "unrecorded_start", "unscheduled"]),
        "interval_bins": shares.assign(usage=_long(snapshot.bin_usage, lives, "bin", "usage")["usage"]),
        "interval_covariates": _long(snapshot.covariates, lives, "covariate", "value").dropna(),
        "interval_factors": factors.melt(var_name="factor", value_name="level", ignore_index=False)
        .dropna()
        .reset_index(),
        "interval_records": records,
        "reconciliation": on_this_clock(accounts["reconciliation"]),
        "unfitted_failures": on_this_clock(accounts["unfitted_failures"]),
    }
    if clock != DAYS:  # Days are counted from the same records as the main clock.
        tables |= {"adjustments": accounts["adjustments"], "warnings": record_warnings(db, pieces)}
    return tables


def fleet_tables(db: Connection, snapshot: Snapshot, config: Config, cutoff: datetime | None) -> Tables:
    """Returns the tables that are on the main clock alone."""
    pieces = fragments(config, cutoff)
    monthly = db.sql(sql.read("transforms/monthly_bins").format(**pieces)).to_arrow_table().to_pandas()
    limits = wilson(monthly["share"].to_numpy(), monthly.pop("trials").to_numpy(), config.fleet.confidence)
    return {
        **stress_tables(db, config),
        "bin_usage": monthly.assign(lower=limits.lower, upper=limits.upper),
        "assets": snapshot.assets,
        "cost_reconciliation": cost_reconciliation(db, pieces),
        LOGGED_DAYS: _logged_days(snapshot),
        "stress_bins": pd.DataFrame(enumerate(config.stress.names, start=1), columns=["rank", "bin"]),
    }


def _logged_days(snapshot: Snapshot) -> pd.DataFrame:
    """Each component's failures, as the forecasts count them, on each day on which it has any record."""
    events = removals(snapshot)
    days = events.assign(day=events["time"].dt.normalize())
    return days.groupby(["component", "day"], dropna=False)["failures"].sum().reset_index()


def of_all_clocks(by_clock: Mapping[str, Tables], snapshot: Snapshot) -> Tables:
    """What another clock's records show is said only where the main clock's do not show the same."""
    tables = dict(by_clock[MAIN])
    for clock in snapshot.others:
        for name, rows in by_clock[clock].items():
            if words := {"warnings": "message", "adjustments": "reason"}.get(name):
                rows = rows[~rows[words].isin(by_clock[MAIN][name][words])]
                rows = rows.assign(**{words: [f"Of {clock}: {text}" for text in rows[words]]})
            tables[name] = pd.concat([tables[name], rows], ignore_index=True) if len(rows) else tables[name]
    if snapshot.others:
        tables["asset_clocks"] = pd.concat(
            on_clock.assets[["asset", "clock", "usage_per_day"]]
            .set_axis(["asset", "reading", "per_day"], axis=1)
            .assign(clock=on_clock.unit)
            for on_clock in (snapshot, *snapshot.others.values())
        )
    return tables


def settings_notes(snapshot: Snapshot, config: Config, stated: FleetSettings) -> Tables:
    """What the records say of the settings: the scenarios' shares, and warnings. `stated` has no clock decided."""
    scenarios = scenario_tables(snapshot, config)
    warnings = [scenarios["warnings"], setup_warnings(snapshot, config, stated), label_warnings(snapshot, config)]
    warnings.append(given_life_warnings(snapshot, config))
    return scenarios | {"warnings": pd.concat(warnings)}


def _long(wide: pd.DataFrame, lives: pd.DataFrame, name: str, value: str) -> pd.DataFrame:
    kept = wide[pd.Index(lives["interval_id"]).get_indexer(wide.index) >= 0] if wide.size else wide[:0]
    columns = {
        "interval_id": kept.index.repeat(len(kept.columns)),
        name: kept.columns.take(np.tile(np.arange(kept.shape[1]), len(kept))),
    }
    return pd.DataFrame({**columns, value: kept.to_numpy(dtype=float).ravel()})


def record_warnings(db: Connection, pieces: dict[str, str]) -> pd.DataFrame:
    """Each file of sql/transforms/warnings is one kind."""
    columns = "kind TEXT, subject TEXT, file_id BIGINT, line BIGINT, message TEXT"
    db.execute(f"CREATE OR REPLACE TEMP TABLE warned ({columns})")
    for kind, query in sql.folder("transforms/warnings").items():
        selected = f"{sql.literal(kind)}, subject, file_id, line, message"
        db.execute(f"INSERT INTO warned SELECT {selected} FROM (\n{query.format(**pieces)})")
    in_parts = sql.read("in_parts").format(rows="warned")
    rows: pd.DataFrame = db.sql(
        sql.read("transforms/placed_warnings").format(rows=in_parts, most=MOST_WARNINGS_KEPT)
    ).df()
    return rows
