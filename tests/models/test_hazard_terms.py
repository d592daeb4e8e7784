"""The flexible baseline, the level, the relapse and offered columns, on simulated fleets."""

from dataclasses import replace

import numpy as np
import pytest
from fleets import WORLDS, simulate
from scipy import integrate, stats

from fleetlife.numerics.poisson import fit_poisson
from fleetlife.storage.values import decoded, encoded
from fleetlife.survival.choose.screen import Screen
from fleetlife.survival.engine import fit_lives
from fleetlife.survival.fit.candidate import fit_model
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.candidates import CandidateColumns
from fleetlife.survival.terms.effects.offered import encodings
from fleetlife.survival.terms.effects.repairs import Repairs
from fleetlife.survival.terms.spec import ModelSpec

DAYS = 2190


def selected(data, models=None):
    return next(fit for fit in fit_lives(data, LifeOptions(profile=False, screen=True), models, 1) if fit.selected)


def day_by_day(rate, assets=60, seed=1, days=DAYS):
    """`rate` gives each asset's hazard from its part's age, the day, and whether the part before it failed."""
    rng, rows = np.random.default_rng(seed), []
    fitted, before = np.zeros(assets), np.zeros(assets)
    for day in range(days):
        for asset in np.flatnonzero(rng.random(assets) < rate(day + 0.5 - fitted, day, before > 0)):
            end = day + 0.5 + rng.uniform(-0.4, 0.4)
            rows.append((asset, fitted[asset], end, True, before[asset]))
            before[asset], fitted[asset] = end - fitted[asset], end
    rows += [(asset, fitted[asset], days, False, before[asset]) for asset in range(assets)]
    asset, start, end, failed, earlier = np.array(rows).T
    known = {
        "asset": asset,
        "installed_on": start,
        "history": earlier[:, None],
        "watched": np.column_stack([start, end]),
    }
    return LifeData.of(end - start, failed, **known)


def hazard(fit, age, **conditions):
    return fit.life.at([Conditions(**conditions)]).cumulative_hazard(np.array(age, float)[:, None, None])[:, 0, 0]


def test_a_hazard_that_rises_levels_off_and_rises_again_is_followed():
    ages = np.linspace(0, 3000, 30_000)
    truth = integrate.cumulative_trapezoid(np.interp(ages, [0, 100, 700, 1000], [0, 1e-3, 1e-3, 8e-3]), ages)
    lives = np.interp(np.random.default_rng(1).exponential(size=3000), truth, ages[1:])
    at = np.array([100, 300, 600, 900, 1100])
    flexible, plain = (hazard(selected(LifeData.of(lives), [name]), at) for name in ("flexible", "weibull"))
    assert flexible == pytest.approx(np.interp(at, ages[1:], truth), rel=0.15)
    assert plain != pytest.approx(np.interp(at, ages[1:], truth), rel=0.3)


def test_a_flexible_baseline_is_shrunk_to_the_weibull_that_made_the_lives():
    fit = selected(LifeData.of(100 * np.random.default_rng(1).weibull(2, 300)), ["flexible"])
    assert [each.estimate for each in fit.parameters if "shape" in each.name] == pytest.approx([2] * 5, rel=0.3)
    assert fit.parameter("scale").estimate == pytest.approx(100, rel=0.08)


def test_a_level_that_is_named_finds_a_fall_in_the_rate_of_all_parts_at_once_and_keeps_the_latest():
    data = day_by_day(lambda age, day, _: 2 * age / 500**2 * (3.0 if day < DAYS - 730 else 1.0), assets=150)
    fit = selected(data, ["level"])
    assert hazard(fit, [400]) == pytest.approx((400 / 500) ** 2, rel=0.2)
    steps = [each.estimate for each in fit.parameters if each.name.startswith("level_ratio")]
    assert np.prod(steps) == pytest.approx(1 / 3, rel=0.25)


def test_a_rise_after_a_failure_is_found_with_its_share_and_a_new_part_is_spared_it():
    fit = selected(day_by_day(lambda age, _, again: 1 / 900 + again * 0.3 / 20 * np.exp(-age / 20), assets=150))
    assert fit.model == "relapse"
    assert fit.parameter("relapse_share").estimate == pytest.approx(-np.expm1(-0.3), rel=0.2)
    assert fit.parameter("relapse_fade").estimate == pytest.approx(20, rel=0.3)
    assert hazard(fit, [90]) == pytest.approx(0.1, rel=0.3)
    assert hazard(fit, [90], history=(50,)) == pytest.approx(0.4, rel=0.2)
    life = fit.life.thinned(20).at([Conditions(history=(50,))])
    assert life.cumulative_hazard(life.age_at(0.2)) == pytest.approx(0.2)


def described(seed, effect=1.0, assets=500):
    rng = np.random.default_rng(seed)
    length, kind = rng.lognormal(4, 1, assets), rng.choice(["iron", "plastic", "steel"], assets)
    columns = {
        "length": length.round(1),
        "kind": kind,
        "zone": rng.integers(6, size=assets),
        "noise": rng.random(assets),
    }
    rate = (length / 55 * np.where(kind == "iron", 3, 1)) ** effect
    life = 1000 * (rng.exponential(size=assets) / rate) ** (1 / 1.5)
    return LifeData.of(np.minimum(life, 1200), life < 1200, factors=columns, candidates=list(columns))


def test_the_columns_that_matter_are_kept_in_their_form_and_survive_storage():
    fit = selected(described(1))
    [effect] = fit.life.spec.effects
    assert [(each.name, each.form) for each in effect.kept] == [("length", "logarithm"), ("kind", "category")]
    assert fit.parameter("hazard: log(length)").estimate == pytest.approx(1, abs=0.15)
    part = {"levels": {"length": "110", "kind": "iron"}}
    assert hazard(fit, [500], **part) == pytest.approx(6 * 0.5**1.5, rel=0.2)
    assert hazard(replace(fit, life=decoded(*encoded(fit.life))), [500], **part) == hazard(fit, [500], **part)


def test_a_design_that_changed_in_some_year_is_found_as_a_step():
    rng = np.random.default_rng(1)
    built = rng.integers(2000, 2020, 1000)
    life = 1000 * (rng.exponential(size=1000) / np.where(built >= 2012, 0.2, 1)) ** (1 / 1.5)
    fit = selected(LifeData.of(np.minimum(life, 1200), life < 1200, factors={"built": built}, candidates=["built"]))
    assert fit.parameter("hazard: built>=2012").estimate == pytest.approx(np.log(0.2), abs=0.2)
    for year, rate in (("2011", 1), ("2012", 0.2), ("2030", 0.2)):
        assert hazard(fit, [1000], levels={"built": year}) == pytest.approx(rate, rel=0.2)


def test_columns_that_do_not_matter_are_seldom_kept():
    assert sum("candidates" in selected(described(seed, 0, assets=120)).model for seed in range(40)) <= 2


def test_a_column_of_the_asset_gains_nothing_from_differences_between_assets():
    kept = 0
    for seed in range(20):
        rng, asset = np.random.default_rng(seed), np.arange(900) % 30
        life = rng.exponential(size=900) / rng.gamma(2, 0.5, 30)[asset]
        data = LifeData.of(life, asset=asset, factors={"depot": asset % 5}, candidates=["depot"])
        kept += bool(
            CandidateColumns.offers(fit_model(ModelSpec(WeibullBaseline()), PreparedLives(data, None)).residuals())
        )
    assert kept <= 2


def test_a_column_that_only_failed_parts_have_foretells_nothing():
    data = described(1, 0)
    cause = np.where(data.failed, np.random.default_rng(2).choice(["crack", "leak"], data.n), "")
    assert selected(replace(data, factors={"cause": cause}, candidates=("cause",))).model == "weibull"


@pytest.mark.parametrize(
    ("cells", "forms", "highest"),
    [
        (["1,5", "2,25", "30", ""], ["number", "logarithm", "category"], 30),
        (["1,500", "2,250", "3,000"], ["number", "category"], 3000),
        (["-1", "0", "4"], ["number", "category"], 4),
        (["a", "b", "4"], ["category"], 0),
        (["7", "7", ""], [], None),
        (["0"] * 20_000 + [str(-number) for number in range(1, 14)], [], None),
    ],
)
def test_a_column_is_tried_in_the_forms_that_its_values_allow(cells, forms, highest):
    found = encodings(LifeData.of(np.ones(len(cells)), factors={"x": cells}), "x")
    assert ([each.form for each in found], found[0].high if found else None) == (forms, highest)


def test_the_evidence_of_a_poisson_regression_is_the_integral():
    rng = np.random.default_rng(1)
    column = rng.normal(size=40)
    observed, expected = rng.poisson(3 * np.exp(0.3 * column)).astype(float), np.full(40, 3.0)
    slopes = np.linspace(-1, 1.5, 2001)
    # With a flat intercept, the counts are multinomial given their total.
    heights = slopes * (observed @ column) - observed.sum() * np.log(np.exp(np.outer(slopes, column)).mean(axis=1))
    exact = np.log(integrate.trapezoid(np.exp(heights) * stats.norm.pdf(slopes, 0, 0.5), slopes))
    none = fit_poisson(observed, expected, np.empty((0, 40)), np.empty(0))
    assert fit_poisson(observed, expected, column[None], np.array([0.5])).evidence - none.evidence == pytest.approx(
        exact, abs=0.02
    )


@pytest.mark.parametrize(("assets", "passes"), [(200, False), (95, False), (20, True)])
def test_with_many_failures_a_form_that_forecasts_worse_is_ruled_out(assets, passes):
    lives = PreparedLives(day_by_day(lambda age, day, _: 3 * age**2 / 400**3, assets=assets), None)
    true, false = (fit_model(ModelSpec(WeibullBaseline((np.log(shape), 0.0))), lives) for shape in (3, 1.5))
    assert Screen(lives).passed([true, false]) == ([true, false] if passes else [true])


def test_a_term_that_changes_nothing_passes_the_check_of_forecasts_beside_the_plain_form():
    data = day_by_day(lambda age, day, _: 0.5 / np.sqrt(age * 400), assets=200)
    lives = PreparedLives(replace(data, repairs=np.zeros(len(data.count), int)), None)
    plain, idle = (fit_model(ModelSpec(WeibullBaseline(), each), lives) for each in ((), (Repairs(0.0, 1.0, False),)))
    assert data.failures > 600
    assert set(Screen(lives).passed([idle, plain])) == {idle, plain}


@pytest.mark.slow
def test_a_named_factor_that_the_record_supports_is_kept_though_it_foretold_the_latest_failures_badly():
    is_hot = np.arange(3000) % 2
    data = day_by_day(lambda age, day, _: 3e-4 * (1 + is_hot * (5 if day < 520 else 0.5)), assets=3000, days=700)
    data = replace(data, factors={"cage": np.array(["cool", "hot"])[data.asset.astype(float).astype(int) % 2]})
    hot, cool = (hazard(selected(data), [300], levels={"cage": cage}) for cage in ("hot", "cool"))
    assert data.failures > 600
    # The true ratio is 6 up to that age, and 4.8 over the whole record.
    assert 0.75 * 4.8 < hot / cool < 1.25 * 6


@pytest.mark.parametrize("seed", range(3))
def test_a_bad_batch_that_has_passed_is_found_though_either_of_its_dates_alone_forecasts_badly(seed):
    world = WORLDS["passing batch"]
    fit = selected(data := simulate(world, np.random.default_rng(seed), assets=150).data)
    assert data.failures > 600
    assert fit.life.at([Conditions()]).remaining_quantile(0.1, 0.0)[0, 0] == pytest.approx(world.new_b10(), rel=0.12)


def test_failures_that_are_dated_to_the_month_have_ages_that_are_rounded_to_it():
    firsts = np.arange("2020-01", "2023-01", dtype="datetime64[M]").astype("datetime64[D]").astype(float)
    watched = np.sort(np.random.default_rng(1).choice(firsts, (300, 2)), axis=1) + np.array([-0.3, 0])
    daily = watched + np.random.default_rng(1).integers(28, size=(300, 1))
    monthly, dated = (LifeData.of(5 * np.diff(watched)[:, 0], watched=each) for each in (watched, daily))
    assert (monthly.rounding, dated.rounding < 28) == (pytest.approx(5 * 28), True)
