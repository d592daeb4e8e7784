"""Small helpers that turn models' arrays into rows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fleetlife.jobs.job import EVERYTHING, Wanted
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.fits import Band, Fit, Parameter
from fleetlife.schemas.tables import TEXT, Tables

NO_ROWS = pd.DataFrame()


def finite(values: FloatArray | float) -> FloatArray:
    """Infinity is published as NULL."""
    return np.where(np.isfinite(values), values, np.nan)


def with_limits(band: Band, name: str, prefix: str = "") -> dict[str, FloatArray]:
    return {name: finite(band.estimate), f"{prefix}lower": finite(band.lower), f"{prefix}upper": finite(band.upper)}


def grid(axes: Mapping[str, Any], **columns: Any) -> pd.DataFrame:
    """A row for each combination of the axes' labels. Each column broadcasts against the axes, in their order."""
    shape = tuple(map(len, axes.values()))
    places = np.indices(shape).reshape(len(shape), -1)
    size = math.prod(shape)
    labels = {name: _labels(values, place) for (name, values), place in zip(axes.items(), places, strict=True)}
    cells: dict[str, Any] = {}
    for name, value in columns.items():
        if isinstance(value, str):
            cells[name] = _text(pa.repeat(pa.scalar(value, pa.large_string()), size))
        else:
            cells[name] = np.broadcast_to(value, shape).flatten()
    return pd.DataFrame({**labels, **cells}, pd.RangeIndex(size), copy=False)


def _labels(values: Any, places: IntArray) -> Any:
    """Text is repeated by Arrow, which is many times quicker than pandas at it."""
    if len(values) and isinstance(values[0], str):
        texts = pa.array(values, pa.large_string())
        return _text(texts if len(texts) == len(places) else texts.take(places))
    return np.asarray(values)[places]


def _text(texts: pa.Array) -> Any:
    return TEXT.__from_arrow__(texts)  # type: ignore[attr-defined]


def merged(parts: Iterable[Tables]) -> Tables:
    by_name: dict[str, list[pd.DataFrame]] = {}
    for tables in parts:
        for name, rows in tables.items():
            if len(rows):
                by_name.setdefault(name, []).append(rows)
    return {
        name: pd.concat(frames, ignore_index=True) if len(frames) > 1 or not _is_numbered(frames[0]) else frames[0]
        for name, frames in by_name.items()
    }


def _is_numbered(rows: pd.DataFrame) -> bool:
    return rows.index.equals(pd.RangeIndex(len(rows)))


def round_numbers(top: float, count: int = 40) -> FloatArray:
    """Evenly spaced round numbers, from one step to about `top`."""
    power = 10 ** np.floor(np.log10(top / count))
    step = power * min(size for size in (1, 2, 2.5, 5, 10) if size * power >= top / count)
    return np.array([float(f"{step * number:.12g}") for number in range(1, int(np.ceil(top / step)) + 1)])


def parameter_rows(subject: str, fits: Iterable[Fit]) -> pd.DataFrame:
    rows = [(fit.model, parameter) for fit in fits for parameter in fit.parameters]
    numbers = {
        field.name: finite(np.array([getattr(parameter, field.name) for _, parameter in rows], float))
        for field in fields(Parameter)[1:]
    }
    names = [parameter.name for _, parameter in rows]
    models = [model for model, _ in rows]
    return grid({"parameter": names}, subject=subject, model=np.array(models, object), **numbers)


def fit_tables(subject: str, kind: str, fit: Fit, wanted: Wanted = EVERYTHING) -> Tables:
    """What every fit publishes."""
    summary = {
        name: getattr(fit, name)
        for name in ("status", "n", "failures", "log_likelihood", "selected", "interval_method")
    }
    named = {"subject": subject, "model": fit.model}
    statistics = fit.statistics
    tables = {
        "fits": pd.DataFrame([{**summary, **named, "reason": fit.reason or None, "kind": kind}]),
        "fit_statistics": grid(
            {"statistic": [statistic.name for statistic in statistics]},
            value=[statistic.value for statistic in statistics],
            p_value=[statistic.p_value for statistic in statistics],
            **named,
        ),
        "parameters": parameter_rows(subject, [fit]),
    }
    if len(fit.draws) and "parameter_draws" in wanted:
        axes = {"draw": np.arange(1, len(fit.draws) + 1), "parameter": [parameter.name for parameter in fit.parameters]}
        draws = grid(axes, value=finite(fit.draws), **named)
        tables["parameter_draws"] = draws if np.isfinite(fit.draws).all() else draws.dropna()
    return tables
