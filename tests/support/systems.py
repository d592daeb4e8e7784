"""Systems for tests of the engines, and a brute-force oracle."""

import itertools
import math

import numpy as np

from fleetlife.numerics.distributions import MaintenanceTime, distribution
from fleetlife.positions.part import Limit, Part
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.system import System


def part(name, family, *parameters, age=0.0, repair=np.nan, replace=np.nan, limit=np.inf, **costs):
    life = distribution(family, *parameters).map_arrays(lambda array: array[None])
    return Part(
        name,
        life,
        np.array([[float(age)]]),
        life,
        MaintenanceTime(repair),
        MaintenanceTime(replace),
        limit=Limit.of(limit, age),
        **costs,
    )


def phased(parts, phases, missions=1, cycles=1, wear=None):
    """`phases` pairs each duration with its tree."""
    numbers = {each.name: [number] for number, each in enumerate(parts)}
    bound = tuple(trees.bind(trees.parse(text), numbers) for _, text in phases)
    wear = np.ones((len(parts), len(phases))) if wear is None else np.array(wear, dtype=float)
    return System(
        tuple(parts), np.array([duration for duration, _ in phases], dtype=float), bound, wear, missions, cycles
    )


def random_part(rng, name, scale=30):
    size = scale * rng.uniform(0.6, 2)
    family, parameters = [
        ("weibull", (size, rng.uniform(0.6, 4))),
        ("exponential", (0.5 / size,)),
        ("normal", (size, size * rng.uniform(0.2, 0.5))),
        ("lognormal", (np.log(size), rng.uniform(0.4, 1))),
    ][rng.integers(4)]
    return part(
        name, family, *parameters, age=rng.choice([0, 5]), repair=rng.uniform(1, 5), replace=rng.uniform(0.1, 1)
    )


def random_tree(rng, names, depth=2):
    if depth == 0 or rng.random() < 0.2:
        return str(rng.choice(names))
    inputs = [random_tree(rng, names, depth - 1) for _ in range(rng.integers(2, 4))]
    return [f"({' | '.join(inputs)})", f"({' & '.join(inputs)})", f"atleast(2, {', '.join(inputs)})"][rng.integers(3)]


def random_system(rng, size=4, cycles=4):
    names = [f"p{number}" for number in range(size)]
    phases = [(rng.uniform(0.5, 2), random_tree(rng, names)) for _ in range(2)] + [(1, " & ".join(names))]
    return phased([random_part(rng, name) for name in names], phases, 2, cycles, rng.choice([0, 1, 1, 2], (size, 3)))


def first_cycle_by_enumeration(system, texts):
    """Sum over the phase in which each part fails, with Python itself judging the trees."""
    flown = system.missions * len(texts)
    chances = []
    for item, wear in zip(system.parts, system.wear, strict=True):
        ages = item.age.item() + np.append(0, np.tile(wear * system.durations, system.missions).cumsum())
        alive = [
            math.exp(item.life.cumulative_hazard(ages[0]).item() - item.life.cumulative_hazard(age).item())
            for age in ages
        ]
        chances.append([*-np.diff(alive), alive[-1]])
    total = 0.0
    for ends in itertools.product(range(flown + 1), repeat=len(chances)):
        scopes = ({item.name: end <= at for item, end in zip(system.parts, ends, strict=True)} for at in range(flown))
        counted = {"atleast": lambda needed, *inputs: sum(inputs) >= needed}
        if not any(eval(texts[at % len(texts)], counted, scope) for at, scope in enumerate(scopes)):
            total += math.prod(chance[end] for chance, end in zip(chances, ends, strict=True))
    return total
