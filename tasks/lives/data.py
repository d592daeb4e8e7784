"""From a snapshot's rows to the arrays of the life models, and a fitted life to and from stored rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.models.life.data import LifeData, LifeOptions
from fleetlife.models.life.fitted import Conditions, FittedLife
from fleetlife.schemas.config import Config
from fleetlife.schemas.names import match_key
from fleetlife.tasks.snapshot import Snapshot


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
    covariates = snapshot.covariates.reindex(lives["interval_id"], columns=covariate_names(snapshot, config, component))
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
    )


def covariate_names(snapshot: Snapshot, config: Config, component: str) -> list[str]:
    """The component's covariates, spelled as the records have them."""
    spelling = {match_key(name): name for name in snapshot.covariates.columns}
    return [spelling.get(match_key(name), name) for name in config.component(component).covariates]


def life_options(config: Config, component: str, quick: bool = False) -> LifeOptions:
    """`quick` is for back-tests, which need only the selected model's draws."""
    settings = config.component(component)
    screen = quick and "weibull" in (settings.models or ["weibull"])
    return LifeOptions(
        settings.shape, settings.prior, config.stress.baseline, config.fleet.confidence, not quick, screen
    )


def installed_parts(snapshot: Snapshot) -> Iterator[Installed]:
    running = snapshot.lives[snapshot.lives["running"]]
    shares, covariates = (
        frame.reindex(running["interval_id"]).to_numpy() for frame in (snapshot.shares, snapshot.covariates)
    )
    rows = running.astype(object).where(running.notna(), None).to_dict("records")
    for row, share, covariate in zip(rows, shares.tolist(), covariates.tolist(), strict=True):
        past = Conditions(
            _known(snapshot.shares.columns, share), _known(snapshot.covariates.columns, covariate), row["repairs"]
        )
        where = (row[name] for name in ("asset", "component", "position", "serial"))
        yield Installed(*where, age=row["duration"] or 0.0, known=row["excluded"] is None, past=past)  # type: ignore[misc]


def _known(names: "pd.Index[str]", values: list[float]) -> dict[str, float]:
    return {name: value for name, value in zip(names, values, strict=True) if not np.isnan(value)}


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
    )
