"""Failure causes from the exact engine. A failed part is a cause if restoring it alone restores the system as it stops.

A cycle is cut into short steps, with one of no length at the start of each phase. Each module's hazard in a step is
exact, and is shared among its names as at the step's middle. Within a phase the module stops when some part j fails, so

    flow caused by i = sum over j of (j's density / its chance of having failed) x P(i and j are both causes).
"""

import operator
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, random_stream
from fleetlife.numerics.fits import Band, band
from fleetlife.systems.mfop import diagram, exact, trees
from fleetlife.systems.mfop.histories import cause_weights
from fleetlife.systems.mfop.modules import Module, Moments, modules
from fleetlife.systems.mfop.simulation import FORECAST_DRAWS
from fleetlife.systems.mfop.system import Policy, System

Method = Literal["exact", "simulated"]

MANY_ASSETS = 100
"""With more assets than this, a series has only `FEW_STEPS`."""
FEW_STEPS = 20
"""Hazards in series are smooth, so these steps will do for a large fleet."""
CAUSE_STEPS = 240
"""The steps into which all the cycles together are cut, where a stop is shared among its causes."""
MOST_CAUSE_WORK = 3e9
"""The arithmetic past which causes are simulated instead. It is a few seconds' worth."""
CAUSE_SAMPLES = 40_000
"""The states that are drawn for each asset, where a module's causes are sampled from its diagram."""
MOST_SAMPLED_STEPS = 600
"""With more steps, each would have too few of those samples."""
STATE_STEP_OVERHEAD = 5000
"""The fixed cost of carrying one name's states through one step, in the same units of arithmetic."""


@dataclass(frozen=True)
class StopCauses:
    """Each name's chance of causing a stop, and the dissertation's two measures of how early it does.

    G is the chance that the name has caused a stop by some time. `probability` is G at the horizon T, `area` is A(T),
    the integral of G, and `metric` is the integral of (T - t) A(t). Those are names by assets.

    `history` is G at the end of each cycle, as cycles by names by assets.
    """

    method: Method
    probability: Band
    area: FloatArray
    metric: FloatArray
    std_error: FloatArray
    history: FloatArray


def is_feasible(system: System, policy: Policy) -> bool:
    """Returns whether the exact engine can afford the causes of a system whose cycles are exact."""
    if system.is_series:
        return True
    fine_steps = system.cycles * len(_moments(system, _cuts(system)).time)
    coarse_steps = system.cycles * len(_moments(system, 1).time)
    draws = min(system.shape[1] - 1, FORECAST_DRAWS)
    cases = system.shape[0] * (fine_steps + coarse_steps * draws)
    work = 0.0
    for module in modules(system):
        if not exact.can_use_diagram(system, policy, module):
            overhead = STATE_STEP_OVERHEAD * len(module.names) * fine_steps
            work += 5 * module.state_work / len(system.trees) * cases + overhead
            continue
        for phase in range(len(system.trees)):
            causes = _cause_diagram(module, phase)
            if causes is None:
                return False
            is_sampled = causes.pairs is None
            if is_sampled and fine_steps > MOST_SAMPLED_STEPS:
                return False
            work += 4 * len(causes.diagram.variable) * cases / len(system.trees)
    return work <= MOST_CAUSE_WORK


def exact_causes(system: System, policy: Policy, confidence: float, seed: int) -> StopCauses:
    """Works the causes out in short steps at the estimate, and scales them by the draws, worked out in whole phases."""
    cuts = _cuts(system)
    if system.is_series:
        highest_hazard = reduce(operator.add, exact.cycle_hazards(system.first_draws(0), policy)).max()
        cuts *= int(np.clip(highest_hazard / 2, 1, 8))
    moments = _moments(system, cuts)
    added, variance = _caused(system.first_draws(0), policy, moments, seed)
    added = added[..., 0]
    variance = variance[..., 0]
    middle = (moments.time + np.append(0, moments.time[:-1])) / 2
    remaining = ((system.cycles - np.arange(system.cycles))[:, None] * system.mfop - middle).ravel()
    probability, area, metric = (cause_weights(np.ones_like(remaining), remaining) @ added).swapaxes(0, 1)
    draws = np.empty((*probability.shape, 0))
    error = np.sqrt(variance.sum(axis=1))
    if system.shape[1] > 1:
        rough = system if system.is_series else system.first_draws(FORECAST_DRAWS)
        coarse = _caused(rough, policy, _moments(system, 1), seed, summed=True)[0][:, 0]
        ratio = np.divide(probability, coarse[..., 0], out=np.ones_like(probability), where=coarse[..., 0] > 1e-300)
        draws = np.minimum(coarse[..., 1:] * ratio[..., None], 1)
    steps = len(moments.time)
    history = np.minimum(added.cumsum(axis=1)[:, steps - 1 :: steps], 1).swapaxes(0, 1)
    limits = band(np.minimum(probability, 1), draws, confidence)
    return StopCauses("simulated" if error.any() else "exact", limits, area, metric, error, history)


def _cuts(system: System) -> int:
    """Returns the number of steps in a phase or, for a series, in a cycle."""
    if system.is_series:
        steps = CAUSE_STEPS if system.shape[0] <= MANY_ASSETS else FEW_STEPS
        return max(steps // system.cycles, 4)
    return max(CAUSE_STEPS // (system.cycles * system.missions * len(system.trees)), 1)


def _moments(system: System, cuts: int) -> Moments:
    """Returns the end of each step of a cycle."""
    if system.is_series:
        return Moments.at(system, np.linspace(0, system.mfop, cuts + 1)[1:])
    shares = np.linspace(0, 1, cuts + 1)
    if len(system.trees) == 1:  # The tree never changes, so no stop comes of entering a phase.
        shares = shares[1:]
    return Moments.within(system, shares, range(system.missions))


def _caused(
    system: System, policy: Policy, moments: Moments, seed: int, summed: bool = False
) -> tuple[FloatArray, FloatArray]:
    """Returns each name's chance of causing a stop in each step, and the sampling variance of that.

    Both are names by the steps of all cycles by assets by draws. If `summed`, the steps are added up into one.
    """
    if system.is_series:
        by_module = []
        for part, name in enumerate(system.name_of):
            hazard = system.hazards(part, policy, moments.time)
            if len(moments.time) > 1:
                hazard = np.diff(hazard, axis=1, prepend=0)
            by_module.append(_Stops((name,), hazard))
    else:
        by_module = [_stops(system, policy, module, moments, seed) for module in modules(system)]
    shape = (system.cycles, len(moments.time), *system.shape)
    total = np.minimum(reduce(operator.iadd, (stops.hazard for stops in by_module), np.zeros(shape)), 1e303)
    capped = np.minimum(total, 1e3).reshape(-1, *system.shape)
    reaching = np.exp(capped - capped.cumsum(axis=0)).reshape(shape)
    stops_per_hazard = reaching * np.divide(-np.expm1(-total), total, out=np.ones_like(total), where=total > 0)
    is_entry = _is_entry(moments)
    caused, variance = np.zeros((2, len(system.names), 1 if summed else shape[0] * shape[1], *system.shape))
    for stops in by_module:
        of_module = stops.hazard * stops_per_hazard
        if is_entry.any():  # Where two modules stop the system at once, restoring one part restores nothing.
            of_module[:, is_entry] = (reaching * np.exp(stops.hazard - total) * -np.expm1(-stops.hazard))[:, is_entry]
        if stops.shares is None:
            shares = np.ones(())
            added = of_module
        else:
            shares = np.minimum(stops.shares, 1)
            added = of_module * shares
        added = added.reshape(len(stops.names), -1, *system.shape)
        caused[list(stops.names)] += added.sum(axis=1, keepdims=True) if summed else added
        if stops.samples and not summed:
            variance[list(stops.names)] += (of_module**2 * (shares * (1 - shares) / stops.samples)).reshape(added.shape)
    return caused, variance


@dataclass(frozen=True)
class _Stops:
    """One module's hazards, and each name's share of them. `samples` is the number behind a share that was drawn."""

    names: tuple[int, ...]
    hazard: FloatArray
    shares: FloatArray | None = None
    samples: int = 0


def _is_entry(moments: Moments) -> BoolArray:
    """Returns whether each moment ends a step of no length, which stands for entering a phase."""
    entry: BoolArray = np.diff(moments.time, prepend=0) <= 1e-12 * moments.time
    return entry


def _cause_diagram(module: Module, phase: int) -> diagram.CauseDiagram | None:
    """Returns the diagram of a module's causes in one phase, or None if it is too large.

    A stop on entering a phase needs that phase to have held in the mission before, so its tree is also judged first.
    """
    order = module.phases_ending_with(phase)
    if len(module.trees) > 1:
        order = [phase, *order]
    return diagram.cause_diagram(tuple(module.trees[step] for step in order), len(module.names))


def _stops(system: System, policy: Policy, module: Module, moments: Moments, seed: int) -> _Stops:
    """Returns one module's hazard in each step, and each name's share of it."""
    if len(module.names) == 1:
        return _Stops(module.names, exact.step_hazards(system, policy, module, moments))
    if not exact.can_use_diagram(system, policy, module):
        return _Stops(module.names, *exact.hazards_by_states(system, policy, module, moments, with_causes=True))
    hazard = exact.step_hazards(system, policy, module, moments)
    unbroken, ends = exact.unbroken(system, policy, module, moments)
    is_entry = _is_entry(ends)
    starts = np.append(0, ends.time[:-1])
    judged = Moments((starts + ends.time) / 2, ends.mission, ends.phase).last_judged(unbroken)
    mission_before = np.maximum((ends.mission - 1) * unbroken.edges[-1] + unbroken.edges[ends.phase + 1], 0)
    shares = np.zeros((len(module.names), unbroken.cycles, len(starts), *hazard.shape[2:]))
    samples = 0
    for phase, tree in enumerate(module.trees):
        if tree is None:
            continue
        causes = _cause_diagram(module, phase)
        in_phase = ends.phase == phase
        assert causes is not None
        at_draws = unbroken if causes.pairs is not None else unbroken.first_draws(0)
        step_times = [*judged[module.phases_ending_with(phase)], starts, ends.time]
        if len(module.trees) > 1:
            step_times.insert(0, mission_before)
        *when_judged, at_start, at_end = (
            at_draws.name_hazards(module.names, policy, times[in_phase]) for times in step_times
        )
        at_entry = np.broadcast_to(is_entry[in_phase, None, None], at_end.shape[1:]).ravel()
        added = causes.diagram.increments(np.stack(when_judged, axis=1).reshape(len(at_end), len(when_judged), -1))
        part, _, step = causes.diagram.spans.T
        is_last_span = step == len(when_judged) - 1
        rates = np.minimum(at_end - at_start, 1e100).reshape(len(at_end), -1)[part] * is_last_span[:, None]
        # Each variable's density over its chance of having failed, as in the equation above.
        odds = np.divide(rates, np.expm1(np.minimum(added, 700)), out=np.zeros_like(added), where=added > 0)
        if causes.pairs is None:
            samples = CAUSE_SAMPLES // (system.cycles * len(moments.time))
            drawn = causes.diagram.sample(added, samples, random_stream(seed, "causes", module.names[0], phase))
            flows = _sampled_flows(module, phase, causes.diagram, drawn, odds, at_entry)
        else:
            flows = _exact_flows(causes.diagram, causes.pairs, added, odds, at_entry)
        shares[:, :, in_phase] = (flows[1:] / np.maximum(flows[0], 1e-300)).reshape(at_end.shape)
    return _Stops(module.names, hazard, shares.reshape(len(shares), *hazard.shape), samples)


def _exact_flows(
    cause_diagram: diagram.Diagram,
    pairs: np.typing.NDArray[np.int64],
    added: FloatArray,
    odds: FloatArray,
    at_entry: BoolArray,
) -> FloatArray:
    """Returns the flow of all stops, and then a row for those that each name causes. The columns are the cases."""
    chances = cause_diagram.chances(added)
    already_stopped, both_causes = np.split(chances, [len(chances) - len(pairs)])
    name, variable = pairs.T
    flows = np.zeros_like(already_stopped)
    np.add.at(flows, 1 + name, both_causes * odds[variable])
    flows[0] = (both_causes * odds[variable])[name == cause_diagram.spans[variable, 0]].sum(axis=0)
    return np.where(at_entry, already_stopped, flows)


def _sampled_flows(
    module: Module, phase: int, cause_diagram: diagram.Diagram, drawn: BoolArray, odds: FloatArray, at_entry: BoolArray
) -> FloatArray:
    """Returns what `_exact_flows` does, from states drawn given a stop.

    Each state is weighted by the rate at which it is entered.
    """
    tree = module.trees[phase]
    names = cause_diagram.spans[:, 0]
    assert tree is not None
    working = np.array([~drawn[names == name].any(axis=0) for name in range(len(module.names))])
    causes = np.empty_like(working)
    weight = np.zeros(working.shape[1:])
    for name in range(len(working)):
        restored = dict(enumerate(working))
        restored[name] = np.ones_like(working[name])
        causes[name] = trees.lasts(tree, restored)
        *earlier, last = np.flatnonzero(names == name)
        weight += odds[last][:, None] * (causes[name] & ~drawn[earlier].any(axis=0))
    weight[at_entry] = 1
    return np.vstack([weight.sum(axis=1), (causes * weight).sum(axis=2)])
