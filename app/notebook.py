"""Fitting models to a DataFrame, by the same rules and with the same tables as a workspace."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fleetlife.flows.steps import trial_run
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.validation import checked
from fleetlife.storage import outcomes
from fleetlife.storage.inventory import input_tables
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.jobs import in_threads
from fleetlife.tasks.refit import refit

SUBJECT = "data"


@dataclass(frozen=True)
class Fits:
    """The result tables of the same names. `tables` has these and all the others that the fits gave."""

    fits: pd.DataFrame
    parameters: pd.DataFrame
    reliability: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]


def fit_lives(
    lives: pd.DataFrame,
    *,
    models: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    bins: Sequence[str] = (),
    baseline: str | None = None,
    shape: float | None = None,
    prior: str = "weak",
    report_at: Sequence[float] = (),
    confidence: float = 0.95,
    seed: int = 1,
) -> Fits:
    """Fit the life models to columns named as a `lives` source's fields.

    `bins` names the share columns, mildest first.
    """
    settings = {"models": models and list(models), "covariates": list(covariates), "shape": shape, "prior": prior}
    stress = {"bins": [{"name": name} for name in bins], "baseline": baseline}
    fleet = {"report_at": list(report_at), "confidence": confidence, "seed": seed}
    return _fit(
        lives, "lives", "component", [*covariates, *bins], "components", settings, {"fleet": fleet, "stress": stress}
    )


def fit_tests(
    tests: pd.DataFrame,
    *,
    covariates: Sequence[str] = (),
    age_unit: str = "weeks",
    target: float = 0.9,
    report_at: Sequence[float] = (),
    confidence: float = 0.95,
    seed: int = 1,
) -> Fits:
    """Fit the logistic models to columns named as a `tests` source's fields."""
    settings = {"covariates": list(covariates), "age_unit": age_unit, "target": target}
    fleet = {"report_at": list(report_at), "confidence": confidence, "seed": seed}
    return _fit(tests, "tests", "product_name", [], "products", settings, {"fleet": fleet})


def _fit(
    rows: pd.DataFrame,
    kind: str,
    key: str,
    needed: list[str],
    section: str,
    settings: Mapping[str, object],
    more: Mapping[str, object],
) -> Fits:
    subjects = list(rows[key].dropna().astype(str).unique()) if key in rows else [SUBJECT]
    source = {"kind": kind, "files": "frame", "defaults": {key: SUBJECT}, "columns": {name: name for name in needed}}
    document = {**more, "sources": {"frame": source}, section: dict.fromkeys(subjects, settings)}
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "fleet.toml").write_text(
            "\n".join(f"{name} = {_toml(value)}" for name, value in document.items()), "utf-8"
        )
        rows.to_csv(Path(folder) / "frame", index=False, header=True)
        with trial_run(Path(folder)) as run:
            with open_warehouse(run.workspace) as db:
                inputs = input_tables(db, run)
            faults = [
                *inputs["files"]["reason"].dropna(),
                *(f"Line {line}, {why}" for line, why in inputs["quarantine"][["line", "reason"]].to_numpy()),
            ]
            if faults:
                raise FleetlifeError(f"The frame cannot be used (its first row is line 2). {' '.join(faults[:5])}")
            refit(run, in_threads)
            with open_warehouse(run.workspace) as db:
                if errors := db.sql("SELECT error FROM jobs WHERE error IS NOT NULL").fetchall():
                    raise FleetlifeError(errors[0][0])
                stored = outcomes.Stored(db, ["refit"])
                found = {name: [frame for _, frame in stored.table(name)] for name in TABLES}
    wanted = ("fits", "parameters", "reliability")
    tables = {
        name: checked(frames or [pd.DataFrame()], TABLES[name]).to_pandas()
        for name, frames in found.items()
        if frames or name in wanted
    }
    return Fits(tables["fits"], tables["parameters"], tables["reliability"], tables)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items() if item is not None) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)
