import numpy as np
import pytest
from scipy import optimize, special, stats

from fleetlife.numerics import logits, sampling
from fleetlife.numerics.proportions import wilson
from fleetlife.products.models import forecast
from fleetlife.products.models.bayes import Prior
from fleetlife.products.models.data import PassFailData
from fleetlife.products.models.logistic import estimate
from fleetlife.products.models.selection import compare_links, fit_tests

AGE = {"age": ("age",)}


def outcomes(ages, passed, count=1, **others):
    ages = np.array(ages, dtype=float)
    return PassFailData(
        np.array(passed, dtype=bool), np.broadcast_to(count, len(ages)).astype(float), {"age": ages, **others}, ages
    )


def simulated(seed, size, **others):
    rng = np.random.default_rng(seed)
    ages = rng.uniform(0, 600, size)
    return outcomes(ages, rng.random(size) < special.expit(4 - 0.008 * ages), **others)


def test_two_ages_give_the_closed_form_log_odds_ratio():
    classical, _ = fit_tests(outcomes([0, 0, 10, 10], [1, 0, 1, 0], [90, 10, 60, 40]), AGE, 0.95, 1)
    assert classical.selected
    assert classical.parameter("age").estimate == pytest.approx(np.log(60 / 40 / 9) / 10)
    assert classical.parameter("age").std_error == pytest.approx(np.sqrt(1 / 90 + 1 / 10 + 1 / 60 + 1 / 40) / 10)
    assert classical.log_likelihood == pytest.approx(special.xlogy([90, 10, 60, 40], [0.9, 0.1, 0.6, 0.4]).sum())
    assert forecast.age_at_target(classical, AGE, {}, 0.6, 100, 0.95).estimate == pytest.approx(10)
    assert forecast.failing_units(classical, AGE, {"age": np.array([0, 10])}, np.array([50, 10]))[0] == pytest.approx(9)


def test_squares_and_products_match_a_general_optimiser():
    load = np.random.default_rng(5).normal(60_000, 500, 500)
    data = simulated(1, 500, load=load)
    terms = {**AGE, "age^2": ("age", "age"), "load": ("load",), "age*load": ("age", "load")}
    age, load = data.variables["age"] / 600, (load - 60_000) / 500
    rows = np.column_stack([age**0, age, age**2, load, age * load]) * np.where(data.passed, 1, -1)[:, None]
    best = optimize.minimize(lambda at: -special.log_expit(rows @ at).sum(), np.zeros(5))
    assert fit_tests(data, terms, 0.95, 1)[0].log_likelihood == pytest.approx(-best.fun, abs=1e-6)


LOG_CHANCES = {
    "logit": lambda index: (special.log_expit(index), special.log_expit(-index)),
    "probit": lambda index: (special.log_ndtr(index), special.log_ndtr(-index)),
    "cloglog": lambda index: (np.log(-np.expm1(-np.exp(index))), -np.exp(index)),
}


@pytest.mark.parametrize("link", LOG_CHANCES)
@pytest.mark.parametrize("steepness", [0.3, 1, 4, 12])
def test_each_link_reaches_the_peak_that_a_general_optimiser_finds(link, steepness):
    def loss(at, rows, data):
        with np.errstate(all="ignore"):
            return -data.count @ np.where(data.passed, *LOG_CHANCES[link](rows @ at)) / data.n

    for seed in range(10):
        rng = np.random.default_rng(seed)
        ages, load = rng.uniform(0, 600, 300), rng.normal(6e4, 500, 300)
        passed = rng.random(300) < special.expit(steepness * (3 - 0.008 * ages))
        data = outcomes(ages, passed, rng.integers(1, 50, 300), load=load)
        found = estimate(data, {**AGE, "load": ("load",)}, link)
        rows, units = np.column_stack([ages**0, (ages - 375) / 600, (load - 6e4) / 500]), np.array([600, 500])
        best = optimize.minimize(loss, np.zeros(3), (rows, data), "Nelder-Mead", tol=1e-9, options={"maxfev": 9999})
        assert found.coefficients[1:] * units == pytest.approx(best.x[1:], rel=1e-4, abs=1e-5)
        if link == "logit":  # The only one whose limits are published.
            chance = special.expit(rows @ best.x)
            inverse = np.linalg.inv((rows.T * data.count * chance * (1 - chance)) @ rows)
            assert found.covariance[1:, 1:] * np.outer(units, units) == pytest.approx(inverse[1:, 1:], rel=1e-3)


def test_the_posterior_matches_quadrature():
    data = simulated(2, 25)
    _, bayes = fit_tests(data, AGE, 0.95, 1)
    ages = data.variables["age"]
    level, slope = np.meshgrid(np.linspace(-6, 14, 300), np.linspace(-12, 6, 300), sparse=True)
    density = stats.norm.logpdf(level, scale=5) + stats.norm.logpdf(slope, scale=2.5)
    for age, passed in zip((ages - ages.mean()) / ages.std(), data.passed, strict=True):
        density = density + special.log_expit((level + slope * age) * (1 if passed else -1))
    weights = np.exp(density) / np.exp(density).sum()
    mean = (weights * slope).sum()
    spread = np.sqrt((weights * (slope - mean) ** 2).sum())
    assert bayes.selected
    assert bayes.parameter("age").estimate * ages.std() == pytest.approx(mean, abs=0.06 * spread)
    assert bayes.parameter("age").std_error * ages.std() == pytest.approx(spread, rel=0.06)


def test_chains_that_cannot_mix_are_reported():
    def two_peaks(points):
        return np.logaddexp(-((points[:, 0] / 1e-5) ** 2), -(((points[:, 0] - 3) / 1e-5) ** 2))

    chains = sampling.run_chains(
        two_peaks, sampling.StudentProposal(np.zeros(1), np.eye(1)), lambda points: points, np.random.default_rng(1)
    )
    assert chains.values.shape[1] == sampling.CHAIN_LENGTHS[-1]
    assert "did not mix" in chains.doubt


@pytest.mark.parametrize(
    ("passed", "status", "words"),
    [
        ([1] * 10 + [0] * 10, "not_fitted", "separated by age"),
        ([1] * 9 + [0, 1] + [0] * 9, "doubtful", "almost separated"),
        ([1] * 20, "not_fitted", "Every test passed"),
    ],
)
def test_separation_is_named_and_the_bayesian_fit_takes_over(passed, status, words):
    classical, bayes = fit_tests(outcomes(range(20), passed), AGE, 0.95, 1)
    assert (classical.status, classical.selected, bayes.selected) == (status, False, True)
    assert words in classical.reason
    assert abs(bayes.parameter("age").estimate) < 1.5


def test_a_predecessors_posterior_is_as_good_as_its_tests():
    old, new = simulated(1, 1500), simulated(2, 300)
    both = outcomes(np.append(old.variables["age"], new.variables["age"]), np.append(old.passed, new.passed))
    _, heir = fit_tests(new, AGE, 0.95, 1, Prior("old", fit_tests(old, AGE, 0.95, 1)[1].draws))
    pooled = fit_tests(both, AGE, 0.95, 1)[0].parameter("age")
    assert heir.selected
    assert heir.parameter("age").estimate == pytest.approx(pooled.estimate, abs=0.25 * pooled.std_error)
    assert heir.parameter("age").std_error == pytest.approx(pooled.std_error, rel=0.1)


def test_links_are_scored_on_later_tests_and_beat_the_pooled_rate():
    data = simulated(1, 1000)
    scores = {score.link: score for score in compare_links(data, AGE)}
    later = data.order > np.sort(data.order)[699]
    assert scores["pooled"].brier == pytest.approx(((data.passed[later] - data.passed[~later].mean()) ** 2).mean())
    assert all(scores[link].log_score < scores["pooled"].log_score for link in ("logit", "probit", "cloglog"))


@pytest.mark.parametrize("successes", [0, 3, 10])
def test_limits_of_a_share_match_scipy_and_stay_within_one(successes):
    ours = wilson(np.array(successes / 10), np.array(10.0), 0.95)
    assert (ours.lower, ours.upper) == pytest.approx(
        stats.binomtest(successes, 10).proportion_ci(method="wilson"), abs=1e-12
    )
    assert 0 <= ours.lower <= ours.upper <= 1


def test_the_quick_logistic_functions_agree_with_scipy_far_into_both_tails():
    values = np.concatenate([-np.geomspace(1e-9, 690, 200), [0], np.geomspace(1e-9, 690, 200)])
    assert logits.expit(values) == pytest.approx(special.expit(values), rel=1e-14, abs=0)
    assert logits.log_expit(values) == pytest.approx(special.log_expit(values), rel=1e-14, abs=0)
