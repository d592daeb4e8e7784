"""Fitting models to a DataFrame, and forecasting a system from its settings."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd
import pyarrow as pa

from fleetlife.checks.settings import model_problems
from fleetlife.components.given import given_life_jobs
from fleetlife.notebook.results import Fits, LazyTables
from fleetlife.products.given import given_product_jobs
from fleetlife.reading.configuration import require_none, validated
from fleetlife.reading.frame import judged_rows
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.fitting import term_of
from fleetlife.schemas.layout import Layout
from fleetlife.schemas.names import match_key
from fleetlife.storage.stamp import now
from fleetlife.systems.plan import given_system_job

SUBJECT = "data"


def fit_lives(
    lives: pd.DataFrame,
    *,
    models: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    factors: Sequence[str] = (),
    candidates: Sequence[str] = (),
    bins: Sequence[str] = (),
    baseline: str | None = None,
    shape: float | None = None,
    shape_range: tuple[float, float] | None = None,
    family: str | None = None,
    prior: str = "weak",
    report_at: Sequence[float] = (),
    confidence: float = 0.95,
    seed: int = 1,
) -> Fits:
    """Fit the life models to columns named as a `lives` source's fields.

    `bins` names the share columns, mildest first.
    """
    named = {"models": models and list(models), "covariates": list(covariates), "factors": list(factors)}
    offered = [name for name in candidates if name not in (*covariates, *factors)]
    held = {"shape": shape, "shape_range": shape_range, "family": family, "prior": prior}
    document = {
        "fleet": {"report_at": list(report_at), "confidence": confidence, "seed": seed},
        "stress": {"bins": [{"name": name} for name in bins], "baseline": baseline},
        "components": {name: {**named, **held, "candidates": offered} for name in _subjects(lives, "component")},
    }
    headers = {match_key(str(header)) for header in lives.columns}
    terms = ((name, *term_of(name)) for name in covariates)
    numbers = [name if match_key(name) in headers else of for name, function, of in terms if function != "repairs"]
    rows, config = _judged(lives, "lives", "component", [*numbers, *factors, *offered, *bins], document)
    return Fits.of(given_life_jobs(rows, config))


def fit_tests(
    tests: pd.DataFrame,
    *,
    covariates: Sequence[str] = (),
    factors: Sequence[str] = (),
    age_unit: str = "weeks",
    target: float = 0.9,
    report_at: Sequence[float] = (),
    confidence: float = 0.95,
    seed: int = 1,
) -> Fits:
    """Fit the logistic models to columns named as a `tests` source's fields."""
    settings = {"covariates": list(covariates), "factors": list(factors), "age_unit": age_unit, "target": target}
    document = {
        "fleet": {"report_at": list(report_at), "confidence": confidence, "seed": seed},
        "products": dict.fromkeys(_subjects(tests, "product_name"), settings),
    }
    return Fits.of(given_product_jobs(*_judged(tests, "tests", "product_name", factors, document)))


def forecast_system(
    system: Mapping[str, object], components: Mapping[str, Mapping[str, object]], *, seed: int = 1
) -> Mapping[str, pd.DataFrame]:
    """The result tables of a system whose parts have given lives, each built when it is asked for.

    The arguments have the keys of `[systems.NAME]` and of `[components]` in fleet.toml.
    """
    config = _config({"fleet": {"seed": seed}, "components": components, "systems": {"system": system}})
    return LazyTables(partial(list, [given_system_job("system", config)]))


def _subjects(frame: pd.DataFrame, key: str) -> list[str]:
    named = [place for place, header in enumerate(frame.columns) if match_key(str(header)) == match_key(key)]
    return [str(name) for name in frame.iloc[:, named[0]].dropna().unique()] if named else [SUBJECT]


def _config(document: Mapping[str, object]) -> Config:
    config = validated(document)
    require_none(model_problems(config))
    return config


def _judged(
    frame: pd.DataFrame, kind: str, key: str, needed: Sequence[str], document: Mapping[str, object]
) -> tuple[pa.Table, Config]:
    source = {"kind": kind, "files": "frame", "defaults": {key: SUBJECT}, "columns": {name: name for name in needed}}
    config = _config({**document, "sources": {"frame": source}})
    return judged_rows(frame, Layout.of("frame", config), now()), config
