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


@dataclass(frozen=True)
class StopCauses:
    """Each name's chance of causing a stop, and the dissertation's two measures of how early it does.

    `history` is G at the end of each cycle, cycles by names by assets. The others are names by assets.
    """

    method: Method
    probability: Band
    area: FloatArray
    metric: FloatArray
    std_error: FloatArray
    history: FloatArray


def is_feasible(system: System, policy: Policy) -> bool:
    """Whether the exact engine can afford the causes of a system whose cycles are exact."""
    if system.is_series:
        return True
    fine, coarse = (system.cycles * len(_moments(system, cuts).time) for cuts in (_cuts(system), 1))
    cases = system.shape[0] * (fine + coarse * min(system.shape[1] - 1, FORECAST_DRAWS))
    work = 0.0
    for module in modules(system):
        if not exact.by_diagram(system, policy, module):
            work += 5 * module.state_work / len(system.trees) * cases + 5000 * len(module.names) * fine
            continue
        for phase in range(len(system.trees)):
            if not (causes := _cause_diagram(module, phase)) or (causes.pairs is None and fine > MOST_SAMPLED_STEPS):
                return False
            work += 4 * len(causes.diagram.variable) * cases / len(system.trees)
    return work <= MOST_CAUSE_WORK


def exact_causes(system: System, policy: Policy, confidence: float, seed: int) -> StopCauses:
    """Worked out closely at the estimate. The draws, worked out in whole phases, scale it."""
    cuts = _cuts(system)
    if system.is_series:
        heaviest = reduce(operator.add, exact.cycle_hazards(system.first_draws(0), policy)).max()
        cuts *= int(np.clip(heaviest / 2, 1, 8))
    moments = _moments(system, cuts)
    added, variance = (each[..., 0] for each in _caused(system.first_draws(0), policy, moments, seed))
    middle = (moments.time + np.append(0, moments.time[:-1])) / 2
    remaining = ((system.cycles - np.arange(system.cycles))[:, None] * system.mfop - middle).ravel()
    probability, area, metric = (cause_weights(np.ones_like(remaining), remaining) @ added).swapaxes(0, 1)
    drawn = probability[..., None][..., :0]
    error = np.sqrt(variance.sum(axis=1))
    if system.shape[1] > 1:
        rough = system if system.is_series else system.first_draws(FORECAST_DRAWS)
        coarse = _caused(rough, policy, _moments(system, 1), seed, summed=True)[0][:, 0]
        ratio = np.divide(probability, coarse[..., 0], out=np.ones_like(probability), where=coarse[..., 0] > 1e-300)
        drawn = np.minimum(coarse[..., 1:] * ratio[..., None], 1)
    steps = len(moments.time)
    history = np.minimum(added.cumsum(axis=1)[:, steps - 1 :: steps], 1).swapaxes(0, 1)
    limits = band(np.minimum(probability, 1), drawn, confidence)
    return StopCauses("simulated" if error.any() else "exact", limits, area, metric, error, history)


def _cuts(system: System) -> int:
    """The steps in a phase; in a cycle, for a series."""
    if system.is_series:
        return max((CAUSE_STEPS if system.shape[0] <= MANY_ASSETS else FEW_STEPS) // system.cycles, 4)
    return max(CAUSE_STEPS // (system.cycles * system.missions * len(system.trees)), 1)


def _moments(system: System, cuts: int) -> Moments:
    if system.is_series:
        return Moments.at(system, np.linspace(0, system.mfop, cuts + 1)[1:])
    return Moments.within(system, np.linspace(0, 1, cuts + 1)[len(system.trees) == 1 :], range(system.missions))


def _caused(
    system: System, policy: Policy, moments: Moments, seed: int, summed: bool = False
) -> tuple[FloatArray, FloatArray]:
    """Names by steps of all cycles by assets by draws: the chance of causing a stop then, and its sampling variance."""
    if system.is_series:
        by_module = [
            _Stops((name,), np.diff(of_module, axis=1, prepend=0) if len(moments.time) > 1 else of_module)
            for part, name in enumerate(system.name_of)
            for of_module in [system.hazards(part, policy, moments.time)]
        ]
    else:
        by_module = [_stops(system, policy, module, moments, seed) for module in modules(system)]
    shape = (system.cycles, len(moments.time), *system.shape)
    total = np.minimum(reduce(operator.iadd, (stops.hazard for stops in by_module), np.zeros(shape)), 1e303)
    before = np.minimum(total, 1e3).reshape(-1, *system.shape)
    reaching = np.exp(before - before.cumsum(axis=0)).reshape(shape)
    stopping = reaching * np.divide(-np.expm1(-total), total, out=np.ones_like(total), where=total > 0)
    sudden = _is_entry(moments)
    caused, variance = np.zeros((2, len(system.names), 1 if summed else shape[0] * shape[1], *system.shape))
    for stops in by_module:
        of_module = stops.hazard * stopping
        if sudden.any():  # Where two modules stop the system at once, restoring one part restores nothing.
            of_module[:, sudden] = (reaching * np.exp(stops.hazard - total) * -np.expm1(-stops.hazard))[:, sudden]
        shares = np.ones(()) if stops.shares is None else np.minimum(stops.shares, 1)
        added = (of_module if stops.shares is None else of_module * shares).reshape(len(stops.names), -1, *system.shape)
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
    entry: BoolArray = np.diff(moments.time, prepend=0) <= 1e-12 * moments.time
    return entry


def _cause_diagram(module: Module, phase: int) -> diagram.CauseDiagram | None:
    """A stop on entering a phase needs that phase to have held in the mission before, too."""
    order = module.turned(phase)
    if len(module.trees) > 1:
        order = [phase, *order]
    return diagram.cause_diagram(tuple(module.trees[step] for step in order), len(module.names))


def _stops(system: System, policy: Policy, module: Module, moments: Moments, seed: int) -> _Stops:
    if len(module.names) == 1:
        return _Stops(module.names, exact.step_hazards(system, policy, module, moments))
    if not exact.by_diagram(system, policy, module):
        return _Stops(module.names, *exact.hazards_by_states(system, policy, module, moments, with_causes=True))
    hazard = exact.step_hazards(system, policy, module, moments)
    long, ends = exact.unbroken(system, policy, module, moments)
    entry = _is_entry(ends)
    starts = np.append(0, ends.time[:-1])
    judged = Moments((starts + ends.time) / 2, ends.mission, ends.phase).last_judged(long)
    previous = np.maximum((ends.mission - 1) * long.edges[-1] + long.edges[ends.phase + 1], 0)
    shares = np.zeros((len(module.names), long.cycles, len(starts), *hazard.shape[2:]))
    samples = 0
    for phase in (phase for phase, tree in enumerate(module.trees) if tree is not None):
        causes = _cause_diagram(module, phase)
        here = ends.phase == phase
        assert causes is not None
        at_draws = long if causes.pairs is not None else long.first_draws(0)
        times = [*judged[module.turned(phase)], starts, ends.time]
        if len(module.trees) > 1:
            times.insert(0, previous)
        *spent, first, last = (at_draws.name_hazards(module.names, policy, each[here]) for each in times)
        at_entry = np.broadcast_to(entry[here, None, None], last.shape[1:]).ravel()
        added = causes.diagram.increments(np.stack(spent, axis=1).reshape(len(last), len(spent), -1))
        part, _, step = causes.diagram.spans.T
        rates = np.minimum(last - first, 1e100).reshape(len(last), -1)[part] * (step == len(spent) - 1)[:, None]
        odds = np.divide(rates, np.expm1(np.minimum(added, 700)), out=np.zeros_like(added), where=added > 0)
        if causes.pairs is None:
            samples = CAUSE_SAMPLES // (system.cycles * len(moments.time))
            drawn = causes.diagram.sample(added, samples, random_stream(seed, "causes", module.names[0], phase))
            flows = _sampled_flows(module, phase, causes.diagram, drawn, odds, at_entry)
        else:
            flows = _exact_flows(causes.diagram, causes.pairs, added, odds, at_entry)
        shares[:, :, here] = (flows[1:] / np.maximum(flows[0], 1e-300)).reshape(last.shape)
    return _Stops(module.names, hazard, shares.reshape(len(shares), *hazard.shape), samples)


def _exact_flows(
    blamed: diagram.Diagram,
    pairs: np.typing.NDArray[np.int64],
    added: FloatArray,
    odds: FloatArray,
    at_entry: BoolArray,
) -> FloatArray:
    """All the stops, and then those that each name causes, by cases."""
    chances = blamed.chances(added)
    standing, both = np.split(chances, [len(chances) - len(pairs)])
    name, variable = pairs.T
    flows = np.zeros_like(standing)
    np.add.at(flows, 1 + name, both * odds[variable])
    flows[0] = (both * odds[variable])[name == blamed.spans[variable, 0]].sum(axis=0)
    return np.where(at_entry, standing, flows)


def _sampled_flows(
    module: Module, phase: int, blamed: diagram.Diagram, drawn: BoolArray, odds: FloatArray, at_entry: BoolArray
) -> FloatArray:
    """Returns what `_exact_flows` does, from states drawn given a stop.

    Each counts by the rate at which it is entered.
    """
    tree = module.trees[phase]
    names = blamed.spans[:, 0]
    assert tree is not None
    working = np.array([~drawn[names == name].any(axis=0) for name in range(len(module.names))])
    causes = np.empty_like(working)
    weight = np.zeros(working.shape[1:])
    for name in range(len(working)):
        causes[name] = trees.lasts(tree, {**dict(enumerate(working)), name: np.ones_like(working[name])})
        *earlier, last = np.flatnonzero(names == name)
        weight += odds[last][:, None] * (causes[name] & ~drawn[earlier].any(axis=0))
    weight[at_entry] = 1
    return np.vstack([weight.sum(axis=1), (causes * weight).sum(axis=2)])
