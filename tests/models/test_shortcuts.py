"""Quick ways to a figure, against the slow and plain ones."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import optimize, signal, stats

from fleetlife.numerics import arrays
from fleetlife.numerics.distributions import Weibull, log_age_at, normal_hazard
from fleetlife.numerics.mixing import chain_diagnostics
from fleetlife.positions.renewal import failure_moments
from fleetlife.survival.fit.sample import AssetRecords
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.distributions import life_of_baseline
from fleetlife.survival.terms.baselines.mixture import Mixture
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.assets import AssetSpread, Lemons

FIELDS = ("shares", "covariates", "levels", "repairs", "asset", "installed_on", "history")


@pytest.mark.parametrize(("memory", "apart"), [(0, 0), (0.6, 0), (0.95, 0), (0.3, 0.5)])
def test_chain_diagnostics_are_those_of_arviz(memory, apart):
    noise = np.random.default_rng(1).standard_normal((4, 1500))
    chains = (signal.lfilter([1], [1, -memory], noise) + apart * np.arange(4)[:, None]).round(2)
    r_hat, effective = chain_diagnostics(chains)
    assert r_hat == pytest.approx(array_stats.rhat(chains), abs=1e-6)
    assert effective == pytest.approx(array_stats.ess(chains, method="bulk"), rel=0.01)


def some_conditions(rng):
    known = {
        "shares": dict(zip("ab", rng.dirichlet([1, 1]), strict=True)),
        "covariates": {name: float(rng.integers(2)) for name in "xy" if rng.random() < 0.6},
        "levels": {name: str(rng.choice(["p", "long"])) for name in "fg" if rng.random() < 0.6},
        "repairs": int(rng.integers(3)),
        "asset": str(rng.choice(["A", "B"])),
        "installed_on": float(rng.choice([-np.inf, 3.0])),
        "history": tuple(rng.uniform(1, 2, rng.integers(15))),
    }
    return Conditions(**{name: value for name, value in known.items() if rng.random() < 0.5})


def over(own, other):
    return Conditions(
        own.shares or other.shares,
        {**other.covariates, **own.covariates},
        own.repairs or other.repairs,
        {**other.levels, **own.levels},
        own.asset or other.asset,
        other.installed_on if own.installed_on is None else own.installed_on,
        own.history or other.history,
    )


@pytest.mark.parametrize("seed", range(20))
def test_conditions_by_columns_behave_as_they_do_one_by_one(seed):
    rng = np.random.default_rng(seed)
    first, second = ([some_conditions(rng) for _ in range(6)] for _ in range(2))
    merged = Covariates.of(first).over(Covariates.of(second))
    assert merged.same(Covariates.of([over(one, other) for one, other in zip(first, second, strict=True)]), FIELDS)
    assert (
        Covariates.of(first[:1])
        .over(Covariates.of(second))
        .same(Covariates.of([over(first[0], each) for each in second]), FIELDS)
    )
    assert (
        Covariates.of(first).take(np.array([2, -1, 0])).same(Covariates.of([first[2], Conditions(), first[0]]), FIELDS)
    )
    kinds = Covariates.of(first).distinct(["repairs", "levels"])[1]
    for one, kind in zip(first, kinds, strict=True):
        alike = [(one.repairs, one.levels) == (other.repairs, other.levels) for other in first]
        assert (kinds == kind).tolist() == alike


def test_the_search_for_an_age_agrees_with_brents_and_stops_at_its_reach():
    def hazard(age):
        return -np.log(0.7 + 0.3 * np.exp(-((age / 40) ** 6))) + 0.01 * -np.expm1(-(age**0.3))

    targets = np.array([1e-6, 0.005, 0.02, 0.3, 2.0])
    found = log_age_at(hazard, targets, np.zeros(5), 64)
    exact = [optimize.brentq(lambda at, each=each: hazard(np.exp(at)) - each, -64, 10) for each in targets[:-1]]
    assert found.tolist() == pytest.approx([*exact, 64], abs=1e-6)


def test_the_normal_hazard_keeps_its_digits_in_both_tails():
    z = np.array([-30, -8, -1, 0, 1.9, 2.1, 8, 50.0])
    assert normal_hazard(z) == pytest.approx(-stats.norm.logsf(z), rel=1e-11, abs=0)


@pytest.mark.parametrize(("frailty", "values"), [(AssetSpread(), [0.7]), (Lemons(), [0.05, 0.2, 4.0])])
def test_an_assets_evidence_and_mean_are_the_integrals(frailty, values):
    variance, share, ratio = (*values, 0, 1)[:3]
    own = stats.gamma(1 / variance, scale=variance)

    def moment(power):
        kinds = ((1 - share, 1), (share, ratio))
        return sum(
            weight * own.expect(lambda z, by=by: (by * z) ** power * np.exp(-1.5 * by * z)) for weight, by in kinds
        )

    columns = [np.array(each) for each in values]
    assert frailty.evidence(columns, 3.0, 1.5) == pytest.approx(np.log(moment(3)))
    assert frailty.mean(columns, 3.0, 1.5) == pytest.approx(moment(4) / moment(3))


@pytest.mark.parametrize("horizon", [0.01, 0.19, 0.21])
def test_rare_failures_of_a_constant_rate_are_a_poisson_count(horizon):
    life = Weibull(np.ones((1, 1)), np.ones((1, 1)))
    assert np.ravel(failure_moments(life, 0.0, life, horizon)) == pytest.approx([horizon] * 2, rel=1e-3)


@pytest.mark.parametrize("start", [0.0, 0.4])
def test_the_age_at_a_hazard_with_a_relapse_is_brents(start):
    amounts, fades = np.array([[0.0], [0.01], [0.5]]), np.array([1e-3, 0.1, 30.0])
    wear = tuple(map(np.asarray, (1.5, 1.0, start, amounts, fades, 0.8)))
    life = life_of_baseline(WeibullBaseline(), np.array(100.0), (np.array(2.0),), wear)
    for target in (1e-5, 0.02, 0.45, 6.0):
        for (row, column), age in np.ndenumerate(life.age_at(target)):

            def excess(at, amount=amounts[row, 0], fade=fades[column], target=target):
                return 1.5 * ((at + start) ** 2 - start**2) - amount * np.expm1(-((at / fade) ** 0.8)) - target

            assert age == pytest.approx(100 * optimize.brentq(excess, 0, 10, xtol=1e-18), rel=1e-7)


def test_many_ages_of_a_mixture_are_solved_as_its_survival_function_has_them():
    rng, cells = np.random.default_rng(1), (300, 40)
    shape, weak_shape, share = rng.uniform(2, 12, cells[1]), rng.uniform(0.6, 2, cells[1]), rng.uniform(0.01, 0.3, 1)
    hazard = np.exp(rng.uniform(-8, 2, cells))
    ages = np.exp(Mixture().inverse([shape, weak_shape, share, np.log([0.3])], hazard))
    failed = (1 - share) * stats.weibull_min.cdf(ages, shape) + share * stats.weibull_min.cdf(
        ages, weak_shape, scale=0.3
    )
    assert -np.log1p(-failed) == pytest.approx(hazard, rel=1e-6)


def test_rows_are_alike_only_if_every_array_has_them_equal_even_where_hashes_collide(monkeypatch):
    ages = np.array([5, np.nan, 5, 5, np.nan])
    draws = np.array([[1, 2], [1, 2], [2, 1], [1, 2], [1, 2]])
    firsts, kinds = arrays.alike_rows([ages, draws])
    assert (firsts.tolist(), kinds.tolist()) == ([0, 1, 2], [0, 1, 2, 0, 1])
    monkeypatch.setattr(arrays, "_MIXER", np.uint64(0))
    assert arrays.alike_rows([ages, draws])[1].tolist() == [0, 1, 2, 0, 3]


def test_an_asset_finds_its_own_record_among_names_of_any_width_and_order():
    rng = np.random.default_rng(1)
    names = ["".join(rng.choice(list("ab1é \U0001f69a"), rng.integers(1, 9))).strip() or "x" for _ in range(3000)]
    known = list(dict.fromkeys(names[:1000]))
    records = AssetRecords(np.array(known), np.arange(1.0, len(known) + 1), np.ones(len(known)), salt=0)
    for asked in (names, [name for name in names if len(name) < 3], ["a name that is longer than any"]):
        expected = [known.index(name) + 1 if name in known else 0 for name in asked]
        assert records.of(np.array(asked))[0].tolist() == expected


@pytest.mark.parametrize("count", [0, 1, 14, arrays.FEW_EDGES, 300])
def test_the_edges_below_a_value_are_counted_as_a_binary_search_counts_them(count):
    rng = np.random.default_rng(count)
    edges = np.sort(rng.integers(400, size=count)).astype(float)
    values = np.concatenate([rng.uniform(-10, 410, 500), edges, [np.inf, -np.inf, np.nan]])
    assert arrays.edges_below(edges, values).tolist() == np.searchsorted(edges, values).tolist()
