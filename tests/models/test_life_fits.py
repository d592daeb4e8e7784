from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fleets import awkward_lives
from scipy import integrate, optimize, stats

from fleetlife import demo
from fleetlife.numerics.distributions import Weibull
from fleetlife.survival.engine import fit_lives
from fleetlife.survival.fit.solvers.cumulative_damage import DamageLikelihood
from fleetlife.survival.fit.solvers.stress_bins import ShareLikelihood
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.predict import risk
from fleetlife.survival.predict.nonparametric import kaplan_meier

PISTONS = pd.read_csv(Path(demo.__file__).parent / "pistons.csv")
PISTON_LIVES = LifeData.of(PISTONS["CTF"], shares={name.lower(): PISTONS[name] for name in PISTONS.columns[1:]})


def fit(model, data, **options):
    return fit_lives(data, LifeOptions(**options), [model], seed=1)[0]


def estimates(found):
    return {parameter.name: parameter.estimate for parameter in found.parameters}


def log_likelihood(data, shape, scale):
    """Written with SciPy's Weibull, apart from the code under test."""
    life = stats.weibull_min(shape, scale=scale)
    with np.errstate(all="ignore"):
        between = np.log(life.sf(np.fmax(data.after, data.entry)) - life.sf(data.duration))
        failed = np.where(np.isnan(data.after), life.logpdf(data.duration), between)
    return data.count @ (np.where(data.failed, failed, life.logsf(data.duration)) - life.logsf(data.entry))


@pytest.mark.parametrize("seed", range(8))
def test_weibull_finds_the_optimum_under_every_kind_of_censoring(seed):
    data = awkward_lives(np.random.default_rng(seed))
    best = optimize.minimize(lambda at: -log_likelihood(data, *np.exp(at)), [0.5, 4.5], method="Nelder-Mead", tol=1e-10)
    found = fit("weibull", data)
    assert found.status == "ok"
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert list(estimates(found).values()) == pytest.approx(np.exp(best.x), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [ShareLikelihood, DamageLikelihood])
def test_analytic_derivatives_match_differences(kind, seed):
    rng = np.random.default_rng(seed)
    data, options = awkward_lives(rng), LifeOptions(baseline="b")
    surface = kind(data, options)
    point = rng.uniform(0.2, 0.8, len(surface.low))
    value, gradient, information = surface.derivatives(point)
    steps = 1e-6 * np.eye(len(point))
    assert value == pytest.approx(surface.log_likelihood(point[None])[0])
    assert gradient == pytest.approx(
        (surface.log_likelihood(point + steps) - surface.log_likelihood(point - steps)) / 2e-6, abs=1e-4
    )
    bends = [(surface.derivatives(point - step)[1] - surface.derivatives(point + step)[1]) / 2e-6 for step in steps]
    assert information == pytest.approx(np.array(bends), abs=1e-4)


def test_profile_limits_are_where_the_likelihood_has_fallen_by_the_critical_value():
    found = fit("weibull", PISTON_LIVES)
    for limit in (found.parameter("shape").lower, found.parameter("shape").upper):
        best = optimize.minimize_scalar(
            lambda scale, at=limit: -log_likelihood(PISTON_LIVES, at, scale), bounds=(100, 9000)
        )
        assert 2 * (found.log_likelihood + best.fun) == pytest.approx(stats.chi2(1).ppf(0.95), abs=1e-3)


def test_draws_give_the_exact_limits_of_an_exponential_mean():
    lives = np.random.default_rng(1).exponential(50, 6)
    scales = fit("weibull", LifeData.of(lives), shape=1).draws[:, 1]
    exact = 2 * lives.sum() / stats.chi2(12).ppf([0.975, 0.025])
    assert np.quantile(scales, [0.025, 0.975]) == pytest.approx(exact, rel=0.05)


def test_the_piston_worksheet_is_the_optimum_only_with_its_shape_held():
    free, held = (fit("stress_bins", PISTON_LIVES, baseline="x2", shape=shape) for shape in (None, 1.08))
    assert (free.parameter("shape").estimate, free.log_likelihood) == pytest.approx((0.8735, -119.168), abs=1e-3)
    assert held.log_likelihood == pytest.approx(-119.71, abs=0.005)
    assert [estimates(held)[name] for name in ("intercept", "x1", "x7")] == pytest.approx(
        [7.821, 4.487, -6.510], abs=0.02
    )
    assert free.groups == (("x1",), ("x2", "x3", "x4", "x5", "x6"), ("x7",))
    assert {*free.merges[-1].milder, *free.merges[-1].heavier} == set(free.groups[1])


def test_fourteen_piston_lives_support_no_stress_model():
    assert [each.model for each in fit_lives(PISTON_LIVES, LifeOptions(), None, 1) if each.selected] == ["weibull"]


@pytest.mark.parametrize("seed", range(5))
def test_stress_bins_is_never_below_a_general_constrained_optimiser(seed):
    data = awkward_lives(np.random.default_rng(seed))
    found = fit("stress_bins", data, baseline="b")

    def loss(at):
        return -log_likelihood(data, np.exp(at[0]), np.exp(at[1] + data.shares @ [at[2], 0, -at[3], -at[3] - at[4]]))

    best = optimize.minimize(
        loss, [0, 4.5, 0, 0, 0], method="SLSQP", bounds=[(-2, 2), (0, 9), *[(0, 9)] * 3], tol=1e-12
    )
    effects = [found.parameter(name) for name in "abcd"]
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert (np.diff([effect.estimate for effect in effects]) <= 0).all()
    assert effects[0].lower >= 0 >= effects[3].upper


def test_cumulative_damage_recovers_the_effect_of_a_heavy_launch():
    rng = np.random.default_rng(1)
    heavy = rng.random((1500, 900)) < rng.uniform(0.1, 0.9, (1500, 1))
    duration = (np.where(heavy, 3, 1).cumsum(axis=1) < 300 * rng.weibull(2.5, (1500, 1))).sum(axis=1) + 1
    share = heavy.cumsum(axis=1)[range(1500), duration - 1] / duration
    data = LifeData.of(duration, shares={"light": 1 - share, "heavy": share}, last_bin=heavy[range(1500), duration - 1])
    [found] = [each for each in fit_lives(data, LifeOptions(), None, 1) if each.selected]
    assert found.model == "cumulative_damage"
    assert estimates(found) == pytest.approx(
        {"shape": 2.5, "intercept": np.log(300), "light": 0, "heavy": -np.log(3)}, abs=0.1
    )
    # Ten heavy launches use the life of thirty light ones.
    heavy, light = found.life.at([Conditions({"heavy": 1}), Conditions({"light": 1})]).scale[:, 0]
    assert 10 * light / heavy == pytest.approx(10 * np.exp(-found.parameter("heavy").estimate))


def test_a_bin_with_no_usage_takes_a_neighbours_effect_and_has_no_limits():
    data = awkward_lives(np.random.default_rng(2))
    found = fit("stress_bins", replace(data, shares=np.insert(data.shares, 2, 0, axis=1), bins=tuple("abxcd")))
    assert found.log_likelihood == pytest.approx(fit("stress_bins", data).log_likelihood)
    assert found.parameter("x").estimate == found.parameter("c").estimate
    assert np.isnan(found.parameter("x").lower)
    assert "too little of x" in found.reason


def test_large_units_change_neither_shape_nor_slopes():
    rng = np.random.default_rng(1)
    load = rng.normal(0, 1, 200)
    life = np.exp(-0.4 * load) * rng.weibull(2, 200)
    small = fit("regression", LifeData.of(life, covariates={"load": load}))
    large = fit("regression", LifeData.of(1e8 * life, covariates={"load": 60_000 + 10 * load}))
    assert large.parameter("shape").estimate == pytest.approx(small.parameter("shape").estimate, rel=1e-7)
    for name in ("estimate", "std_error", "lower", "upper"):
        assert 10 * getattr(large.parameter("load"), name) == pytest.approx(
            getattr(small.parameter("load"), name), rel=1e-3
        )
    assert small.parameter("load").lower < -0.4 < small.parameter("load").upper


def test_lives_over_six_orders_of_magnitude_reach_the_true_optimum():
    lives = np.geomspace(1, 1e6, 13)
    shape = optimize.brentq(
        lambda k: lives**k @ np.log(lives) / (lives**k).sum() - 1 / k - np.log(lives).mean(), 0.01, 2
    )
    assert fit("weibull", LifeData.of(lives)).parameter("shape").estimate == pytest.approx(shape, rel=1e-7)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (LifeData.of([10, 20, 30, 40, 50], [0, 1, 0, 0, 0]), "One failure"),
        (LifeData.of([100] * 3, False), f"scale is at least {300 / -np.log(0.05):.4g}"),
        (LifeData.of([50] * 6), "at one age"),
        (LifeData.of([]), "new_at_start"),
        (LifeData.of([10, 10, 20, 20], [1, 0, 1, 0], after=[0, np.nan, 0, np.nan]), "no maximum"),
    ],
)
def test_thin_data_are_not_fitted_and_say_why(data, words):
    [found] = fit_lives(data, LifeOptions(), None, 1)
    assert (found.status, found.selected, found.parameters) == ("not_fitted", False, ())
    assert words in found.reason


def test_two_failures_are_doubtful_and_one_is_enough_with_a_known_shape():
    assert fit("weibull", LifeData.of([5, 6, 7, 8], [1, 1, 0, 0])).status == "doubtful"
    held = fit("weibull", LifeData.of([3, 4], [1, 0]), shape=2)
    assert (held.status, held.parameter("scale").estimate) == ("ok", pytest.approx(5))


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (np.ones(40), "same in every life"),
        (2 * np.arange(40), "combination"),
        (np.full(40, np.nan), "spelling"),
        (np.arange(40) < 30, "no maximum"),
    ],
)
def test_a_useless_covariate_stops_only_its_own_model(second, words):
    lives = np.random.default_rng(1).weibull(2, 40)
    data = LifeData.of(lives, np.arange(40) < 30, covariates={"first": np.arange(40), "second": second})
    plain, richer = fit_lives(data, LifeOptions(), None, 1)
    assert (plain.selected, richer.status) == (True, "not_fitted")
    assert words in richer.reason


def test_the_repair_posterior_matches_quadrature():
    rng = np.random.default_rng(3)
    repairs = np.arange(30) % 3
    lives = 300 * np.exp(-0.1 * repairs) * rng.weibull(1.5 * np.exp(-0.27 * repairs))
    found = fit("repair_count", LifeData.of(lives, repairs=repairs), prior="reference")
    axes = [np.linspace(low, high, 31) for low, high in ((-1, 1.5), (4.2, 7.4), (-1.6, 1.6), (-1.2, 0.8))]
    log_shape, log_scale, scale_c, shape_c = np.meshgrid(*axes, indexing="ij", sparse=True)
    density = sum(
        stats.weibull_min.logpdf(life, np.exp(log_shape + shape_c * count), scale=np.exp(log_scale + scale_c * count))
        for life, count in zip(lives, repairs, strict=True)
    )
    weights = np.exp(density - density.max()) / np.exp(density - density.max()).sum()
    for parameter, values in zip(
        found.parameters, (np.exp(log_shape), np.exp(log_scale), scale_c, shape_c), strict=True
    ):
        mean = (weights * values).sum()
        spread = np.sqrt((weights * (values - mean) ** 2).sum())
        assert parameter.estimate == pytest.approx(mean, abs=0.07 * spread)
        assert parameter.std_error == pytest.approx(spread, rel=0.07)
        assert parameter.r_hat <= 1.01
        assert parameter.effective_draws >= 1000


def test_the_weak_prior_is_the_same_in_any_unit_and_copes_where_the_reference_one_cannot():
    data = LifeData.of([30, 50, 80, 90, 120, 40, 60], [1, 1, 1, 1, 1, 0, 0], repairs=[0, 0, 0, 0, 0, 1, 1])
    assert "improper" in fit("repair_count", data, prior="reference").reason
    hours, seconds = (
        estimates(fit("repair_count", replace(data, duration=data.duration * unit))) for unit in (1, 3600)
    )
    assert seconds == pytest.approx({**hours, "scale_0": 3600 * hours["scale_0"]}, rel=1e-4)


def test_kaplan_meier_matches_scipy():
    rng = np.random.default_rng(1)
    lives, failed = rng.integers(1, 30, 80), rng.random(80) < 0.6
    ours = kaplan_meier(LifeData.of(lives, failed), 0.9)
    theirs = stats.ecdf(stats.CensoredData.right_censored(lives, ~failed)).sf
    assert ours.reliability.estimate == pytest.approx(theirs.evaluate(ours.usage))
    limits = theirs.confidence_interval(0.9, method="log-log")
    assert ours.reliability.lower == pytest.approx(limits.low.evaluate(ours.usage), nan_ok=True)


def test_a_mixture_of_failure_modes_is_named():
    rng = np.random.default_rng(1)
    assert (
        "depart" in fit("weibull", LifeData.of(np.append(10 * rng.weibull(4, 100), 200 * rng.weibull(4, 100)))).reason
    )
    assert "depart" not in fit("weibull", LifeData.of(rng.weibull(4, 200))).reason


@pytest.mark.parametrize(("age", "shape"), [(0, 0.7), (80, 0.7), (80, 3), (900, 3)])
def test_remaining_life_matches_quadrature(age, shape):
    def surviving(more):
        return np.exp((age / 100) ** shape - ((age + more) / 100) ** shape)

    life = Weibull(np.array(100.0), np.array(float(shape)))
    assert life.remaining_mean(age) == pytest.approx(integrate.quad(surviving, 0, np.inf)[0], rel=1e-4)
    assert surviving(life.remaining_quantile(0.1, age)) == pytest.approx(0.9)


def test_the_longest_interval_is_set_by_the_accepted_share_of_draws():
    scales = np.linspace(100, 199, 100)
    # With shape 2 a mission of 10 from age a adds (20 a + 100) / scale^2; five draws may fall short, the sixth not.
    age = (-np.log(0.9) * scales[5] ** 2 - 100) / 20
    assert risk.longest_interval(10, 0.9, 0.05, Weibull(scales, np.full(100, 2.0))) == pytest.approx(age + 10, rel=2e-3)
    assert risk.longest_interval(90, 0.9, 0.05, Weibull(scales, np.full(100, 2.0))) == 0
    assert risk.longest_interval(1, 0.9, 0.05, Weibull(scales, np.full(100, 0.9))) == np.inf
