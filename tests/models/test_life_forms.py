"""Lives made of a baseline and effects."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import DAYS, WORLDS, simulate
from scipy import integrate, optimize, stats

from fleetlife.numerics.fits import band_at_estimate
from fleetlife.storage.values import decoded, encoded
from fleetlife.survival.engine import fit_lives
from fleetlife.survival.fit import layout
from fleetlife.survival.fit.candidate import fit_model
from fleetlife.survival.fit.layout import MERGED_FROM, PreparedLives
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.fit.summed import SummedLogLikelihood, likelihood_of
from fleetlife.survival.fit.tabulated import LEAST_SPELLS, TabulatedLogLikelihood
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData, LifeOptions, ShapePrior
from fleetlife.survival.predict.distributions import life_of_baseline
from fleetlife.survival.predict.nonparametric import kaplan_meier
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.catalogue import BASELINES, ONLY_NAMED, SOUGHT, TERMS
from fleetlife.survival.terms.effects.repairs import Repairs
from fleetlife.survival.terms.spec import ModelSpec


def selected(data, models=None, **options):
    [fit] = (each for each in fit_lives(data, LifeOptions(profile=False, **options), models, 1) if each.selected)
    return fit


def fleet_of(world, seed=1, **size):
    return simulate(WORLDS[world], np.random.default_rng(seed), **size)


def b10(fit, conditions=None, confidence=0.95):
    [life] = fit.life.over_fleet([conditions or Conditions()])
    return band_at_estimate(life.remaining_quantile(0.1, 0.0)[0], confidence)


@pytest.fixture(scope="module")
def offered():
    """A version of every term that offers itself, for lives with late entry, modes and a given change."""
    rng, data = np.random.default_rng(1), fleet_of("assets and batch", assets=8).data
    modes, late = rng.choice(["leak", "crack", ""], data.n), rng.random(data.n) < 0.2
    data = replace(data, covariates={"wear": np.log(data.duration) + rng.normal(size=data.n)}, candidates=("wear",))
    lives = PreparedLives(replace(data, mode=modes, entry=0.3 * data.duration * late, changes=(DAYS / 2,)), None)
    seen = fit_model(ModelSpec(WeibullBaseline()), lives).residuals()
    terms = {kind.name: kind.offers(seen)[0] for kind in (*BASELINES, *SOUGHT, *ONLY_NAMED)}
    return lives, terms | {"repair_count": Repairs(2.0, 1.5, shape_held=False)}


@pytest.mark.parametrize(
    "name",
    [
        "lognormal+change+assets",
        "loglogistic+drift+lemons",
        "competing+modification+virtual_age",
        "modes+lasting_wear",
        "mixture+change",
        "limited+assets",
        "flexible+candidates+level+assets",
        "lognormal+virtual_age+relapse+drift",
        "lognormal+repair_count+change",
    ],
)
def test_derivatives_match_plain_differences(offered, name):
    lives, terms = offered
    for spec in ModelSpec.of([terms[part] for part in name.split("+")]).versions():
        surface = LogLikelihood(spec, lives)
        point, steps = np.random.default_rng(1).normal(0, 0.3, len(surface.means)), 1e-4 * np.eye(len(surface.means))
        value, gradient, information = surface.derivatives(point)

        def slope(at, surface=surface, steps=steps):
            return (surface.log_likelihood(at + steps) - surface.log_likelihood(at - steps)) / 2e-4

        assert value == pytest.approx(surface.log_likelihood(point[None])[0])
        assert gradient == pytest.approx(slope(point), rel=1e-4, abs=1e-3)
        curvature = np.array([slope(point - step) - slope(point + step) for step in steps]) / 2e-4
        assert information == pytest.approx(curvature, abs=0.01 * np.abs(curvature).max())


@pytest.mark.parametrize(
    "name", ["weibull+level", "mixture+change+assets", "flexible+candidates+relapse", "limited+virtual_age+lemons"]
)
def test_a_table_gives_the_derivatives_of_many_suspensions_as_they_are_one_by_one(offered, name):
    rng, (lives, terms) = np.random.default_rng(1), offered
    copies = rng.choice(np.flatnonzero(lives.data.repairs == 0), 2 * LEAST_SPELLS)
    data = lives.data.take(np.append(np.arange(lives.data.n), copies))
    is_old = np.arange(data.n) < lives.data.n
    stretch = np.where(is_old, 1, rng.uniform(0.2, 2, data.n))
    data = replace(data, duration=data.duration * stretch, entry=data.entry * stretch, failed=data.failed & is_old)
    lives = lives.on(replace(data, count=np.where(is_old, 1, 0.01)))
    for spec in ModelSpec.of([terms[part] for part in name.split("+")]).versions():
        tabulated, each = TabulatedLogLikelihood(spec, lives), LogLikelihood(spec, lives)
        with np.errstate(all="ignore"):
            point = rng.normal(0, 0.3, len(each.means))
            ours, theirs = tabulated.derivatives(point), each.derivatives(point)
        assert ours[0] == pytest.approx(theirs[0], rel=1e-12)
        assert (ours[1] != theirs[1]).any()
        assert ours[1] == pytest.approx(theirs[1], abs=1e-5 * np.abs(theirs[1]).max())
        assert ours[2] == pytest.approx(theirs[2], abs=3e-3 * np.abs(theirs[2]).max())


@pytest.mark.parametrize(
    "name", ["weibull+assets", "modes+level+lemons", "mixture+change+assets", "flexible+candidates+virtual_age+relapse"]
)
def test_repeated_lives_are_merged_with_no_change_to_the_likelihood(offered, name, monkeypatch):
    rng, (lives, terms) = np.random.default_rng(1), offered
    data = lives.data.take(rng.integers(lives.data.n, size=2 * MERGED_FROM))
    # Like lives lie on different assets, and some differ only in what a term reads.
    data = replace(data, asset=rng.permutation(data.asset), count=rng.integers(1, 3, data.n).astype(float))
    data = replace(data, covariates={"wear": data.covariates["wear"] + rng.integers(2, size=len(data.count))})
    spec = ModelSpec.of([terms[part] for part in name.split("+")])
    together = likelihood_of(spec, lives.on(data))
    monkeypatch.setattr(layout, "MERGED_FROM", np.inf)
    apart = LogLikelihood(spec, lives.on(data))
    assert len(together.spells.data.count) < len(apart.spells.data.count) / 4
    point = rng.normal(0, 0.3, len(apart.means))
    for ours, theirs in zip(together.derivatives(point), apart.derivatives(point), strict=True):
        assert ours == pytest.approx(theirs, abs=3e-4 * np.abs(theirs).max())
    assert together.log_likelihood(point[None]) == pytest.approx(apart.log_likelihood(point[None]), rel=1e-12)
    if spec.frailty:
        values, places = apart.values(point[None]), data.asset_numbers[1]
        assert together.asset_factors(values)[places] == pytest.approx(spec.residuals(values, data).factor)


@pytest.mark.parametrize("frailty", [None, "assets", "lemons"])
@pytest.mark.parametrize("late", [False, True])
def test_a_weibull_with_no_effect_has_the_same_likelihood_from_sums_as_life_by_life(offered, frailty, late):
    rng, (lives, terms) = np.random.default_rng(1), offered
    data = replace(lives.data, entry=lives.data.entry * late, count=rng.integers(1, 4, lives.data.n).astype(float))
    spec, lives = ModelSpec(WeibullBaseline(), frailty=terms.get(frailty)), PreparedLives(data, None)
    summed, each = SummedLogLikelihood(spec, lives), LogLikelihood(spec, lives)
    points = rng.normal(0, 0.5, (200, len(each.means)))
    assert summed.log_likelihood(points) == pytest.approx(each.log_likelihood(points), rel=1e-12)
    for ours, theirs in zip(summed.derivatives(points[0]), each.derivatives(points[0]), strict=True):
        assert ours == pytest.approx(theirs, abs=3e-3 * np.abs(theirs).max())


@pytest.mark.parametrize("name", [kind.name for kind in BASELINES])
def test_a_baseline_has_the_slope_inverse_and_mean_that_its_hazard_implies(offered, name):
    baseline = offered[1][name]
    values = baseline.natural(np.array([[mean + 0.3 * spread for mean, spread in baseline.prior]]), 0.5)[0][0]
    x = np.linspace(-3, 0.5, 8)
    hazard, slope = baseline.curve(values, x)
    rise = (baseline.curve(values, x + 1e-6)[0] - baseline.curve(values, x - 1e-6)[0]) / 2e-6
    assert np.exp(slope) == pytest.approx(rise, rel=1e-3)
    assert baseline.inverse(values, hazard) == pytest.approx(x, abs=1e-5)
    life = life_of_baseline(baseline, np.array([7.0]), tuple(values[:, None]), tuple(np.array([[1.4], [1.1], [0.2]])))
    assert life.cumulative_hazard(life.age_at(0.1)) == pytest.approx(0.1)
    if name == "limited":
        assert life.remaining_mean(3.0) == life.remaining_quantile(0.9, 3.0) == np.inf
    else:
        mean = integrate.quad(lambda more: np.exp(-life.hazard_over(3.0, more))[0], 0, np.inf)[0]
        assert life.remaining_mean(3.0) == pytest.approx(mean, rel=2e-3)


@pytest.mark.parametrize(("name", "peer"), [("lognormal", stats.lognorm), ("loglogistic", stats.fisk)])
def test_simple_baselines_match_scipys_maximum_likelihood(name, peer):
    rng = np.random.default_rng(1)
    ages, kind = rng.lognormal(5, 0.7, 90), rng.integers(3, size=90)
    data = LifeData.of(ages, kind > 0, after=np.where(kind == 2, ages / 2, np.nan))
    theirs = stats.CensoredData(ages[kind == 1], right=ages[kind == 0], interval=np.outer(ages[kind == 2], [0.5, 1]))
    spec, _, scale = peer.fit(theirs, floc=0)
    assert [each.estimate for each in selected(data, [name]).parameters] == pytest.approx([spec, scale], rel=1e-3)


def test_the_likelihood_of_assets_and_of_a_virtual_age_matches_quadrature():
    fleet = fleet_of("assets and repair", assets=6, length=2)
    fit = selected(fleet.data, ["virtual_age+assets"])
    shape, scale, kept, variance = (each.estimate for each in fit.parameters)
    life, total = stats.weibull_min(shape, scale=scale), 0.0
    for _, lives in fleet.lives.groupby("asset"):
        start = np.array(
            [sum(kept ** (k + 1) * each for k, each in enumerate(one.history)) for one in lives["conditions"]]
        )
        end, failed = start + lives["duration"].to_numpy(), lives["failed"].to_numpy()
        hazard = (life.logsf(start) - life.logsf(end)).sum()
        factors = stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, 1 / variance, scale=variance)
        over = (factors ** failed.sum() * np.exp(-factors * hazard)).mean()
        total += np.log(over) + (life.logpdf(end) - life.logsf(end))[failed].sum()
    assert fit.log_likelihood == pytest.approx(total, abs=0.01)


@pytest.mark.parametrize(
    ("world", "models"),
    [
        ("weibull", "weibull"),
        ("lognormal", "lognormal loglogistic"),
        ("bathtub", "competing mixture"),
        ("weak parts", "mixture"),
        ("assets differ", "assets lemons"),
        ("lemons", "lemons"),
        ("imperfect repair", "virtual_age"),
        ("bad batch", "change"),
        ("drift", "drift"),
        ("assets and batch", "change+assets change+lemons"),
        ("assets and repair", "virtual_age+assets virtual_age+lemons"),
        ("lognormal and batch", "lognormal+change loglogistic+change"),
    ],
)
def test_the_cause_is_named_and_the_limits_hold_the_truth(world, models):
    fleet = fleet_of(world, assets=60, length=6)
    fit, parts = selected(fleet.data), fleet.installed
    assert fit.model in models.split()
    # Right limits at 95% would miss in one of these dozen worlds about half the time, so each has a twelfth of the 5%.
    new = b10(fit, confidence=1 - 0.05 / 12)
    assert new.lower < WORLDS[world].new_b10() < new.upper
    lives = fit.life.thinned(400).at(list(parts["conditions"]))
    left = band_at_estimate(lives.remaining_quantile(0.1, parts[["duration"]].to_numpy()), 0.95)
    assert parts["left"].between(left.lower, left.upper).mean() > 0.7


def test_an_effect_is_seldom_selected_where_there_is_none():
    chosen = [selected(fleet_of("weibull", seed, assets=12).data, screen=True).model for seed in range(60)]
    assert chosen.count("weibull") >= 54


def test_results_do_not_depend_on_the_unit_and_survive_storage():
    fleet = fleet_of("assets and repair")
    data, parts = fleet.data, list(fleet.installed["conditions"])
    fit = selected(data)
    seconds = selected(replace(data, duration=3600 * data.duration, history=3600 * data.history))
    assert b10(seconds).estimate == pytest.approx(3600 * b10(fit).estimate, rel=1e-3)
    hazards = fit.life.at(parts).cumulative_hazard(100.0)
    assert (decoded(*encoded(fit.life)).at(parts).cumulative_hazard(100.0) == hazards).all()
    assert fit.life.at(parts[3:4]).cumulative_hazard(100.0)[0] == pytest.approx(hazards[3])


def test_rivals_widen_the_limits_and_leave_the_estimate():
    data = LifeData.of(100 * np.random.default_rng(3).weibull(2, 14))
    alone, pooled = selected(data, ["weibull"]), selected(data)
    assert {"weibull", "lognormal"} <= {each.model for each in pooled.rivals}
    assert (pooled.model, b10(pooled).estimate) == ("weibull", pytest.approx(b10(alone).estimate))
    far = [
        band_at_estimate(np.exp(-fit.life.at([Conditions()]).cumulative_hazard(400.0)), 0.95).upper
        for fit in (alone, pooled)
    ]
    assert far[1] > 3 * far[0]


def test_stress_covariates_and_repairs_combine():
    rng = np.random.default_rng(1)
    heavy, load, repairs = rng.random(600), rng.uniform(1, 9, 600), rng.integers(4, size=600)
    ages = 100 * np.exp(-heavy - 0.2 * repairs) * load**-0.5 * rng.weibull(2.5, 600)
    known = {"covariates": {"load": load}, "terms": {"log(load)": ("log", "load")}, "repairs": repairs}
    fit = selected(LifeData.of(ages, shares={"light": 1 - heavy, "heavy": heavy}, **known))
    assert fit.model == "regression+stress_bins+repair_count"
    found = [fit.parameter(name).estimate for name in ("shape", "log(load)", "heavy", "scale_c")]
    assert found == pytest.approx([2.5, -0.5, -1, -0.2], rel=0.15)
    truth = 100 * np.exp(-1.4) / 2 * (-np.log(0.9)) ** 0.4
    assert b10(fit, Conditions({"heavy": 1}, {"load": 4}, 2)).estimate == pytest.approx(truth, rel=0.12)


def test_a_new_part_is_averaged_over_the_covariates_seen():
    rng = np.random.default_rng(1)
    hot = np.arange(2000) % 2
    fit = selected(LifeData.of(1000 * 0.1**hot * rng.weibull(3, 2000), covariates={"celsius": 20 + 40 * hot}))
    truth = optimize.brentq(lambda age: np.exp(-((age / np.array([100, 1000])) ** 3)).mean() - 0.9, 1, 1000)
    assert b10(fit).estimate == pytest.approx(truth, rel=0.05)
    assert np.exp(-fit.life.at([Conditions()]).cumulative_hazard(truth))[0, 1:].mean() == pytest.approx(0.9, abs=0.015)


def test_recorded_modes_are_used_where_they_age_differently():
    rng = np.random.default_rng(1)
    early, worn = 900 * rng.weibull(0.8, 150), 300 * rng.weibull(4, 150)
    fit = selected(LifeData.of(np.minimum(early, worn), mode=np.where(early < worn, "leak", "wear")))
    assert fit.model == "modes"
    assert [fit.parameter(f"{name}: shape").estimate for name in ("leak", "wear")] == pytest.approx([0.8, 4], rel=0.25)


def test_a_model_that_the_data_cannot_have_says_what_it_needs():
    data = LifeData.of(np.arange(1.0, 20))
    for fit in fit_lives(data, LifeOptions(), ["assets", "change", "modes", "virtual_age", "modification"], 1):
        assert (fit.status, fit.reason) == ("not_fitted", f"It needs {TERMS[fit.model].needs}.")


def test_a_borrowed_shape_that_is_certain_gives_the_gamma_limits_of_weibayes():
    data = LifeData.of([40, 70, 100, 100], [1, 0, 0, 0])
    fit = selected(data, shape_prior=ShapePrior(np.log(2), 1e-3, "elsewhere", given=False), sample=40_000)
    scale, exposure = fit.parameter("scale"), (data.duration**2).sum()
    assert fit.model == "borrowed_shape"
    exact = np.sqrt(exposure / stats.gamma.ppf([0.975, 0.5, 0.025], 1.5))
    assert [scale.lower, scale.estimate, scale.upper] == pytest.approx(exact, rel=0.03)


def test_a_few_failures_found_at_inspection_give_distinct_draws_and_finite_limits():
    ages = np.arange(1.0, 16)
    found = {"count": [*[120] * 15, 1, 1, 1], "after": [*[np.nan] * 15, 0, 0, 0]}
    fit = selected(LifeData.of([*ages, 9, 14, 15], [0] * 15 + [1] * 3, **found))
    assert len(np.unique(fit.draws[:, 0])) > 1500
    limits = band_at_estimate(np.exp(-fit.life.at([Conditions()]).cumulative_hazard(10.0))[0], 0.95)
    assert 0.99 < limits.lower < 1 - 3 / 1803 < limits.upper < 1


def test_turnbulls_estimate_for_one_inspection_each_is_the_isotonic_regression():
    rng = np.random.default_rng(1)
    seen = np.sort(rng.uniform(1, 150, 200))
    failed = 100 * rng.weibull(2, 200) < seen
    steps = kaplan_meier(LifeData.of(seen, failed, after=0), 0.95)
    exact = 1 - optimize.isotonic_regression(failed).x
    assert steps.reliability.estimate == pytest.approx(exact[np.searchsorted(seen, steps.usage)], abs=0.01)


def test_turnbulls_estimate_with_narrow_intervals_is_kaplan_meiers_with_late_entry():
    rng = np.random.default_rng(1)
    ages, failed = rng.integers(5, 30, 150).astype(float), rng.random(150) < 0.6
    exact = LifeData.of(ages, failed, entry=rng.integers(0, 5, 150) * (ages // 6))
    plain, ranged = (kaplan_meier(each, 0.95).reliability for each in (exact, replace(exact, after=ages - 0.5)))
    assert ranged.estimate == pytest.approx(plain.estimate, abs=1e-4)
    assert ranged.lower[:-3] == pytest.approx(plain.lower[:-3], abs=0.05)
