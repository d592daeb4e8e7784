"""The long-run burden of doing what the replacement list says, cycle after cycle, at the estimates.

A failure starts the part's interval again, so this is replacement by age, which has a closed form. Where the list would
also add parts to hold the goal, it has none, and the list is followed in simulation.
"""

import numpy as np

from fleetlife.models.arrays import FloatArray, IntArray, random_stream
from fleetlife.models.distributions import Life
from fleetlife.models.fits import tails
from fleetlife.models.policy.burden import Burden, cycles_in_place, usage_in_place
from fleetlife.models.policy.listing import GOAL, KEPT, Rule
from fleetlife.models.system.forecast import Engine, mean_hazard
from fleetlife.models.system.modules import modules
from fleetlife.models.system.system import NEVER

CELLS, FEWEST_HISTORIES, MOST_HISTORIES = 60_000, 4, 2000
"""Parts times assets times histories."""
TRIAL_CYCLES, FEWEST_CYCLES, MOST_CYCLES = 8, 60, 300


def list_burden(rule: Rule, engine: Engine) -> Burden:
    """Names by assets."""
    rates = _by_age(rule)
    is_workable = rule.system.is_series or all(np.isfinite(each.work) for each in modules(rule.system))
    if rule.goal and is_workable and (adds := _followed(rule, TRIAL_CYCLES, engine)[2].any(axis=0)).any():
        longest = np.where(rule.every < NEVER, rule.every, 0).max()
        rates = np.where(
            adds, _followed(rule, int(np.clip(6 * longest, FEWEST_CYCLES, MOST_CYCLES)), engine)[:2], rates
        )
    return Burden.priced(rule.system, ((failures, sound, sound) for failures, sound in rates.swapaxes(0, 1)))


def _by_age(rule: Rule) -> FloatArray:
    """Failures and replacements a cycle, each parts by assets."""
    system, rows = rule.system.first_draws(0), []
    for part, every, wear, waits in zip(
        system.parts, rule.every[..., None], system.cycle_wear, system.redundant, strict=True
    ):
        if wear == 0:
            rows.append([0.0 * every, np.where(every < NEVER, 1 / every, 0)])
            continue
        lasting = np.where(every < NEVER, np.exp(-part.spare.hazard(every * wear)), 0)
        if waits and rule.goal and not rule.goal.repair_failed:
            length = np.where(every < NEVER, every, np.inf)
        else:
            length = (
                cycles_in_place(part.spare, wear, every) if waits else usage_in_place(part.spare, every * wear) / wear
            )
        rows.append([(1 - lasting) / length, lasting / length])
    return np.array(rows)[..., 0].swapaxes(0, 1)


def _followed(rule: Rule, cycles: int, engine: Engine) -> FloatArray:
    """Failures, replacements, and those of them that were for the goal: each parts by assets, for each cycle.

    Ages start as replacement by age leaves them, and the first third of the cycles is not counted.
    """
    system, rng = rule.system.first_draws(0), random_stream(engine.effort.seed, "following")
    assets, wear = system.shape[0], system.cycle_wear
    size = int(np.clip(CELLS // (len(wear) * assets), FEWEST_HISTORIES, MOST_HISTORIES))
    ages = np.array([_settled_ages(rule, part, size, rng) for part in range(len(wear))])
    usages = [system.usage(part, rule.times)[:, None, None] for part in range(len(wear))]
    every, budget = rule.every.repeat(size, axis=1), _budget(rule, usages, engine.confidence).repeat(size)

    def hazards(ages: FloatArray) -> FloatArray:
        each = zip(system.parts, ages, wear, usages, strict=True)
        return np.array([part.spare.hazard_over(age * step, usage) for part, age, step, usage in each]).reshape(
            len(wear), len(rule.times), -1
        )

    new, totals = hazards(0 * ages), np.zeros((3, *ages.shape))
    for cycle in range(cycles):
        flat, kept = ages.reshape(len(wear), -1), hazards(ages)
        reasons = rule.reasons(every, flat * (wear > 0)[:, None], flat * system.mfop, kept, new, budget).reshape(
            ages.shape
        )
        ages = np.where(reasons > KEPT, 0, ages)
        spent = np.where(reasons > KEPT, new[:, -1].reshape(ages.shape), kept[:, -1].reshape(ages.shape))
        failures, endured, later = -np.expm1(-spent), rng.standard_exponential(ages.shape), ages + 1
        for number, part in enumerate(system.parts):
            failed = endured[number] < spent[number]
            if system.redundant[number] or not failed.any():
                later[number] *= ~failed
                continue
            life = _on_assets(part.spare, np.nonzero(failed)[0])
            at = life.age_at(life.hazard(ages[number][failed] * wear[number]) + endured[number][failed])
            later[number][failed] = rest = np.maximum(later[number][failed] - at / wear[number], 0)
            failures[number][failed] += np.minimum(life.hazard(rest * wear[number]), 1e3)
        totals += np.array([failures, reasons > KEPT, reasons == GOAL]) * (cycle >= cycles // 3)
        ages = later
    return np.asarray(totals.mean(axis=-1) / (cycles - cycles // 3))


def _on_assets(life: Life, assets: IntArray) -> Life:
    """At the estimates, for one case on each of these assets."""
    return life.each(lambda array: array[assets, 0] if len(array) > 1 else array[0])


def _settled_ages(rule: Rule, number: int, size: int, rng: np.random.Generator) -> FloatArray:
    """Assets by histories, in whole cycles: their density is R, up to the interval."""
    spare, wear = rule.system.parts[number].spare.each(lambda array: array[:, :1]), rule.system.cycle_wear[number]
    longest = np.minimum(rule.every[number][:, None], spare.age_at(6.0) / wear if wear else 0)
    grid = longest * (np.arange(64) + 0.5) / 64
    mass = np.exp(-spare.hazard(grid * wear)).cumsum(axis=1)
    levels = (rng.permutation(size) + 0.5) / size
    places: IntArray = (mass[:, None, :] < levels[:, None] * mass[:, None, -1:]).sum(axis=2)
    return np.asarray(np.ceil((places + rng.random(size)) / 64 * longest))


def _budget(rule: Rule, usages: list[FloatArray], confidence: float) -> FloatArray:
    """The goal's budget for hazards at the estimate, which are lower than those averaged over the draws."""
    assert rule.goal is not None
    system, typical = rule.system, []
    for part, every, wear, usage in zip(system.parts, rule.every[..., None], system.cycle_wear, usages, strict=True):
        age = np.minimum(0.75 * np.maximum(every - 1, 0) * wear, part.spare.age_at(0.7)[:, :1])
        typical.append(np.broadcast_to(part.spare.hazard_over(age, usage), (len(usage), *system.shape)))
    hazards = np.array(typical)
    if rule.goal.at_lower_limit and system.shape[1] > 1:
        by_draw = rule.risk(hazards[..., 1:].reshape(*hazards.shape[:2], -1)).reshape(system.shape[0], -1)
        judged = np.quantile(by_draw, tails(confidence)[1], axis=1)
    else:
        judged = rule.risk(mean_hazard(hazards))
    return np.asarray(
        rule.goal.budget * np.divide(rule.risk(hazards[..., 0]), judged, out=np.ones_like(judged), where=judged > 0)
    )
