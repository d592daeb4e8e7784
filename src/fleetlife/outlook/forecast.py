"""The job that forecasts one component's failures, replacements and spares, and each part's risk."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import grid, merged
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.outlook.checks import check_tables
from fleetlife.outlook.due import Due
from fleetlife.outlook.readiness.need import Need, Needs, Work
from fleetlife.outlook.record import Record
from fleetlife.outlook.risk import risk_rows
from fleetlife.outlook.spares import YEAR_DAYS, Lead
from fleetlife.outlook.stock import Installation
from fleetlife.outlook.totals import YEAR, stored_paths, with_count_limits
from fleetlife.positions.practice import Intervals
from fleetlife.records.clocks.ages import Tempos
from fleetlife.records.clocks.service import month_starts
from fleetlife.records.scenarios import Outlook
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.pattern import Pattern
from fleetlife.simulation.renewals import Counts, simulate
from fleetlife.survival.lives.conditions import USAGE, Conditions

MOST_PATHS, LEAST_PATHS, CELLS = 4000, 400, 160_000
MANY_PASS = 0.1
"""The share of the parts that must be likely to pass the ages seen, for a forecast to be flagged."""
STEEP_RISE = 2.0
"""If such a forecast is over this many times what the recent rate gives, it rests mostly on ages never seen."""


def paths_for(parts: int) -> int:
    return int(np.clip(CELLS // parts // 200 * 200, LEAST_PATHS, MOST_PATHS))


def monthly(failures: FloatArray, confidence: float) -> dict[str, FloatArray]:
    """From paths by months of the count so far."""
    return with_count_limits(np.diff(failures, axis=1, prepend=0), confidence, "failures")


@dataclass(frozen=True)
class Future:
    """What the months do to one component, and how its futures are drawn. Each has the same random numbers."""

    pattern: Pattern
    paths: int
    seed: int

    def counts(
        self, own: Installation, days: FloatArray, conditions: Conditions | None = None, tempos: Tempos | None = None
    ) -> Counts:
        """Every first of a month before the last of the days must be among them."""
        rng = random_stream(self.seed, "outlook", own.component)
        edges, numbers = month_starts(own.service.start, days[-1])
        months = np.searchsorted(edges, days) - 1
        factors = self.pattern.factors(numbers[: months[-1] + 1], self.paths, rng)
        batches = (each.positions(days, conditions, tempos) for each in own.in_use().in_batches())
        found = (simulate(each, self.paths, rng, None if factors is None else factors[:, months]) for each in batches)
        return reduce(add, found, Counts(*np.zeros((3, self.paths, len(days)))))


@dataclass(frozen=True)
class ForecastJob:
    """`days` run to the end of each of the `months`. `past_error` is from the back-tests, as `Pattern.error`.

    `listed` has the intervals that following the replacement list makes, if any of the positions is on one.
    """

    installation: Installation
    listed: Intervals | None
    due: Due
    record: Record | None
    past_error: float
    scenarios: tuple[Outlook, ...]
    months: tuple[str, ...]
    days: FloatArray
    risk_days: FloatArray
    lead: Lead
    needs: Needs
    confidence: float
    seed: int

    @property
    def key(self) -> JobKey:
        return JobKey("outlook", self.installation.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        own, past = self.installation, self.record.compared() if self.record else None
        pattern, parts = Pattern.of(past) if past else Pattern(), [{"due": self.due.rows(own)}]
        for batch in own.where(~own.coming & ~own.parts.empty).in_batches() if len(self.risk_days) else ():
            rng = random_stream(self.seed, "risk", own.component)
            parts.append({"part_risk": risk_rows(batch, own, pattern, self.risk_days, self.confidence, rng)})
        if self.record and past:
            parts.append(check_tables(own, self.record, past, pattern, self.past_error, self.confidence))
        if len(self.months) and (in_use := len(own.in_use().parts)):
            widened = replace(pattern, error=pattern.error + self.past_error)
            parts += self._forecasts(Future(widened, paths_for(in_use), self.seed))
        return merged(parts)

    def _forecasts(self, future: Future) -> Iterator[Tables]:
        own, year = self.installation.in_use(), self.needs.ends[-1]
        horizons = self._horizons(self.lead.edges(year), self.days, self.needs.edges, self._year)
        places, simulated = np.searchsorted(horizons, self.days), dict(self._simulated(future, horizons))
        current = simulated["current"].failures[:, places].mean(axis=0)
        named = {"component": own.component, "flags": self._flags(own, float(current[-1]))}
        tempos = {each.name: own.tempo(each.tempos) for each in self.scenarios}
        tempos["expected"] = sum(each.weight * tempos[each.name] for each in self.scenarios)
        usage = np.diff(own.service.usage_by(self.days).sum(axis=0), prepend=0)
        for name, counts in simulated.items():
            failures, stock = counts.failures[:, places], self.lead.from_today(counts, horizons)
            forecast = grid(
                {"month": np.array(self.months, "datetime64[us]")},
                **monthly(failures, self.confidence),
                **with_count_limits(failures, self.confidence, "cumulative", "cumulative_"),
                replacements=np.diff(counts.replacements[:, places].mean(axis=0), prepend=0),
                other_removals=np.diff(counts.others[:, places].mean(axis=0), prepend=0),
                change=failures.mean(axis=0) - current,
                part_usage=tempos[name] * usage,
                scenario=name,
                **named,
            )
            day, peak = self.lead.at_peak(counts, horizons, year)
            spares = {
                "scenario": name,
                "lead_days": self.lead.days,
                **stock,
                "peak_from": pd.Timestamp(int(own.service.start + day), unit="D"),
                **_named("peak", peak),
                **(self._other_ways(future, stock) if name == "current" else {}),
                **named,
            }
            yield {"fleet_forecast": forecast, "spares": pd.DataFrame([spares])}
            if name == "current":
                yield {"_need": self._need(counts, horizons, int(peak["stock"]), named["flags"]).stored()}
                in_a_year = counts.failures[:, np.searchsorted(horizons, self._year)]
                figures = with_count_limits(in_a_year, self.confidence, "failures")
                periods = np.hstack([np.diff(failures, axis=1, prepend=0), in_a_year])
                yield {
                    "year_forecast": pd.DataFrame(figures).assign(life=own.kind.model, **named),
                    "_failure_paths": stored_paths([*self.months, *[YEAR] * len(self._year)], periods),
                }

    @property
    def _year(self) -> FloatArray:
        """The day on which a year ends, if the outlook is so long."""
        return np.array([YEAR_DAYS] * int(self.days[-1] >= YEAR_DAYS), float)

    def _need(self, counts: Counts, horizons: FloatArray, peak: int, flags: str | None) -> Need:
        own, needs = self.installation, self.needs
        rng = random_stream(self.seed, "work", own.component)
        work = Work.of(own, needs.stops, counts, np.searchsorted(horizons, needs.ends), rng)
        return Need(own.component, work, needs.waits(own, counts, horizons), peak, flags)

    def _horizons(self, *days: FloatArray) -> FloatArray:
        wanted = np.concatenate(days)
        firsts = month_starts(self.installation.service.start, wanted.max())[0]
        return np.union1d(wanted, firsts[(firsts > 0) & (firsts < wanted.max())])

    def _flags(self, own: Installation, failures: float) -> str | None:
        widened = f"its limits are widened, since past forecasts missed by about {np.sqrt(self.past_error):.0%}"
        upkeep, at_estimate = own.kind.habits.upkeep, replace(own, kind=own.kind.thinned(0))
        passing = at_estimate.positions(self.days[-1:]).passing(upkeep.tried) if upkeep.tried < np.inf else np.zeros(1)
        older = f"many parts will be older than {upkeep.oldest:.4g}, the oldest age seen"
        untried = older + self._rise(own, failures) if passing.mean() > MANY_PASS else None
        return own.flags(own.unknown_ages, widened * (self.past_error > 0), untried)

    def _rise(self, own: Installation, failures: float) -> str:
        """The record cannot say whether wear-out goes on or levels off, so the user is told what turns on that."""
        rate = self.record.recent_rate() if self.record else np.nan
        in_all, in_a_year = rate * own.service.usage_by(np.array([self.days[-1], YEAR_DAYS])).sum(axis=0)
        if not failures > STEEP_RISE * in_all > 0:
            return ""
        return f", and most of the forecast rests on that: at the recent rate, {in_a_year:,.0f} would fail in a year"

    def _other_ways(self, future: Future, stock: dict[str, float]) -> dict[str, float]:
        """The stock for going on as before, and that for following the list."""
        horizons, found = self._horizons(np.array([round(self.lead.days, 6)])), dict[str, float]()
        for name, intervals in {"usual": None, **({"list": self.listed} if self.listed else {})}.items():
            if intervals is self.installation.intervals:
                found |= _named(name, stock)
            else:
                counts = future.counts(replace(self.installation, intervals=intervals), horizons)
                found |= _named(name, self.lead.from_today(counts, horizons))
        return found

    def _simulated(self, future: Future, horizons: FloatArray) -> Iterator[tuple[str, Counts]]:
        """Every scenario has the same random numbers, so that one that changes nothing shows no change."""
        own, found = self.installation, {}
        fields = [name for name in USAGE if name in own.kind.reads]
        clocks = [own.parts.clocks.own, *own.parts.clocks.readings]
        keys = [
            (bool(at and fields) and each.conditions.key(fields), *(each.tempos.get(clock, 1.0) for clock in clocks))
            for at, each in enumerate(self.scenarios)
        ]
        for scenario, key in zip(self.scenarios, keys, strict=True):
            if key not in found:
                found[key] = future.counts(own, horizons, scenario.conditions if key[0] else None, scenario.tempos)
            yield scenario.name, found[key]
        if (weights := np.array([each.weight for each in self.scenarios])).any():
            paths = np.arange(future.paths)
            picks = np.searchsorted(np.cumsum(weights), (paths + 0.5) / future.paths * weights.sum())
            mixed = np.array([list(vars(found[key]).values()) for key in keys])[picks, :, paths]
            yield "expected", Counts(*mixed.swapaxes(0, 1))


def _named(prefix: str, stock: dict[str, float]) -> dict[str, float]:
    return {f"{prefix}_{name}": stock[name] for name in ("demand", "stock")}
