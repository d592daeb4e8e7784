"""Do 95% limits cover the truth, and is an effect selected only where there is one? Simulated fleets, seeded.

Usage: python benchmarks/calibration.py [--fleets 1000] [START OF A STUDY'S NAME...]
"""

import argparse
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import random_stream
from fleetlife.numerics.fits import band_at_estimate
from fleetlife.products.models.bayes import fit_bayes
from fleetlife.products.models.data import PassFailData
from fleetlife.products.models.forecast import pass_probabilities, summarise
from fleetlife.products.models.logistic import fit_logistic
from fleetlife.products.models.selection import fit_tests
from fleetlife.survival.engine import fit_lives
from fleetlife.survival.fit.solvers import ordered
from fleetlife.survival.fit.solvers.stress_bins import ShareLikelihood
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.trends.models.data import TrendData
from fleetlife.trends.models.geometric import fit_geometric
from fleetlife.trends.models.power_law import fit_power_law

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from fleets import WORLDS, simulate

BINS = [f"x{number}" for number in range(1, 8)]
# Kosaka's water brake, first future air wing and heaviest future air wing.
EFFECTS = np.array([0, 0, 0, 0, -1.081, -1.081, -1.081])
MIX = np.array([0.05, 0.15, 0.1, 0.25, 0.1, 0.2, 0.2]) / 1.05
HEAVY = np.array([0.05, 0, 0.05, 0.1, 0.15, 0.35, 0.3])
SCALE, SHAPE, FAILING = 300.0, 1.5, 0.7
OPTIONS = LifeOptions(profile=False)
TESTED = ("regression", "stress_bins", "cumulative_damage", "repair_count")
Outcome = dict[str, float]


def lives(rng, scale, shape, **columns) -> LifeData:
    """Weibull lives, of which about 30% are suspended at random ages."""
    life = scale * rng.weibull(shape, len(scale))
    watched = scale.mean() * rng.uniform(0, 2.9, len(scale))
    return LifeData.of(np.minimum(life, watched), life <= watched, **columns)


def launched_lives(rng, size, effects, **columns) -> LifeData:
    """Lives launch by launch: each has its own air wing, and its shares depend on when it ended."""
    wings = rng.dirichlet(10 * MIX, size).cumsum(axis=1)
    bins = (rng.random((size, 1200, 1)) > wings[:, None, :-1]).sum(axis=2)
    damage = np.exp(-effects)[bins].cumsum(axis=1)
    life = (damage < SCALE * rng.weibull(SHAPE, (size, 1))).sum(axis=1) + 1
    watched = np.ceil(rng.uniform(0, 2.9 * SCALE / (MIX @ np.exp(-effects)), size)).astype(int)
    duration = np.minimum(life, watched)
    seen = np.arange(1200) < duration[:, None]
    shares = {name: ((bins == index) & seen).sum(axis=1) / duration for index, name in enumerate(BINS)}
    weight = {"mean_weight": (bins * seen).sum(axis=1) / duration}
    last = bins[np.arange(size), duration - 1]
    return LifeData.of(duration, life <= watched, shares=shares, last_bin=last, covariates=weight, **columns)


def selected(data, seed):
    fits = fit_lives(data, replace(OPTIONS, screen=not data.bins), None, seed)
    return max(fits, key=lambda fit: fit.selected)


def covers(model, data, seed, truths) -> Outcome:
    """At each named conditions, whether the limits hold the true reliabilities of 0.9 and 0.5.

    With no model named, they are those of whichever is selected.
    """
    fit = fit_lives(data, OPTIONS, [model], seed)[0] if model else selected(data, seed)
    outcome = {"ok": fit.status == "ok"}
    for name, (conditions, scale, shape) in truths.items() if outcome["ok"] else ():
        for truth in (0.9, 0.5):
            usage = scale * (-np.log(truth)) ** (1 / shape)
            limits = band_at_estimate(np.exp(-fit.life.at([conditions]).cumulative_hazard(usage))[0], 0.95)
            outcome[f"{name} R={truth}"] = bool(limits.lower <= truth <= limits.upper)
    return outcome


def weibull(rng, size, seed):
    return covers("weibull", lives(rng, np.full(size, SCALE), SHAPE), seed, {"": (Conditions(), SCALE, SHAPE)})


def regression(rng, size, seed):
    weight, speed = rng.normal(45000, 5000, size), rng.normal(135, 6, size)
    data = lives(rng, SCALE * np.exp((45000 - weight) / 2e4), SHAPE, covariates={"weight": weight, "speed": speed})
    usual, heavy = (Conditions(covariates={"weight": value, "speed": 135}) for value in (45000, 55000))
    return covers(
        "regression", data, seed, {"usual": (usual, SCALE, SHAPE), "heavy": (heavy, SCALE / np.e**0.5, SHAPE)}
    )


def at_mixes(scale_at: Callable):
    mixes = {"usual": MIX, "heavy": HEAVY}
    return {name: (Conditions(dict(zip(BINS, mix, strict=True))), scale_at(mix), SHAPE) for name, mix in mixes.items()}


def binned_lives(rng, size, effects) -> LifeData:
    shares = rng.dirichlet(10 * MIX, size)
    return lives(rng, SCALE * np.exp(shares @ effects), SHAPE, shares=dict(zip(BINS, shares.T, strict=True)))


def stress_bins(rng, size, seed):
    truths = at_mixes(lambda mix: SCALE * np.exp(mix @ EFFECTS))
    return covers("stress_bins", binned_lives(rng, size, EFFECTS), seed, truths)


def cumulative_damage(rng, size, seed):
    truths = at_mixes(lambda mix: SCALE / (mix @ np.exp(-EFFECTS)))
    return covers("cumulative_damage", launched_lives(rng, size, EFFECTS), seed, truths)


def launches_selected(rng, size, seed):
    """Shares that arise launch by launch, with the failing launch's bin known and then unknown."""
    truths, data = (
        at_mixes(lambda mix: SCALE / (mix @ np.exp(-EFFECTS))),
        replace(launched_lives(rng, size, EFFECTS), terms={}),
    )
    unknown = covers(None, replace(data, last_bin=np.full(size, -1)), seed, truths)
    return covers(None, data, seed, truths) | {f"no last bin, {name}": held for name, held in unknown.items()}


def world(name, rng, size, seed):
    """Renewal histories. Whether the selected fit's limits hold the B10 life of a new part, and of installed ones."""
    fleet = simulate(WORLDS[name], rng, assets=max(size // 10, 7))
    fit, parts = selected(fleet.data, seed), fleet.installed
    new = band_at_estimate(fit.life.over_fleet([Conditions()])[0].remaining_quantile(0.1, 0.0)[0], 0.95)
    lives = fit.life.thinned(400).at(list(parts["conditions"]))
    left = band_at_estimate(lives.remaining_quantile(0.1, parts[["duration"]].to_numpy()), 0.95)
    return {
        "new": bool(new.lower <= WORLDS[name].new_b10() <= new.upper),
        "installed": parts["left"].between(left.lower, left.upper).mean(),
        "not weibull": fit.model != "weibull",
        "repair_count": "repair_count" in fit.model,
    }


def lots(sigma, rng, size, seed):
    """Twelve lots, of which the older are tested at greater ages."""
    lot = np.arange(4 * size) % 12
    ages = (40 * lot + rng.uniform(0, 150, len(lot))).round(-1)
    passed = rng.random(len(ages)) < special.expit(3.6 - 0.0058 * ages + rng.normal(0, sigma, 12)[lot])
    groups, count = np.unique(np.column_stack([ages, passed, lot]), axis=0, return_counts=True)
    known = (groups[:, 0], groups[:, 2].astype(int), tuple(map(str, range(12))))
    data, terms = PassFailData(groups[:, 1] > 0, count.astype(float), {"age": groups[:, 0]}, *known), {"age": ("age",)}
    fit, at = max(fit_tests(data, terms, 0.95, seed), key=lambda fit: fit.selected), np.array([200.0, 500.0])
    limits = summarise(fit, pass_probabilities(fit, terms, {"age": at}), 0.95)
    truth = special.expit(3.6 - 0.0058 * at + sigma * special.ndtri(np.linspace(0, 1, 1001)[1::2, None])).mean(axis=0)
    held = dict(zip(("age 200", "age 500"), (limits.lower <= truth) & (truth <= limits.upper), strict=True))
    return held | {"lots selected": fit.model == "logistic_lots"}


def active_constraint(rng, size, seed):
    """The heaviest bin's effect, when every constraint is active and when all but one are."""
    outcome = {}
    for name, effects in (("all tied", 0 * EFFECTS), ("one step", EFFECTS)):
        surface = ShareLikelihood(binned_lives(rng, size, effects), OPTIONS)
        lower, upper = ordered.effect_limits(surface, surface.ladder, 6, 0.95, rng)
        outcome[name] = not (effects[6] < lower or effects[6] > upper)
    return outcome


def repair_count(rng, size, seed):
    def truth(repairs):
        return SCALE * np.exp(-0.1014 * repairs), SHAPE * np.exp(-0.2747 * repairs)

    repairs = np.arange(size) % 4
    data = lives(rng, *truth(repairs), repairs=repairs)
    return covers("repair_count", data, seed, {f"N={n}": (Conditions(repairs=n), *truth(n)) for n in (0, 2)})


def logistic(fitter, rng, size, seed):
    ages = rng.uniform(0, 600, 4 * size).round(-1)
    passed = rng.random(len(ages)) < special.expit(3.6 - 0.0058 * ages)
    groups, count = np.unique(np.column_stack([ages, passed]), axis=0, return_counts=True)
    data = PassFailData(groups[:, 1] > 0, count.astype(float), {"age": groups[:, 0]}, groups[:, 0])
    fit = fitter(data, {"age": ("age",)}, 0.95, rng)
    at = np.array([200.0, 600.0])
    limits, truth = (
        summarise(fit, pass_probabilities(fit, {"age": ("age",)}, {"age": at}), 0.95),
        special.expit(3.6 - 0.0058 * at),
    )
    held = (limits.lower <= truth) & (truth <= limits.upper)
    return {"ok": fit.status == "ok"} | {f"R={value:.2f}": bool(hit) for value, hit in zip(truth, held, strict=True)}


def trend(fitter, shape, rng, size, seed):
    ends = np.array([4000.0, 7000.0, 10000.0])
    rate = FAILING * size / (ends**shape).sum()
    clocks = np.concatenate([end * rng.random(rng.poisson(rate * end**shape)) ** (1 / shape) for end in ends])
    limits = fitter(TrendData(clocks, 0 * ends, ends), 0.95, rng).reliability(np.array([20.0]), ends[-1])
    truth = np.exp(-rate * ((ends[-1] + 20) ** shape - ends[-1] ** shape))
    return {"next 20": bool(limits.lower[0] <= truth <= limits.upper[0])}


def false_selection(rng, size, seed):
    """Shares of fleets with no effect in which one is selected: among all models, and of each tried alone."""
    fits = fit_lives(launched_lives(rng, size, 0 * EFFECTS, repairs=np.arange(size) % 4), OPTIONS, None, seed)
    alone = {fit.model: fit.status == "ok" and fit.p_value < 0.05 for fit in fits if fit.model in TESTED}
    return {"any of all": any(fit.selected and fit.model != "weibull" for fit in fits)} | alone


STUDIES = {
    "weibull": weibull,
    "regression": regression,
    "stress_bins": stress_bins,
    "cumulative_damage": cumulative_damage,
    "repair_count": repair_count,
    "logistic": partial(logistic, fit_logistic),
    "logistic_bayes": partial(logistic, fit_bayes),
    "geometric": partial(trend, fit_geometric, 1.0),
    "power_law": partial(trend, fit_power_law, 1.6),
    "active_constraint": active_constraint,
    "false_selection": false_selection,
    "launches_selected": launches_selected,
    "equal lots": partial(lots, 0.0),
    "unequal lots": partial(lots, 0.8),
    **{f"world: {name}": partial(world, name) for name in WORLDS},
}


def one_fleet(name: str, size: int, seed: int) -> Outcome:
    return STUDIES[name](random_stream(seed, name, size), size, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help=", ".join(STUDIES))
    parser.add_argument("--fleets", type=int, default=1000)
    arguments = parser.parse_args()
    for name in (each for each in STUDIES if each.startswith(tuple(arguments.studies))):
        for failures in (30, 300):
            size = round(failures / FAILING)
            with ProcessPoolExecutor() as pool:
                runs = list(pool.map(partial(one_fleet, name, size), range(arguments.fleets), chunksize=5))
            keys = dict.fromkeys(key for run in runs for key in run)
            shares = (f"{key.strip()}: {np.mean([run[key] for run in runs if key in run]):.1%}" for key in keys)
            print(f"{name}, about {failures} failures:", "; ".join(shares), flush=True)


if __name__ == "__main__":
    main()
