"""The covariates and factors of assets, lives and tests that come from columns, and not from summing usage."""

from dataclasses import dataclass

import pandas as pd

from fleetlife import sql
from fleetlife.schemas.config import Config
from fleetlife.schemas.fields import Kind
from fleetlife.schemas.layout import covariate_source, factor_source
from fleetlife.schemas.levels import one_spelling
from fleetlife.schemas.names import factor_column, match_key
from fleetlife.schemas.tables import TEXT
from fleetlife.sql.connection import Connection

SOURCES: tuple[Kind, ...] = ("assets", "logbook", "usage")
LIVES: Kind = "lives"
TESTS: Kind = "tests"


@dataclass(frozen=True)
class Described:
    """The snapshot's frames of the same names."""

    covariates: pd.DataFrame
    factors: pd.DataFrame
    asset_covariates: pd.DataFrame
    asset_factors: pd.DataFrame
    tests: pd.DataFrame


def describe(
    db: Connection,
    config: Config,
    pieces: dict[str, str],
    covariates: pd.DataFrame,
    given: pd.DataFrame,
    tests: pd.DataFrame,
) -> Described:
    """Adds attributes to the `covariates` that usage and lives files gave. The snapshot's transforms must have run.

    `given` are the rows of lives files.
    """
    kinds = {source.kind for source in config.sources.values()}
    spelling = {match_key(name): name for name in covariates.columns}
    of_lives: dict[str, pd.Series] = {}
    of_assets: dict[str, pd.Series] = {}
    covariate_names = _distinct(config.covariates("assets")) if kinds & {"assets", "logbook"} else []
    for name in covariate_names:
        assets, lives = _read(db, config, pieces, name, is_factor=False)
        if assets.notna().any() or lives.notna().any():
            name = spelling.get(match_key(name), name)
            of_assets[name] = assets
            of_lives[name] = pd.concat([lives, given["asset"].map(assets).astype(float)])
    covariates = covariates.combine_first(pd.DataFrame(of_lives)) if of_lives else covariates
    levels: dict[str, pd.Series] = {}
    asset_levels: dict[str, pd.Series] = {}
    for name in _distinct(config.factors("assets")):
        assets, lives = _read(db, config, pieces, name, is_factor=True)
        of_given = _own_else_registered(given, factor_source(config, LIVES, name), given["asset"], assets)
        tested = _own_else_registered(tests, factor_source(config, TESTS, name), tests["serial"], assets)
        asset_levels[name], levels[name], tested = one_spelling(assets, pd.concat([lives, of_given]), tested)
        tests = tests.assign(**{factor_column(name): tested})
    return Described(
        covariates.rename_axis("interval_id"),
        _frame(levels, "interval_id"),
        _frame(of_assets, "asset"),
        _frame(asset_levels, "asset"),
        tests,
    )


def _frame(columns: dict[str, pd.Series], key: str) -> pd.DataFrame:
    frame = pd.DataFrame(columns).dropna(how="all")
    return frame.set_axis(frame.index.astype(TEXT)).rename_axis(key)


def _own_else_registered(rows: pd.DataFrame, column: str | None, assets: pd.Series, levels: pd.Series) -> pd.Series:
    """Returns each row's own level of a factor or, if it has none, that of its asset in the register."""
    registered = assets.map(levels).astype(TEXT)
    return rows[column].astype(TEXT).fillna(registered) if column and column in rows else registered


def _read(db: Connection, config: Config, pieces: dict[str, str], name: str, is_factor: bool) -> list[pd.Series]:
    """Returns one covariate or factor, by asset and by logged life."""
    sql_type = "TEXT" if is_factor else "DOUBLE"
    sources = {kind: (factor_source if is_factor else covariate_source)(config, kind, name) for kind in SOURCES}
    if not is_factor:  # A number in the usage log is a stress, which a life has as its mean and deviation.
        sources["usage"] = None
    columns = {
        str(kind): f"{sql.identifier(column) if column else 'NULL'}::{sql_type}" for kind, column in sources.items()
    }
    query = sql.read("transforms/asset_attribute").format(**pieces, **columns)
    db.execute(f"CREATE OR REPLACE TEMP TABLE asset_attribute AS\n{query}")
    assets = db.sql("FROM asset_attribute").df().set_index("asset")["value"]
    of_life = "position" if is_factor and match_key(name) == "position" else "NULL"
    in_logs = f"SELECT 1 FROM events WHERE {columns['logbook']} IS NOT NULL UNION ALL "
    in_logs += f"SELECT 1 FROM usage_rows WHERE {columns['usage']} IS NOT NULL LIMIT 1"
    query = sql.read(
        "transforms/life_attribute" if db.execute(in_logs).fetchall() else "transforms/registered_attribute"
    )
    lives = db.execute(query.format(**columns, of_life=of_life)).df().set_index("interval_id")["value"]
    return [values.astype(TEXT if is_factor else float) for values in (assets, lives)]


def _distinct(names: list[str]) -> list[str]:
    """Returns the first spelling of each name."""
    return list({match_key(name): name for name in reversed(names)}.values())[::-1]
