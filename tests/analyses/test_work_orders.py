"""Work orders and a register, through to fits, forecasts and back-tests."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from analysis import analysed
from orders import REGISTERED, SCALES, SHAPE, pump_fleet
from scipy import optimize, special, stats
from workspaces import LOGGED, SOURCES, cli_here, frame, refreshed, rows, value, without_report, write

import fleetlife

QUICK = "[backtest]\ndates = 0\n"
PUMP = '[components.pump]\nnew_at_start = true\nfactors = ["maker"]\nmodels = ["weibull", "regression"]\n'
SYSTEM = '[systems.station]\nseries = ["pump"]\nmfop = 90\ncycles = 2\n'


def estimates(results, model):
    return dict(rows(results, f"SELECT parameter, estimate FROM parameters WHERE model = '{model}'"))


@pytest.mark.slow
def test_each_asset_is_fitted_forecast_and_back_tested_under_its_own_maker(tmp_path):
    register, orders = pump_fleet()
    register["out_of_service"] = np.where(register.index == 1, "2019-12-30", "")
    settings = (
        f'[fleet]\nobserved.from = 2016-06-01\n{REGISTERED}{PUMP}{SYSTEM}[scenarios.bolts]\nfactors.maker = "bolt"'
    )
    results = analysed(write(tmp_path, settings, assets=register, logbook=orders))
    assert rows(results, "SELECT unit, clock FROM fleet") == [("days", "calendar")]
    lives = frame(results, "FROM intervals JOIN interval_factors USING (interval_id) WHERE excluded IS NULL")

    def loss(point):
        life = stats.weibull_min(point[2], scale=np.exp(point[0] + point[1] * (lives["level"] == "Bolt")))
        return -(
            np.where(lives["failed"], life.logpdf(lives["duration"]), life.logsf(lives["duration"]))
            - life.logsf(lives["entry"])
        ).sum()

    best = optimize.minimize(loss, [7, 0, 1.5], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9}).x
    assert estimates(results, "regression") == pytest.approx(
        dict(zip(("intercept", "maker=Bolt", "shape"), best, strict=True)), rel=1e-4
    )
    said = frame(
        results,
        "SELECT asset, scenario, mfops, age FROM mfop_cycles JOIN forecast_parts USING (asset) WHERE cycle = 1 AND "
        "policy = 'none'",
    ).merge(register)
    assert set(said["asset"]) == set(register["asset"]) - {"P00001"}
    age, own = (
        said["age"] / said["maker"].map(SCALES),
        said["maker"].where(said["scenario"] == "current", "Bolt").map(SCALES),
    )
    assert np.abs(said["mfops"] - np.exp(age**SHAPE - (age + 90 / own) ** SHAPE)).max() < 0.05
    left = frame(results, "FROM remaining_life WHERE measure = 'b10'").merge(register)
    scale = np.exp(best[0] + best[1] * (left["maker"] == "Bolt"))
    wanted = scale * ((left["age"] / scale) ** best[2] - np.log(0.9)) ** (1 / best[2]) - left["age"]
    assert left["estimate"].tolist() == pytest.approx(wanted.tolist(), rel=1e-3)
    scores = dict(rows(results, "SELECT forecaster, log_score FROM backtest_scores"))
    assert scores["fleetlife"] < scores["constant_rate"]
    predicted, observed = rows(results, "SELECT sum(predicted), sum(observed) FROM backtest_failures")[0]
    assert abs(predicted - observed) < 3 * observed**0.5


@pytest.mark.slow
@pytest.mark.parametrize("sound", ["Aaa", "Zzz"])
def test_a_level_that_never_fails_costs_no_other_its_estimate(tmp_path, sound):
    register, orders = pump_fleet(180, scales={**SCALES, sound: 1e6})
    results = analysed(write(tmp_path, REGISTERED + QUICK + PUMP, assets=register, logbook=orders))
    assert f"shrunk towards the other levels: maker={sound}" in value(results, "SELECT reason FROM fits WHERE selected")
    found = estimates(results, "regression")
    effects = {maker: found.get(f"maker={maker}", 0) for maker in (*SCALES, sound)}
    without = estimates(analysed(write(tmp_path, assets=register[register["maker"] != sound])), "regression")
    assert effects["Bolt"] - effects["Acme"] == pytest.approx(without["maker=Bolt"], abs=0.01)
    assert 0.8 < effects[sound] - effects["Bolt"] < 3


@pytest.mark.slow
def test_a_factor_of_very_many_levels_is_pooled_and_still_fitted(tmp_path):
    register, orders = pump_fleet(200, scales={f"lot {number}": 700.0 * (1 + number % 3) for number in range(60)})
    results = analysed(write(tmp_path, REGISTERED + QUICK + PUMP + SYSTEM, assets=register, logbook=orders)).whole()
    [(status, reason)] = rows(results, "SELECT status, reason FROM fits WHERE model = 'regression'")
    assert (status, "36 smallest levels of maker are pooled" in reason) == ("ok", True)


def test_a_factor_that_only_failures_have_is_not_trusted(tmp_path):
    rng = np.random.default_rng(1)
    lives = pd.DataFrame({"component": "pump", "duration": 100 * rng.weibull(2, 200), "failed": np.arange(200) < 120})
    lives["maker"] = np.where(lives["failed"], np.where(lives["duration"] > 80, "Bolt", "Acme"), "")
    results = analysed(write(tmp_path, SOURCES["lives"] + PUMP, lives=lives))
    assert rows(results, "SELECT status, reason LIKE '%no fair sample%' FROM fits WHERE model = 'regression'") == [
        ("doubtful", True)
    ]


def lot_tests(size=900):
    rng = np.random.default_rng(2)
    tests = pd.DataFrame(
        {"product_name": "flare", "age": rng.integers(0, 300, size), "lot": rng.choice(list("BCA"), size)}
    )
    chance = special.expit(2.5 - tests["age"] / 150 - 1.2 * (tests["lot"] == "C"))
    return tests.assign(result=(rng.random(size) < chance).astype(int))


def test_a_product_takes_factors_and_each_lot_in_store_its_own(tmp_path):
    tests, stock = lot_tests(), 'stockpile = [{ delivered = 2020-01-01, units = 1000, factors.lot = "c" }]'
    results = analysed(write(tmp_path, f'{SOURCES["tests"]}[products.flare]\nfactors = ["lot"]\n{stock}', tests=tests))
    peer = smf.logit("result ~ age + lot", tests).fit(disp=False)
    names = {"Intercept": "intercept", "lot[T.B]": "lot=B", "lot[T.C]": "lot=C"}
    assert estimates(results, "logistic") == pytest.approx(peer.params.rename(names).to_dict(), rel=1e-5)
    failing = value(results, "SELECT failing FROM stockpile_forecast WHERE model = 'logistic' ORDER BY date LIMIT 1")
    assert failing == pytest.approx(
        1000 * (1 - peer.predict(pd.DataFrame({"age": [31 / 7], "lot": ["C"]}))[0]), rel=1e-4
    )


def test_a_lot_with_no_failed_test_is_shrunk_and_not_separated(tmp_path):
    tests = lot_tests()
    tests.loc[:19, ["lot", "result"]] = "D", 1
    results = analysed(write(tmp_path, f'{SOURCES["tests"]}[products.flare]\nfactors = ["lot"]', tests=tests))
    assert rows(results, "SELECT status, n, reason LIKE '%levels: lot=D.' FROM fits") == [("ok", 900, True)] * 2
    assert 0 < estimates(results, "logistic")["lot=D"] < 4


def used_vans(vans, opening, seed=1):
    """A year of orders for vans that have done 40,000 miles or more: one failure in 2,000 miles."""
    rng, orders = np.random.default_rng(seed), []
    for van in range(vans):
        start = rng.integers(40_000, 120_000)
        miles = [(0, "inspection")] * opening + [(at, "failure") for at in rng.uniform(0, 20_000, rng.poisson(10))]
        for at, action in [*miles, (20_000, "inspection")]:
            orders.append(
                (van, pd.Timestamp("2024-01-01") + pd.Timedelta(days=int(at / 55)), round(start + at), action)
            )
    return pd.DataFrame(orders, columns=["asset", "time", "meter", "action"]).assign(component="van")


@pytest.mark.slow
@pytest.mark.parametrize("opening", [True, False])
def test_miles_from_before_the_logbook_make_no_trend(tmp_path, opening):
    results = analysed(write(tmp_path, f"{QUICK}{SOURCES['logbook']}[trends.rate]", logbook=used_vans(200, opening)))
    assert value(results, "SELECT model FROM fits WHERE selected AND kind = 'trend'") == "geometric"
    [(lower, upper)] = rows(results, "SELECT 1 - upper, 1 - lower FROM parameters WHERE parameter = 'p'")
    assert lower < 1 / 2000 < upper
    assert value(results, "SELECT count(*) FROM warnings WHERE kind = 'earlier_usage'") == 1


def test_usage_logged_before_the_logbook_began_is_not_observed(tmp_path):
    usage = pd.DataFrame({"asset": "A", "time": pd.date_range("2016-01-01 12:00", "2021-01-01"), "amount": 10})
    orders = pd.DataFrame({"asset": "A", "time": pd.date_range("2020-01-01", "2020-12-31", freq="5D")})
    write(
        tmp_path, f"{QUICK}{LOGGED}[trends.rate]", usage=usage, logbook=orders.assign(component="x", action="failure")
    )
    assert rows(analysed(tmp_path), "SELECT n, failures FROM fits WHERE selected AND kind = 'trend'") == [(3650, 74)]


def test_a_trend_counts_every_failure_but_not_those_with_no_fault(tmp_path):
    orders = "meter,action,count,no_fault_found\n10,failure,3,\n10,failure,,\n20,failure,0,\n"
    orders += "30,failure,1,yes\n90,inspection,,\n"
    write(tmp_path, f'{SOURCES["logbook"]}defaults = {{ asset = "A", component = "x" }}\n[trends.rate]', logbook=orders)
    assert rows(analysed(tmp_path), "SELECT n, failures FROM fits WHERE selected AND kind = 'trend'") == [(90, 4)]


def first_failures():
    register, orders = pump_fleet(40)
    return register, orders.drop_duplicates("asset")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("broken", "told", "mended"),
    [
        ("", "new_at_start = true", PUMP),
        (PUMP + SOURCES["usage"], 'clock = "calendar"', f'{PUMP}{SOURCES["usage"]}[fleet]\nclock = "calendar"'),
        (f"{PUMP}[fleet]\nobserved.from = 2020-06-01", "fleet.observed.from", PUMP),
    ],
)
def test_a_refresh_that_fits_nothing_says_why_and_the_remedy_works(tmp_path, broken, told, mended):
    register, orders = first_failures()
    root = write(tmp_path, REGISTERED + QUICK + broken, assets=register, logbook=orders)
    [problem] = fleetlife.refresh(root).problems
    assert told in problem
    assert cli_here("status", root).returncode == 3
    with without_report():
        refreshed(write(root, REGISTERED + QUICK + mended))
    assert value(root, "SELECT count(*) FROM fits WHERE selected") == 1


@pytest.mark.slow
def test_warnings_of_one_kind_are_summed_up_and_none_is_lost(tmp_path):
    register, orders = pump_fleet()
    results = analysed(write(tmp_path, REGISTERED + QUICK + PUMP, assets=register[:2], logbook=orders))
    strangers = len(set(orders["asset"]) - set(register["asset"][:2]))
    listed = "SELECT count(*) FROM {} WHERE kind = 'unregistered_asset'"
    assert [value(results, listed.format(table)) for table in ("warnings", "all_warnings")] == [11, strangers]
    printed = cli_here("check", tmp_path).stdout
    assert f"And {strangers - 3} more of the kind unregistered_asset" in printed
    assert len(printed.splitlines()) < 10
