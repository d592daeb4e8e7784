"""From a snapshot's rows to the arrays of the life models, and a fitted life to and from stored rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.analyses.lives.history import histories
from fleetlife.analyses.rows import known_cells
from fleetlife.models.arrays import FloatArray
from fleetlife.models.life.conditions import Conditions
from fleetlife.models.life.data import LifeData, LifeOptions, ShapePrior
from fleetlife.models.life.fitted import FittedLife
from fleetlife.models.life.stored import flattened, rebuilt
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.fitting import FitSettings, term_of
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import spelled_as
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import TEXT


@dataclass(frozen=True)
class Installed:
    """A part in service. If its age is not `known`, `age` is the least that it can be."""

    asset: str
    component: str
    position: str | None
    serial: str | None
    age: float
    known: bool
    past: Conditions


def life_data(snapshot: Snapshot, config: Config, component: str, lives: pd.DataFrame) -> LifeData:
    shares = snapshot.shares.reindex(lives["interval_id"])
    settings = config.component(component)
    covariates, factors = (
        frame.reindex(lives["interval_id"], columns=spelled_as(frame.columns, names))
        for frame, names in ((snapshot.covariates, settings.variables), (snapshot.factors, settings.factors))
    )
    terms, variables = regression_terms(
        settings, {str(name): values.to_numpy(float) for name, values in covariates.items()}
    )
    return LifeData.of(
        lives["duration"],
        lives["failed"],
        count=lives["count"],
        entry=lives["entry"],
        after=lives["after"].astype(float),
        repairs=lives["repairs"].astype(float).fillna(-1),
        shares={name: shares[name] for name in config.stress.names},
        last_bin=pd.Index(config.stress.names).get_indexer(pd.Index(lives["last_bin"])),
        covariates=variables,
        factors={str(name): levels.astype(TEXT).fillna("") for name, levels in factors.items()},
        terms=terms,
        asset=lives["asset"].astype(TEXT).fillna(""),
        mode=lives["failure_mode"].astype(TEXT).fillna(""),
        fitted=days(lives["start_time"]),
        history=histories(snapshot, lives),
        changes=days(pd.Series(settings.changes, dtype="datetime64[us]")).tolist(),
    )


def regression_terms(
    settings: FitSettings, columns: Mapping[str, FloatArray]
) -> tuple[dict[str, tuple[str, str]], dict[str, FloatArray]]:
    """The terms as `LifeData` has them, and those of the settings' variables that they use."""
    terms = {}
    for name in settings.covariates:
        function, variable = term_of(name)
        own, variable = spelled_as(columns, [name, variable])
        plain = function != "repairs" and (not function or not np.isnan(columns[own]).all())
        terms[own] = ("", own) if plain else (function, variable)
    return terms, {name: columns[name] for function, name in terms.values() if function != "repairs"}


def days(times: "pd.Series[pd.Timestamp]") -> FloatArray:
    """From 1970; NaN where there is no time."""
    return np.asarray((times.to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D"), float)


def life_options(config: Config, component: str, quick: bool = False, fleet: ShapePrior | None = None) -> LifeOptions:
    """`quick` is for back-tests, which need only the selected model's draws. `fleet` is the others' shape."""
    settings, prior = config.component(component), None
    if settings.shape_range:
        low, high = np.log(settings.shape_range).tolist()
        prior = ShapePrior((low + high) / 2, (high - low) / (2 * 1.96), "shape_range gives it", given=True)
    elif settings.shape is None and settings.family in (None, "weibull"):
        prior = fleet
    return LifeOptions(
        shape=settings.shape,
        prior=settings.prior,
        baseline=config.stress.baseline,
        confidence=config.fleet.confidence,
        profile=not quick,
        screen=quick and "weibull" in (settings.models or ["weibull"]),
        family=settings.family,
        shape_prior=prior,
    )


def installed_parts(snapshot: Snapshot) -> Iterator[Installed]:
    running = snapshot.lives[snapshot.lives["running"]]
    rows = running.astype(object).where(running.notna(), None).to_dict("records")
    for row, past in zip(rows, life_conditions(snapshot, running), strict=True):
        where = (row[name] for name in ("asset", "component", "position", "serial"))
        # A part of unknown age may have been replaced in usage that was not observed.
        age = (row["duration"] or 0.0) - (0.0 if (known := row["excluded"] is None) else row["entry"])
        yield Installed(*where, age=age, known=known, past=past)  # type: ignore[misc]


def life_conditions(snapshot: Snapshot, lives: pd.DataFrame) -> list[Conditions]:
    """What each life has been through, and what kind of part it is."""
    shares, covariates, levels = (
        known_cells(frame.reindex(lives["interval_id"]))
        for frame in (snapshot.shares, snapshot.covariates, snapshot.factors)
    )
    assets = lives["asset"].astype(object).where(lives["asset"].notna(), None)
    fitted = np.nan_to_num(days(lives["start_time"]), nan=-np.inf).tolist()
    earlier = (tuple(filter(None, row)) for row in histories(snapshot, lives).tolist())
    return list(
        map(Conditions, shares, covariates, lives["repairs"].astype(int).tolist(), levels, assets, fitted, earlier)
    )


def life_rows(subject: str, life: FittedLife) -> pd.DataFrame:
    text, arrays = flattened(life)
    return pd.DataFrame({"subject": subject, "structure": [text, *[""] * (len(arrays) - 1)], "values": arrays})


def life_from_rows(rows: pd.DataFrame) -> FittedLife:
    if "structure" not in rows:
        raise FleetlifeError("The stored fits are from an earlier version. Run the refit flow, or a whole refresh.")
    return rebuilt(rows["structure"].iloc[0], list(rows["values"]))
