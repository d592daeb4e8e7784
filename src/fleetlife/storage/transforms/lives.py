"""Gathering the results of the SQL transforms into a snapshot."""

from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetlife import sql
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.layout import extra_names, factor_source
from fleetlife.schemas.names import extra_column, match_key
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import TEXT
from fleetlife.sql.connection import Connection
from fleetlife.storage.transforms.attributes import describe
from fleetlife.storage.transforms.condition import readings_of_lives
from fleetlife.storage.transforms.fragments import extras, fragments, stress_columns
from fleetlife.storage.transforms.sums import run_transforms

MOST_CONTESTED = 0.1
"""If the failing launch's bin is in doubt for more failures than this share, the rest are no fair sample."""
MEAN_BITS = 36
DEVIATION_BITS = 28
"""A stress's mean and deviation are rounded to so many bits, so that the order of summing leaves no trace."""


def take_snapshot(
    db: Connection,
    config: Config,
    cutoff: datetime | None,
    past: bool = False,
    clock: str = MAIN,
    wants_types: bool = False,
) -> Snapshot:
    """Returns the records as they stood at the cut-off, as lives on one clock.

    The usage transforms must have run, to this cut-off or a later one; an earlier cut-off must end a month. A `past`
    snapshot is for a back-test, so it leaves out records that have no date to prove that they were known.
    """
    pieces = fragments(config, cutoff, past, clock)
    run_transforms(db, "snapshot", pieces)
    totals = db.sql("FROM life_totals ORDER BY interval_id").df().set_index("interval_id")
    lives = db.sql(
        "SELECT * EXCLUDE (start_cut, end_cut, history, turn, number, fitted, failure_row) FROM logged_lives"
    ).df()
    lives = lives.assign(last_bin=_last_bins(lives, totals, config), logged=True)
    summary = _summary(totals, config)
    usage = summary.filter(regex="^bin:").set_axis(list(config.stress.names), axis=1)
    shares = usage.div(usage.sum(axis=1), axis=0).dropna(how="all")
    covariates = summary.filter(regex="^(mean|sd)_")
    given = _given_rows(db, config, pieces, past)
    given_shares, given_covariates = _given_numbers(given, config, covariates)
    lives = _stack(lives, given.reset_index()[[name for name in lives if name in (*given, "interval_id")]])
    shares = _stack(shares, given_shares)
    covariates = _stack(covariates, given_covariates)
    usage = _stack(usage, given_shares.mul(given["duration"], axis=0))
    types = db.sql(f"FROM ({sql.read('transforms/type_totals').format(**pieces)}) WHERE {wants_types} ORDER BY type")
    tests = db.sql(sql.read("transforms/tests").format(**pieces, extras=extras(config, "tests"))).df()
    assets = db.sql("SELECT * EXCLUDE (first_clock, lives_from), 0e0 AS unread_usage FROM assets ORDER BY asset").df()
    described = describe(db, config, pieces, covariates, given, tests)
    ends = assets.pop("ends")
    dates = [assets["last_time"], tests["date"]]
    latest = pd.concat([*dates, ends] if config.fleet.observed.to else dates).max()
    return Snapshot(
        unit=config.clocks.name(clock),
        as_of=cutoff or (None if pd.isna(latest) else latest.to_pydatetime()),
        lives=lives.sort_values(["component", "interval_id"], ignore_index=True),
        shares=shares.sort_index(),
        bin_usage=usage.reindex(shares.index).sort_index(),
        covariates=described.covariates.sort_index(),
        factors=described.factors.sort_index(),
        events=db.sql(
            """SELECT
                asset, component, position, serial, action, time, clock, severity, relevant, man_hours,
                coalesce(count, 1) AS count, count IS NOT NULL AS counted, failure_mode, downtime, no_fault_found,
                observed
            FROM events ORDER BY ALL"""
        ).df(),
        work=db.sql(sql.read("transforms/work").format(**pieces)).df(),
        assets=assets,
        arrivals=db.sql(sql.read("transforms/arrivals").format(past=past)).df(),
        sites=_sites(db, config, pieces, past),
        vacancies=db.sql("SELECT asset, component, position, empty FROM vacancies ORDER BY ALL").df(),
        clocks=db.sql(sql.read("transforms/clocks").format(**pieces)).df(),
        asset_covariates=described.asset_covariates.sort_index(),
        asset_factors=described.asset_factors.sort_index(),
        tests=described.tests,
        readings=readings_of_lives(db, config, pieces, clock),
        recent=_summary(db.sql("FROM recent_totals ORDER BY asset").df().set_index("asset"), config),
        types=_summary(types.df().set_index("type"), config),
    )


def _sites(db: Connection, config: Config, pieces: dict[str, str], past: bool) -> pd.DataFrame:
    column = factor_source(config, "assets", "site")
    if past or column is None or all(source.kind != "assets" for source in config.sources.values()):
        return pd.DataFrame(columns=["asset", "site", "place"], dtype=TEXT)
    rows = placed(db, sql.read("transforms/asset_sites").format(**pieces, site=sql.identifier(column)))
    rows = rows.astype(TEXT).sort_values("asset", ignore_index=True)
    place = rows["path"] + (", " + rows["part"]).fillna("") + ", line " + rows["line"]
    return rows[["asset", "site"]].assign(place=place)


def life_records(db: Connection, config: Config, pieces: dict[str, str]) -> pd.DataFrame:
    """Returns the file and line behind each life of the snapshot that was taken last."""
    return placed(db, sql.read("transforms/life_records").format(given=given_query(config, pieces)))


def placed(db: Connection, query: str) -> pd.DataFrame:
    """Returns the query's rows, with the path, part and line of each in place of its file's number."""
    places = sql.read("places").format(rows=sql.read("in_parts").format(rows=f"(\n{query})"))
    rows: pd.DataFrame = db.sql(places).to_arrow_table().to_pandas()
    return rows


def given_query(config: Config, pieces: dict[str, str]) -> str:
    """Returns the SQL for the rows of lives files."""
    extra_columns = extras(config, "lives")
    return sql.read("transforms/given_lives").format(
        **pieces, extras=extra_columns, values=f"duration, failed, count, repairs, entry, after{extra_columns}"
    )


def _stack(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([first, second]) if len(second) else first


def _summary(totals: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Returns usage, usage by bin, and each stress's mean and deviation, from their sums."""
    sums = {name: values.to_numpy(dtype=float) for name, values in totals.items() if str(name).startswith("m_")}
    columns = {"usage": sums["m_usage"].round(6)}
    columns |= {f"bin:{name}": sums[f"m_bin_{n}"].round(6).clip(min=0) for n, name in enumerate(config.stress.names)}
    for n, name in enumerate(stress_columns(config)):
        rows = sums[f"m_rows_{n}"]
        usage = np.where(rows > 0, sums[f"m_usage_{n}"], np.nan)
        with np.errstate(all="ignore"):
            mean = sums[f"m_sum_{n}"] / usage
            variance = sums[f"m_square_{n}"] / usage - mean**2
            variance = np.where((rows == 1) | (variance < 1e-9 * mean**2), 0, variance * rows / (rows - 1))
        columns[f"mean_{name}"] = _significant(mean, MEAN_BITS)
        columns[f"sd_{name}"] = _significant(variance**0.5, DEVIATION_BITS)
    return pd.DataFrame(columns, totals.index)


def _significant(values: NDArray[np.float64], bits: int) -> NDArray[np.float64]:
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fraction * 2.0**bits), exponent - bits))


def _last_bins(lives: pd.DataFrame, totals: pd.DataFrame, config: Config) -> "pd.Series[str]":
    """Returns the stress bin in which each life ended, where that is known well enough."""
    ends = totals.reindex(lives["interval_id"]).set_axis(lives.index)
    contested = (
        ends["last_bin_contested"].astype(float).where(lives["failed"]).groupby(lives["component"]).transform("mean")
    )
    names = ends["last_bin"].astype(float).map(dict(enumerate(config.stress.names))).astype(TEXT)
    return names.mask((contested > MOST_CONTESTED) | ~(ends["m_usage"] > 0))


def _given_rows(db: Connection, config: Config, pieces: dict[str, str], past: bool) -> pd.DataFrame:
    """Returns the rows of lives files, by interval_id."""
    rows: pd.DataFrame = db.sql(
        f"SELECT * EXCLUDE (file_id, line) FROM ({given_query(config, pieces)}) WHERE NOT {past}"
    ).df()
    return rows.set_index("interval_id").assign(logged=False, unrecorded_start=False, unscheduled=False)


def _given_numbers(given: pd.DataFrame, config: Config, logged: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns those rows' shares of usage by bin, and their covariates, spelled as any `logged` ones are."""
    bins = {extra_column(name): name for name in config.stress.names}
    spelling = {match_key(name): name for name in logged.columns}
    named = {extra_column(name): spelling.get(match_key(name), name) for name in extra_names(config, "lives")}
    covariates = {column: name for column, name in named.items() if column not in bins}
    shares = given[list(bins)].rename(columns=bins).dropna(how="all").fillna(0).clip(upper=1)
    return shares, given[list(covariates)].rename(columns=covariates)
