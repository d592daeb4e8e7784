"""Small helpers that turn models' arrays into rows."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.analyses.job import EVERYTHING, Wanted
from fleetlife.models.arrays import FloatArray
from fleetlife.models.fits import Band, Fit, Parameter
from fleetlife.schemas.tables import Tables


def finite(values: FloatArray | float) -> FloatArray:
    """Infinity is published as NULL."""
    return np.where(np.isfinite(values), values, np.nan)


def with_limits(band: Band, name: str, prefix: str = "") -> dict[str, FloatArray]:
    return {name: finite(band.estimate), f"{prefix}lower": finite(band.lower), f"{prefix}upper": finite(band.upper)}


def grid(axes: Mapping[str, Any], **columns: Any) -> pd.DataFrame:
    """A row for each combination of the axes' labels. Each column broadcasts against the axes, in their order."""
    shape = tuple(map(len, axes.values()))
    places = np.indices(shape).reshape(len(shape), -1)
    labels = {name: pd.Index(values).take(place) for (name, values), place in zip(axes.items(), places, strict=True)}
    cells = {
        name: np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for name, value in columns.items()
    }
    return pd.DataFrame({**labels, **cells})


def known_cells(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's cells that have a value, by column."""
    names, cells = list(frame.columns), frame.to_numpy(dtype=object)
    return [
        {name: cell for name, cell, known in zip(names, row, flags, strict=True) if known}
        for row, flags in zip(cells.tolist(), pd.notna(cells).tolist(), strict=True)
    ]


def merged(parts: Iterable[Tables]) -> Tables:
    by_name: dict[str, list[pd.DataFrame]] = {}
    for tables in parts:
        for name, rows in tables.items():
            if len(rows):
                by_name.setdefault(name, []).append(rows)
    return {name: pd.concat(frames, ignore_index=True) for name, frames in by_name.items()}


def round_numbers(top: float, count: int = 40) -> FloatArray:
    """Evenly spaced round numbers, from one step to about `top`."""
    power = 10 ** np.floor(np.log10(top / count))
    step = power * min(size for size in (1, 2, 2.5, 5, 10) if size * power >= top / count)
    return np.array([float(f"{step * number:.12g}") for number in range(1, int(np.ceil(top / step)) + 1)])


def parameter_rows(subject: str, fits: Iterable[Fit]) -> pd.DataFrame:
    rows = [(fit.model, each) for fit in fits for each in fit.parameters]
    numbers = {
        field.name: finite(np.array([getattr(each, field.name) for _, each in rows], float))
        for field in fields(Parameter)[1:]
    }
    labels = {"model": [model for model, _ in rows], "parameter": [each.name for _, each in rows]}
    return pd.DataFrame({"subject": subject, **labels, **numbers})


def fit_tables(subject: str, kind: str, fit: Fit, wanted: Wanted = EVERYTHING) -> Tables:
    """What every fit publishes."""
    summary = {
        name: getattr(fit, name)
        for name in ("status", "n", "failures", "log_likelihood", "selected", "interval_method")
    }
    tables = {
        "fits": pd.DataFrame([{**summary, "reason": fit.reason or None, "kind": kind}]),
        "fit_statistics": pd.DataFrame(map(asdict, fit.statistics)).rename(columns={"name": "statistic"}),
    }
    if len(fit.draws) and "parameter_draws" in wanted:
        names = [parameter.name for parameter in fit.parameters]
        draws = grid({"draw": range(1, len(fit.draws) + 1), "parameter": names}, value=finite(fit.draws))
        tables["parameter_draws"] = draws.dropna()
    named = {name: rows.assign(subject=subject, model=fit.model) for name, rows in tables.items()}
    return named | {"parameters": parameter_rows(subject, [fit])}
