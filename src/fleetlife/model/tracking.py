"""From a fitted life to the one that is forecast, which tracks its component's recent record.

The coming year's total is the weighted geometric mean of the life's and the counts'. It reaches every forecast as a
factor on the hazard, so the life still says which parts will fail, and what an interval would change.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.model.age_limits import age_limits
from fleetlife.model.installation import Installation
from fleetlife.model.level import Level, LevelFilter
from fleetlife.model.record import MonthlyRecord
from fleetlife.model.weighing import Weighing
from fleetlife.numerics.arrays import FloatArray, random_stream
from fleetlife.numerics.dates import DAYS_A_YEAR
from fleetlife.numerics.months import MonthlyCounts
from fleetlife.numerics.season import Season
from fleetlife.positions.kinds import draws_for
from fleetlife.simulation.engine import simulate
from fleetlife.simulation.events import FAILURE
from fleetlife.simulation.positions import Paths
from fleetlife.simulation.stays import StaySampler
from fleetlife.survival.condition.monitored import MonitoredLife
from fleetlife.survival.fit.sample import AssetRecords
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.predict.recent import RecentAdjustment

TRIAL_FAILURES = 40_000
"""Each trial simulates about so many failures, which give the year's total to half a percent."""
MOST_TRIAL_PATHS = 1000
"""A component that seldom fails has at most so many paths in a trial, which bounds the time."""
OVERRULING_DEVIATIONS = 2.0
"""A model that the user named keeps its own total, unless that is out by so many standard deviations."""
MOST_TRIALS = 5
"""The total is nearly in proportion to the level, so the secant method needs few trials."""
LEVEL_TOLERANCE = 0.03
"""A step in ln level as small as this needs no further trial."""
LARGEST_ANCHOR = 10.0
"""A draw that needs more differs from the estimate in shape, and not in level: it says that old parts do not fail. To
raise their hazard to the estimate's would have every new part fail at once."""
LATTICE = np.sqrt([2, 3, 5]) % 1
"""Steps with no rational relation, whose multiples fill the unit cube evenly (Richtmyer's sequence)."""


@dataclass(frozen=True)
class Tracking:
    """What the recent record does to one component's forecast.

    `life` is None where it is left as it was. `level` is what the coming months do to it, and `weight` is its own
    beside the counts'. Their totals differ by the ratio `gap`. `months` has what it expects of the past ones.
    """

    months: MonthlyCounts
    level: Level
    life: FittedLife | None = None
    weight: float = 1.0
    gap: float = 1.0


def tracking(installation: Installation, whole: MonthlyRecord, seed: int, is_named: bool) -> Tracking:
    """Sets a component's life beside its record.

    `installation` has the positions that are in use, and all the life's draws. It `is_named` if the user chose its
    models.
    """
    life = installation.kind.source
    record = whole.bearing_on_today()
    if (
        not isinstance(life, FittedLife)
        or isinstance(life, MonitoredLife)
        or not (record.is_long and len(installation.parts))
    ):
        return _left_alone(whole, may_drift=isinstance(life, FittedLife))
    weighing = Weighing.of(record, life)
    as_fitted = whole.compared(weighing.factors @ whole.expected_by_asset()[:, 1:])
    if weighing.weight == 1 and not weighing.rates:
        return Tracking(as_fitted, Level(season=weighing.of_life.season))

    rng = random_stream(seed, "level", installation.component)
    of_level, of_limits, of_falling_back = _chances(life, rng)
    # Where scheduled work keeps parts young, levelling off would only flatter a longer interval.
    is_limited = weighing.wandering and not installation.kind.maintenance.upkeep.cut_short
    rates = weighing.rates
    assets = np.array(record.assets.tolist(), str)
    salt = int(rng.integers(2**31))
    recent = RecentAdjustment(
        level=_draws(weighing.of_life, of_level),
        anchor=np.ones(life.draws + 1),
        kept=np.minimum(2 * of_falling_back, 1),  # Half of the draws level off, and the rest fall back by any share.
        limits=tuple(age_limits(life, record, installation.parts, weighing.wandering, of_limits)) if is_limited else (),
        variance=rates.variance if rates else 0.0,
        assets=AssetRecords(assets, rates.failures, rates.expected, salt) if rates else None,
        unaged=_unaged_factor(record, weighing),
    )
    last_year = record.last_year_by_draw(replace(life, recent=recent))
    recent = replace(recent, anchor=np.minimum(1 / last_year, LARGEST_ANCHOR))
    months = replace(as_fitted, expected=as_fitted.expected * weighing.of_life.mean)
    if weighing.weight == 1:
        return Tracking(months, weighing.of_life, replace(life, recent=recent))

    def tracked(level: Level) -> FittedLife:
        return replace(life, recent=replace(recent, level=_draws(level, of_level)))

    def log_total(trial: FittedLife) -> float:
        return _log_total(replace(installation, kind=installation.kind.with_life(trial)), record, seed)

    weight = weighing.weight
    total = log_total(tracked(weighing.of_life))
    usage = installation.service.usage_by(np.array([DAYS_A_YEAR])).sum()
    gap = total - float(np.log(weighing.of_counts.mean * usage))
    level = weighing.of_life.mixed(weighing.of_counts, weight)
    level = replace(level, uncertainty=level.uncertainty + weight * (1 - weight) * min(gap**2, 1))

    target = total - (1 - weight) * gap
    if is_named:
        unmoved = replace(level, mean=1.0)
        as_named = replace(life, recent=replace(recent, level=_draws(unmoved, of_level), limits=(), unaged=1.0))
        if abs(target - log_total(as_named)) < OVERRULING_DEVIATIONS * np.sqrt(level.uncertainty):
            return Tracking(as_fitted, unmoved, as_named)

    # The secant method. The total is in proportion to the hazard only while few parts fail.
    slope = 1.0
    for trial in range(MOST_TRIALS):
        step = (target - total) / slope
        level = replace(level, mean=level.mean * float(np.exp(step)))
        if trial and abs(step) < LEVEL_TOLERANCE:
            break
        before = total
        total = log_total(tracked(level))
        slope = float(np.clip((total - before) / step, 0.2, 3)) if abs(step) > LEVEL_TOLERANCE else slope
    return Tracking(months, level, tracked(level), weight, float(np.exp(gap)))


def _left_alone(record: MonthlyRecord, may_drift: bool) -> Tracking:
    """Keeps the mean of a life that is given or rests on readings. Its months still have a season and noise."""
    months = record.compared(record.expected())
    level = LevelFilter(months, Season.of(months)).likeliest() if record.is_long else Level()
    return Tracking(months, replace(level, mean=1.0, uncertainty=0.0, drift=level.drift if may_drift else 0.0))


def _unaged_factor(record: MonthlyRecord, weighing: Weighing) -> float:
    """The frail positions fail first, and their ages are then known. So the rate of the rest has a level of its own."""
    if not record.has_unaged_rate:
        return 1.0
    level = LevelFilter(record.compared_unaged(weighing.factors), weighing.of_life.season).wandering()
    return level.mean / weighing.of_life.mean


def _chances(life: FittedLife, rng: np.random.Generator) -> FloatArray:
    """Three rows of uniform numbers, with the median for the estimate and then one for each draw.

    They are a lattice along the draws' ranks, so the few draws that a large fleet keeps still cover them evenly.
    """
    chances = np.full((len(LATTICE), life.draws + 1), 0.5)
    chances[:, 1 + life.ranked] = (rng.random((len(LATTICE), 1)) + np.outer(LATTICE, np.arange(life.draws))) % 1
    return chances


def _draws(level: Level, chances: FloatArray) -> FloatArray:
    """Returns the level's mean, and then lognormal draws that have that mean."""
    draws = np.exp(special.ndtri(chances[1:]) * np.sqrt(np.log1p(level.uncertainty)))
    return np.asarray(level.mean * np.append(1, draws / draws.mean()))


def _log_total(installation: Installation, record: MonthlyRecord, seed: int) -> float:
    """Simulates ln of the coming year's failures, with work going on as the logbook shows."""
    draws = draws_for(len(installation.parts))
    rounds = min(TRIAL_FAILURES / max(record.recent_removals(), 1), MOST_TRIAL_PATHS) // draws
    paths = Paths(draws * max(int(rounds), 1), DAYS_A_YEAR, seed)
    samplers = (
        StaySampler(positions, paths)
        for positions in replace(installation, kind=installation.kind.thinned(draws)).positions()
    )
    failures = sum(np.count_nonzero(events.kind == FAILURE) for events in simulate(samplers))
    return float(np.log((failures + 0.5) / paths.count))
