"""The long-run burden of doing what the replacement list says, cycle after cycle, at the estimates.

A failure that renews a part starts its interval again, so this is replacement by age, which has a closed form. Where
the list would also add parts to hold the goal, it has none, and the list is followed in simulation.
"""

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, random_stream, stratified_uniforms
from fleetlife.numerics.chances import mean_hazard
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import tails
from fleetlife.positions.counts import failure_rate, rates_by_age
from fleetlife.positions.part import Part
from fleetlife.systems.mfop.forecast import Engine
from fleetlife.systems.mfop.modules import modules
from fleetlife.systems.mfop.system import NEVER
from fleetlife.systems.policy.burden import Workload, cycles_in_place, usage_in_place
from fleetlife.systems.policy.listing import GOAL, KEPT, Ages, ListRule

FOLLOWED_CELLS = 60_000
"""Parts times assets times histories is kept to this, which gives the burden to about 3%."""
FEWEST_HISTORIES = 4
"""Each asset has at least so many histories, however wide the system."""
MOST_HISTORIES = 2000
"""A small system needs no more than so many."""
TRIAL_CYCLES = 8
"""A short trial shows whether the list ever adds a part. If not, the closed form stands."""
FEWEST_FOLLOWED_CYCLES = 60
"""The list is followed for six of its longest intervals, and for at least so many cycles."""
MOST_FOLLOWED_CYCLES = 300
"""It is followed for at most so many, which bounds the time."""
AGE_BINS = 64
"""The bins of the density from which the starting ages are drawn."""


def list_burden(rule: ListRule, engine: Engine) -> Workload:
    """Returns the workload of following the list, as names by assets."""
    rates = _by_age(rule)
    is_workable = rule.system.is_series or all(np.isfinite(module.work) for module in modules(rule.system))
    if rule.goal and is_workable:
        _, _, for_goal = _followed(rule, TRIAL_CYCLES, engine)
        adds_parts = for_goal.any(axis=0)
        if adds_parts.any():
            longest = np.where(rule.every < NEVER, rule.every, 0).max()
            cycles = int(np.clip(6 * longest, FEWEST_FOLLOWED_CYCLES, MOST_FOLLOWED_CYCLES))
            rates = np.where(adds_parts, _followed(rule, cycles, engine)[:2], rates)
    # Every part that the list replaces is priced as a sound one.
    by_part = ((failures, replacements, replacements) for failures, replacements in rates.swapaxes(0, 1))
    return Workload.priced(rule.system, by_part)


def _by_age(rule: ListRule) -> FloatArray:
    """Returns the failures and the replacements in a cycle under replacement by age, each as parts by assets."""
    system = rule.system.first_draws(0)
    rows = []
    parts = [part.with_all_failures for part in system.parts]
    for part, every, wear, waits in zip(parts, rule.every[..., None], system.cycle_wear, system.redundant, strict=True):
        is_planned = every < NEVER
        if wear == 0:
            rows.append([0.0 * every, np.where(is_planned, 1 / every, 0)])
            continue
        is_left_failed = waits and rule.goal is not None and not rule.goal.repair_failed
        if part.after_failure and not is_left_failed:
            by_age = np.array(rates_by_age(part, every * wear)) if is_planned.any() else np.zeros(1)
            only_failures = np.array([[[1.0]], [[0.0]]])
            left_in = np.zeros(1) if is_planned.all() else only_failures * failure_rate(part)
            rows.append(list(wear * np.where(is_planned, by_age, left_in)))
            continue
        lasting = np.where(is_planned, np.exp(-part.spare.cumulative_hazard(every * wear)), 0)
        if is_left_failed:
            length = np.where(is_planned, every, np.inf)
        elif waits:
            length = cycles_in_place(part.spare, wear, every)
        else:
            length = usage_in_place(part.spare, every * wear) / wear
        rows.append([(1 - lasting) / length, lasting / length])
    return np.array(rows)[..., 0].swapaxes(0, 1)


def _followed(rule: ListRule, cycles: int, engine: Engine) -> FloatArray:
    """Simulates following the list. Returns a cycle's failures, replacements, and those that were for the goal.

    Each is parts by assets. Ages start as replacement by age leaves them, and the first third of the cycles is not
    counted.
    """
    system = rule.system.first_draws(0)
    rng = random_stream(engine.effort.seed, "following")
    assets = system.shape[0]
    wear = system.cycle_wear
    histories = int(np.clip(FOLLOWED_CELLS // (len(wear) * assets), FEWEST_HISTORIES, MOST_HISTORIES))
    usages = [system.usage(part, rule.times)[:, None, None] for part in range(len(wear))]
    positions = [
        _Position(
            part, _settled_ages(rule, number, histories, rng), wear[number], usages[number], system.redundant[number]
        )
        for number, part in enumerate(system.parts)
    ]
    limits = rule.limits.repeat(histories, axis=1)
    budget = _budget(rule, usages, engine.confidence).repeat(histories)
    shape = (len(wear), len(rule.times), -1)
    totals = np.zeros((3, len(wear), assets, histories))
    new = np.array([position.stopping * position.new for position in positions]).reshape(shape)
    warm_up = cycles // 3
    for cycle in range(cycles):
        hazards = [position.hazards() for position in positions]
        stopping = [position.stopping * hazard for position, hazard in zip(positions, hazards, strict=True)]
        kept = np.array(stopping).reshape(shape)
        ages = np.array([position.age for position in positions]).reshape(len(wear), -1)
        starts = np.array([position.start for position in positions]).reshape(len(wear), -1)
        now = Ages((ages + starts) * (wear > 0)[:, None], limits - ages * system.mfop)
        reasons = rule.reasons(now, kept, new, budget).reshape(totals.shape[1:])
        hazard_threshold = rng.standard_exponential(totals[0].shape)
        failures = [
            position.run_cycle(reasons[part] > KEPT, hazards[part][-1], hazard_threshold[part])
            for part, position in enumerate(positions)
        ]
        totals += np.array([failures, reasons > KEPT, reasons == GOAL]) * (cycle >= warm_up)
    return np.asarray(totals.mean(axis=-1) / (cycles - warm_up))


class _Position:
    """One position in assets by histories. Its `age`, and the `start` that repairs left it with, are in cycles."""

    def __init__(self, part: Part, age: FloatArray, wear: float, usage: FloatArray, waits: bool) -> None:
        self.part = part.with_all_failures
        self.stopping = part.stopping
        self.wear = wear
        self.usage = usage
        self.waits = waits
        self.age = age
        self.start = 0 * age
        self.is_repaired = np.zeros(age.shape, bool)
        self.new = self.part.spare.hazard_over(0 * age, usage)

    def hazards(self) -> FloatArray:
        """Returns the hazard up to each of the rule's times in the coming cycle, if the part is kept."""
        of_spare = self.part.spare.hazard_over(self.age * self.wear, self.usage)
        if self.part.after_failure is None:
            return of_spare
        repaired = self.part.repaired.starting_at(self.start * self.wear)
        return np.where(self.is_repaired, repaired.hazard_over(self.age * self.wear, self.usage), of_spare)

    def run_cycle(self, listed: BoolArray, kept: FloatArray, hazard_threshold: FloatArray) -> FloatArray:
        """Replaces the listed parts and runs one cycle. Returns the failures that each history expects in it."""
        self.age[listed] = 0
        self.start[listed] = 0
        self.is_repaired[listed] = False
        hazard = np.where(listed, self.new[-1], kept)
        failures = -np.expm1(-hazard)
        failed = hazard_threshold < hazard
        self.age += 1
        if failed.any():
            failures[failed] += self._repair(failed, hazard_threshold[failed])
        return failures

    def _repair(self, failed: BoolArray, hazard_threshold: FloatArray) -> FloatArray:
        """Repairs the parts that failed. Returns the further failures to expect in what is left of the cycle."""
        assets = np.nonzero(failed)[0]
        start = self.start[failed]
        end = self.age[failed]
        part = self.part.map_arrays(lambda array: array[assets, 0] if len(array) > 1 else array[0])

        def failing_age(life: Life) -> FloatArray:
            return life.age_at(life.cumulative_hazard((end - 1) * self.wear) + hazard_threshold) / self.wear

        repaired_at = end if self.waits else failing_age(part.spare)
        if part.after_failure:
            if not self.waits:
                if_repaired = failing_age(part.repaired.starting_at(start * self.wear))
                repaired_at = np.where(self.is_repaired[failed], if_repaired, repaired_at)
            start = part.after_failure.next_start(start, repaired_at)
            self.start[failed] = start
        self.age[failed] = np.maximum(end - repaired_at, 0)
        self.is_repaired[failed] = True
        life = part.repaired.starting_at(start * self.wear)
        return np.minimum(life.cumulative_hazard(self.age[failed] * self.wear), 1e3)


def _settled_ages(rule: ListRule, number: int, histories: int, rng: np.random.Generator) -> FloatArray:
    """Draws ages in whole cycles, as assets by histories. Their density is proportional to R, up to the interval."""
    spare = rule.system.parts[number].with_all_failures.spare.map_arrays(lambda array: array[:, :1])
    wear = rule.system.cycle_wear[number]
    longest = np.minimum(rule.every[number][:, None], spare.age_at(6.0) / wear if wear else 0)
    grid = longest * (np.arange(AGE_BINS) + 0.5) / AGE_BINS
    mass = np.exp(-spare.cumulative_hazard(grid * wear)).cumsum(axis=1)
    levels = stratified_uniforms(histories, rng)
    places: IntArray = (mass[:, None, :] < levels[:, None] * mass[:, None, -1:]).sum(axis=2)
    return np.asarray(np.ceil((places + rng.random(histories)) / AGE_BINS * longest))


def _budget(rule: ListRule, usages: list[FloatArray], confidence: float) -> FloatArray:
    """Returns the goal's budget, scaled for hazards at the estimate, which are below their mean over the draws."""
    assert rule.goal is not None
    system = rule.system
    typical = []
    for part, every, wear, usage in zip(system.parts, rule.every[..., None], system.cycle_wear, usages, strict=True):
        age = np.minimum(0.75 * np.maximum(every - 1, 0) * wear, part.spare.age_at(0.7)[:, :1])
        typical.append(np.broadcast_to(part.spare.hazard_over(age, usage), (len(usage), *system.shape)))
    hazards = np.array(typical)
    if rule.goal.at_lower_limit and system.shape[1] > 1:
        by_draw = rule.risk(hazards[..., 1:].reshape(*hazards.shape[:2], -1)).reshape(system.shape[0], -1)
        judged = np.quantile(by_draw, tails(confidence)[1], axis=1)
    else:
        judged = rule.risk(mean_hazard(hazards))
    scale = np.divide(rule.risk(hazards[..., 0]), judged, out=np.ones_like(judged), where=judged > 0)
    return np.asarray(rule.goal.budget * scale)
