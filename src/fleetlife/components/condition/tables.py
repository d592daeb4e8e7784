"""The rows that say what a component's readings showed."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy import special

from fleetlife.components.condition.fitting import ConditionFit, WearAnalysis
from fleetlife.components.condition.readings import Readings
from fleetlife.jobs.rows import fit_tables, grid, merged
from fleetlife.numerics.arrays import IntArray
from fleetlife.numerics.fits import Fit, summarise_parameters, tails
from fleetlife.records.installed import nullable
from fleetlife.schemas.tables import Tables
from fleetlife.survival.condition.path import EXPONENTIAL, POWER, WearPaths

MOST_DRAWN = 2000
"""Paths are given for so many of the installed parts, the most worn first, which bounds the report's size."""
POINTS_AHEAD = 12
"""The points of each path, which are enough to draw its curve."""
MOST_READING_WARNINGS = 50
"""Each kind of odd reading is listed so many times at most, so that a faulty gauge does not bury other warnings."""
LEAST_NAMED_WEIGHT = 0.01
"""A path with less weight is not named in the fit's reason, which gives weights in whole percent."""


def condition_tables(condition: ConditionFit, readings: Readings, component: str, confidence: float) -> Tables:
    parts: list[Tables] = [
        {"signal_effects": pd.DataFrame(map(asdict, condition.verdicts)).assign(component=component)}
    ]
    if condition.wear:
        parts += [fit_tables(component, "component", _as_fit(condition.wear, readings, confidence))]
        rows = _part_rows(condition.wear, readings, confidence)
        parts += [{name: table.assign(component=component) for name, table in rows.items()}]
    elif readings.wear:
        fit = Fit(
            model="wear", status="not_fitted", n=len(readings.measured), failures=0, reason=condition.faults["wear"]
        )
        parts += [fit_tables(component, "component", fit)]
    warnings = pd.DataFrame(_warnings(condition, readings, component), columns=["kind", "subject", "message"])
    return merged([*parts, {"warnings": warnings}])


def _as_fit(analysis: WearAnalysis, readings: Readings, confidence: float) -> Fit:
    """Returns the wear as a fit.

    Its parameters are in the reading's unit and the part's usage, from the draws of the chosen path.
    """
    assert readings.wear is not None
    all_paths = analysis.fit.paths
    tracks = analysis.tracks
    is_chosen = all_paths.kind == all_paths.kind[0]
    paths = WearPaths(all_paths.kind[is_chosen], all_paths.working[is_chosen], all_paths.typical, all_paths.growth)
    named = {
        "start": tracks.reading(paths.worn(paths.value("start")))[:, 0],
        "median_life": analysis.wear.quantiles[1, is_chosen],
        "rate_scatter": paths.value("rate_scatter")[:, 0],
    }
    bend = paths.value("bend")[:, 0]
    if paths.kind[0] == EXPONENTIAL:
        named["growth"] = 2 * bend / paths.typical
    elif paths.kind[0] == POWER:
        named["power"] = np.exp(0.6 * bend)
    wear_failures = int(analysis.worn_out.sum())
    other_failures = int((readings.lives.failed & ~analysis.worn_out).sum())
    rivals = ", ".join(
        f"{name} {weight:.0%}" for name, weight in analysis.fit.weights.items() if weight >= LEAST_NAMED_WEIGHT
    )
    risks = "Both risks are forecast." if other_failures else "It is taken to fail in no other way."
    reason = (
        f"Selected: its {readings.wear.reading} wears to {tracks.limit:g} on a path that is {analysis.fit.path} "
        f"(weights: {rivals}). Of its failures, {wear_failures} are put down to wear and {other_failures} are not. "
        f"{risks}"
    )
    return Fit(
        model="wear",
        status="ok",
        n=len(tracks.life),
        failures=wear_failures + other_failures,
        reason=reason,
        selected=True,
        log_likelihood=analysis.fit.log_likelihood,
        interval_method="posterior mode, and Laplace's approximation under weak priors",
        parameters=summarise_parameters(named, confidence)[0],
    )


def _part_rows(analysis: WearAnalysis, readings: Readings, confidence: float) -> Tables:
    """Returns the readings of the installed parts, and their paths from the last reading to past the limit."""
    lives = readings.lives
    tracks = analysis.tracks
    series = readings.measured
    paths = analysis.fit.paths
    running = np.flatnonzero(lives.running & (tracks.last_of(np.arange(len(lives))) >= 0))
    worn = np.nanmax(tracks.worn, axis=0)[tracks.last_of(running)]
    running = running[np.argsort(-worn, kind="stable")[:MOST_DRAWN]]
    if not len(running):
        return {}
    state = analysis.states(running, paths)
    places = tracks.last_of(running)
    _, median, late = paths.to_level(state)[:, 0]
    reach = np.minimum(late, 2 * median + 0.1 * paths.typical)
    ages = tracks.last_age[places] + np.linspace(0, 1, POINTS_AHEAD)[:, None] * reach
    figures = []
    for age in ages:
        level, variance = paths.ahead(state, paths.run_to(state, age / paths.typical))
        steps = special.ndtri([0.5, *tails(confidence)])[:, None, None]
        figures.append(np.median(tracks.reading(paths.worn(level + steps * np.sqrt(variance))), axis=1))
    estimate, less_worn, more_worn = np.array(figures).swapaxes(0, 1)
    path = grid(
        {"point": range(POINTS_AHEAD), "asset": lives.asset[running]},
        position=nullable(lives.position[running]),
        age=ages + tracks.origin[places],
        estimate=estimate,
        lower=np.minimum(less_worn, more_worn),
        upper=np.maximum(less_worn, more_worn),
        wear_limit=tracks.limit,
    )
    rows = np.flatnonzero(np.isin(series.life, running))
    measurements = _named(readings, series.life[rows]).assign(
        age=series.age[rows], value=series.value[rows], used=~tracks.outliers[rows]
    )
    assert readings.wear is not None
    return {
        "wear_paths": path.drop(columns="point"),
        "wear_readings": measurements.assign(reading=readings.wear.reading),
    }


def _named(readings: Readings, rows: IntArray) -> pd.DataFrame:
    return pd.DataFrame({"asset": readings.lives.asset[rows], "position": nullable(readings.lives.position[rows])})


def _warnings(condition: ConditionFit, readings: Readings, component: str) -> Iterator[tuple[str, str, str]]:
    """Yields the kind, the subject and the message of each warning about the readings."""
    named = {**({readings.wear.reading: readings.measured} if readings.wear else {}), **readings.signals}
    unread = [name for name, series in named.items() if not len(series)]
    for name in unread:
        remedy = (
            "Check its spelling, that its assets are the logbook's, and that it names a position if there are several."
        )
        yield "readings", component, f'No reading of "{name}" is of a logged life of {component}. {remedy}'
    for what, fault in condition.faults.items():
        yield "readings", component, f"The {what} of {component} cannot be used. {fault}"
    if not (condition.wear and readings.wear):
        return
    series = readings.measured
    lives = readings.lives
    tracks = condition.wear.tracks
    outcomes = {
        "jumps back with no replacement logged. It is taken for a new part's. Log the replacement": tracks.jumps,
        "is far from those beside it, and is not used. Correct it, or log any replacement": tracks.outliers,
    }
    for outcome, marked in outcomes.items():
        installed_first = np.argsort(~lives.running[series.life[marked]], kind="stable")
        for row in np.flatnonzero(marked)[installed_first][:MOST_READING_WARNINGS]:
            life = series.life[row]
            part = " at ".join(filter(None, (component, lives.position[life])))
            reading = f"The {readings.wear.reading} of {series.value[row]:g}, of the {part} of {lives.asset[life]}"
            which = "now fitted" if lives.running[life] else "since replaced"
            yield "wear_jump", lives.asset[life], f"{reading} {which}, at the age {series.age[row]:.5g}, {outcome}."
