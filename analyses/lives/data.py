"""From a snapshot's rows to the arrays of the life models, and a fitted life to and from stored rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.analyses.rows import known_cells
from fleetlife.models.factors import Coding
from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.fitted import Conditions, FittedLife
from fleetlife.schemas.config import Config
from fleetlife.schemas.names import spelled_as
from fleetlife.schemas.snapshot import Snapshot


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
        for frame, names in ((snapshot.covariates, settings.covariates), (snapshot.factors, settings.factors))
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
        covariates={str(name): values for name, values in covariates.items()},
        factors={str(name): levels.astype("str").fillna("") for name, levels in factors.items()},
    )


def life_options(config: Config, component: str, quick: bool = False) -> LifeOptions:
    """`quick` is for back-tests, which need only the selected model's draws."""
    settings = config.component(component)
    screen = quick and "weibull" in (settings.models or ["weibull"])
    return LifeOptions(
        settings.shape, settings.prior, config.stress.baseline, config.fleet.confidence, not quick, screen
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
    return list(map(Conditions, shares, covariates, lives["repairs"].astype(int).tolist(), levels))


def life_rows(subject: str, life: FittedLife) -> pd.DataFrame:
    groups = {
        "own": {
            name: getattr(life, name)
            for name in ("log_scale", "shape", "scale_c", "shape_c", "most_repairs", "accumulates")
        },
        "bins": life.bins,
        "slopes": life.slopes,
        "shares": life.typical.shares,
        "covariates": life.typical.covariates,
        **{
            f"levels of {each.name}": dict.fromkeys(each.levels, 1) | dict.fromkeys(each.pooled, 0)
            for each in life.codings
        },
    }
    rows = [
        (group, name, np.ravel(values).astype(float))
        for group, named in groups.items()
        for name, values in named.items()
    ]
    return pd.DataFrame(rows, columns=["group", "name", "values"]).assign(subject=subject, model=life.model)


def life_from_rows(rows: pd.DataFrame) -> FittedLife:
    def group(wanted: str) -> dict[str, np.typing.NDArray[np.float64]]:
        return {
            name: values
            for group, name, values in zip(rows["group"], rows["name"], rows["values"], strict=True)
            if group == wanted
        }

    own = group("own")
    shares, covariates = (
        {name: values.item() for name, values in group(wanted).items()} for wanted in ("shares", "covariates")
    )
    return FittedLife(
        rows["model"].iloc[0],
        own["log_scale"],
        own["shape"],
        group("bins"),
        bool(own["accumulates"].item()),
        group("slopes"),
        own["scale_c"],
        own["shape_c"],
        int(own["most_repairs"].item()),
        Conditions(shares, covariates),
        tuple(
            Coding(
                name.removeprefix("levels of "),
                *(tuple(level for level, own in group(name).items() if own == kept) for kept in (1, 0)),
            )
            for name in dict.fromkeys(rows["group"])
            if name.startswith("levels of ")
        ),
    )
