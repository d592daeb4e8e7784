"""The tables of failures: by component, scenario and month, for the whole fleet, and in the coming year."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS, grid
from fleetlife.numerics.arrays import FloatArray, IntArray
from fleetlife.numerics.fits import tails
from fleetlife.outlook.demand import count_quantiles
from fleetlife.outlook.flags import joined, named
from fleetlife.outlook.forecast import Forecast
from fleetlife.outlook.futures import mixed_parts
from fleetlife.records.scenarios import Scenario
from fleetlife.simulation.events import FAILURE, OTHER, SCHEDULED

NOTABLE_SHARE = 0.1
"""A smaller share of the failures is within the doubt of most forecasts, and draws no flag."""


def with_count_limits(counts: FloatArray, confidence: float, name: str, prefix: str = "") -> dict[str, FloatArray]:
    """Returns the mean and the prediction limits of counts whose first axis is the paths."""
    lower, upper = count_quantiles(counts, tails(confidence))
    return {name: counts.mean(axis=0), f"{prefix}lower": lower, f"{prefix}upper": upper}


def expected_picks(scenarios: Sequence[Scenario], paths: int) -> IntArray | None:
    """The scenario that each path of `expected` follows, in proportion to their weights; None if none has any."""
    weights = np.array([scenario.weight for scenario in scenarios])
    return (
        np.searchsorted(np.cumsum(weights), (np.arange(paths) + 0.5) / paths * weights.sum()) if weights.any() else None
    )


def fleet_forecast(forecast: Forecast) -> pd.DataFrame:
    frames = [rows for number in range(len(forecast.supplies)) for rows in _of_component(forecast, number)]
    return pd.concat(frames, ignore_index=True) if frames else NO_ROWS


def _of_component(forecast: Forecast, number: int) -> Iterator[pd.DataFrame]:
    plan = forecast.plan
    supply = forecast.supplies[number]
    timeline = plan.timeline
    futures = [components[number] for components in forecast.scenario_futures]
    simulations = [forecast.under_scenario(scenario).components[number] for scenario in plan.scenarios]
    names = [scenario.name for scenario in plan.scenarios]
    parts = [component.parts for component in futures]
    usage = [simulation.installation.service.usage_by(timeline.month_ends).sum(axis=0) for simulation in simulations]
    ample = [simulation.ample.parts for simulation in simulations]
    if (picks := expected_picks(plan.scenarios, plan.model.paths)) is not None:
        names.append("expected")
        parts.append(mixed_parts(futures, picks))
        ample.append(mixed_parts([simulation.ample for simulation in simulations], picks))
        usage.append(np.array([scenario.weight for scenario in plan.scenarios]) @ np.array(usage))
    current = timeline.by_month(parts[0][FAILURE]).cumsum(axis=1).mean(axis=0)
    for name, by_period, if_ample, used in zip(names, parts, ample, usage, strict=True):
        by_month = timeline.by_month(by_period)
        figures = _monthly(by_month[FAILURE], plan.config.fleet.confidence)
        yield grid(
            {"month": timeline.months},
            **figures,
            replacements=by_month[SCHEDULED].mean(axis=0),
            other_removals=by_month[OTHER].mean(axis=0),
            change=figures["cumulative"] - current,
            part_usage=np.diff(used, prepend=0),
            scenario=name,
            component=supply.component,
            flags=joined(forecast.flags[number], _held_down(forecast, by_period, if_ample)),
        )


def fleet_total(forecast: Forecast) -> pd.DataFrame:
    """Limits do not add up, so the components' failures are added in each path."""
    if not forecast.futures:
        return NO_ROWS
    timeline = forecast.plan.timeline
    confidence = forecast.plan.config.fleet.confidence
    by_month = [timeline.by_month(component.parts[FAILURE]) for component in forecast.futures]
    flags = _total_flags(forecast, np.array([failures.sum() for failures in by_month]))
    return grid({"month": timeline.months}, **_monthly(np.sum(by_month, axis=0), confidence), flags=flags)


def year_forecast(forecast: Forecast) -> pd.DataFrame:
    timeline = forecast.plan.timeline
    if not (timeline.has_year and forecast.futures):
        return NO_ROWS
    in_year = np.array([timeline.in_span(component.parts[FAILURE]) for component in forecast.futures])
    counts = np.vstack([in_year, in_year.sum(axis=0)]).T
    labels = {
        "component": [*forecast.plan.components, None],
        "life": [*(supply.simulation.installation.kind.model for supply in forecast.supplies), None],
        "flags": [*_current_flags(forecast), _total_flags(forecast, in_year.sum(axis=1))],
    }
    return pd.DataFrame({**labels, **with_count_limits(counts, forecast.plan.config.fleet.confidence, "failures")})


def _monthly(failures: FloatArray, confidence: float) -> dict[str, FloatArray]:
    so_far = with_count_limits(failures.cumsum(axis=1), confidence, "cumulative", "cumulative_")
    return with_count_limits(failures, confidence, "failures") | so_far


def _held_down(forecast: Forecast, parts: FloatArray, if_ample: FloatArray) -> str | None:
    """Fewer failures are no good news if it is because positions stand empty."""
    fewer = 1 - (parts[FAILURE].sum() + 1) / (if_ample[FAILURE].sum() + 1)
    why = "assets stand at the workshop or" if forecast.plan.sites.have_queues else "positions"
    return f"{fewer:.0%} fewer fail because {why} wait for spares" if fewer > NOTABLE_SHARE else None


def _current_flags(forecast: Forecast) -> list[str | None]:
    return [
        joined(flags, _held_down(forecast, futures.parts, supply.simulation.ample.parts))
        for flags, futures, supply in zip(forecast.flags, forecast.futures, forecast.supplies, strict=True)
    ]


def _total_flags(forecast: Forecast, failures: FloatArray) -> str | None:
    """`failures` are each component's."""
    is_flagged = np.array([flags is not None for flags in _current_flags(forecast)])
    if (share := failures[is_flagged].sum() / max(failures.sum(), 1e-9)) < NOTABLE_SHARE:
        return None
    names = [forecast.plan.components[number] for number in np.argsort(-failures, kind="stable") if is_flagged[number]]
    return f"{share:.0%} of it rests on forecasts that are flagged, for: {named(names)}"
