"""Fleets that are not one Weibull, from their files to the published tables."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from fleets import DAYS, SCALE, START, WORLDS, World, simulate
from scipy import special, stats
from workspaces import SOURCES, rows, value, write

import fleetlife

QUIET = "[alerts]\nstale_days = 0\n[backtest]\ndates = 0\n"


def logbook(seed=1, assets=30, **worlds):
    rng = np.random.default_rng(seed)
    books = [simulate(world, rng, assets).logbook(name) for name, world in worlds.items()]
    return pd.concat(book.assign(asset=book["asset"] + book["component"]) for book in books)


def test_a_lemon_is_named_and_forecast_under_its_own_rate(tmp_path):
    lemon = World(assets=lambda rng, count: np.where(np.arange(count) < 2, 12.0, 1.0))
    config = QUIET + SOURCES["logbook"] + '[systems.line]\nseries = ["pump"]\nmfop = 40\ncycles = 3\ngoal.mfops = 0.9\n'
    results = analysed(write(tmp_path, config, logbook=logbook(pump=lemon)))
    assert rows(results, "SELECT asset FROM asset_effects WHERE lower > 1 ORDER BY asset") == [
        ("A0pump",),
        ("A1pump",),
    ]
    found = rows(
        results,
        """SELECT asset, age, mfops FROM mfop_cycles JOIN forecast_parts USING (system, asset)
        WHERE policy = 'none' AND cycle = 1""",
    )
    assert len(found) == 30
    for asset, age, mfops in found:
        hazard = (12 if asset in ("A0pump", "A1pump") else 1) * (((age + 40) / SCALE) ** 2.2 - (age / SCALE) ** 2.2)
        assert -np.log(mfops) == pytest.approx(hazard, rel=0.5)


SERIES, TREE = 'series = ["pump"]', 'phases = [{ name = "run", duration = 40, fails_when = "pump & fan" }]'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("world", "system"), [("weak parts", TREE), ("assets and repair", SERIES), ("lognormal and batch", SERIES)]
)
def test_policies_and_back_tests_take_any_life(tmp_path, world, system):
    config = f"""{SOURCES["logbook"]}
        [backtest]
        dates = 1
        [components]
        pump = {{ repair_time = 5, replace_time = 1 }}
        fan = {{ life = {{ distribution = "weibull", scale = 90, shape = 1.5 }}, repair_time = 2 }}
        [systems.line]
        {system}
        {"mfop = 40" if "series" in system else ""}
        cycles = 3
        goal.mfops = 0.7
    """
    book = logbook(pump=WORLDS[world])
    results = analysed(
        write(tmp_path, config, logbook=book[(book["asset"] != "A0pump") | (book["action"] != "install")])
    ).whole()
    assert value(results, "SELECT model FROM fits WHERE selected") != "weibull"
    assert (
        value(results, "SELECT count(*) FROM asset_outlook WHERE lower <= mfops_after AND mfops_after <= upper") == 30
    )
    assert value(results, "SELECT observed BETWEEN lower - 2 AND upper + 2 FROM backtest_failures")


@pytest.mark.slow
def test_a_given_change_is_measured_and_one_that_cannot_be_is_warned_of(tmp_path):
    day = START + pd.Timedelta(days=DAYS // 2)
    config = f"""{QUIET}{SOURCES["logbook"]}
        [components]
        pump.changes = [{day:%Y-%m-%d}, 2035-01-01]
        seal.changes = [{day:%Y-%m-%d}]
    """
    better = World(vintage=lambda share: 1.0 if share >= 0.5 else 2**2.2)
    results = analysed(write(tmp_path, config, logbook=logbook(pump=better, seal=World())))
    pump, later, seal = rows(results, "SELECT changed_at, lower, upper FROM life_changes WHERE given")
    assert (pump[0], bool(np.isnan(later[1:]).all())) == (day, True)
    assert 1.5 < pump[1] < 2 < pump[2]
    assert seal[1] < 1 < seal[2]
    assert "pump on 2035-01-01 is not tested" in value(results, "SELECT message FROM warnings WHERE kind = 'change'")


@pytest.mark.slow
def test_a_repaired_part_keeps_its_history_and_a_scheduled_change_ends_it(tmp_path):
    fleet = simulate(WORLDS["imperfect repair"], np.random.default_rng(1), 60)
    book = fleet.logbook()
    book.loc[(book["time"] == book["time"].max()) & (book["asset"] == "A0"), "action"] = "preventive"
    results = analysed(write(tmp_path, QUIET + SOURCES["logbook"], logbook=book))
    assert value(results, "SELECT estimate FROM parameters WHERE parameter = 'age_kept'") == pytest.approx(
        0.45, abs=0.2
    )
    left = dict(rows(results, "SELECT asset, estimate FROM remaining_life WHERE measure = 'b10'"))
    truth = fleet.installed.set_index("asset")["left"].to_dict() | {"A0": WORLDS["weibull"].new_b10()}
    assert left == pytest.approx(truth, rel=0.35)


def test_a_thin_component_borrows_its_shape_or_takes_a_range(tmp_path):
    rng = np.random.default_rng(1)
    donors = [
        pd.DataFrame({"component": f"p{each}", "duration": 100 * rng.weibull(3, 60), "failed": 1}) for each in range(5)
    ]
    thin = [
        pd.DataFrame({"component": name, "duration": [50, 80, 90], "failed": [1, 0, 0]}) for name in ("fan", "belt")
    ]
    config = (
        f'{SOURCES["lives"]}[components.belt]\nshape_range = [0.8, 1.2]\n[systems.line]\nseries = ["fan"]\nmfop = 9\n'
    )
    results = analysed(write(tmp_path, config, lives=pd.concat(donors + thin)))
    shapes = (
        "SELECT subject, estimate FROM parameters JOIN fits USING (subject, model) WHERE selected AND parameter "
        "= 'shape'"
    )
    assert dict(rows(results, f"{shapes} AND model = 'borrowed_shape'")) == pytest.approx(
        {"fan": 3, "belt": 1}, rel=0.15
    )
    assert "other components" in value(results, "SELECT reason FROM fits WHERE subject = 'fan' AND selected")
    assert "rests on a prior" in value(results, "SELECT flags FROM forecast_parts")


@pytest.mark.slow
def test_a_misfit_raises_an_alert_and_flags_what_rests_on_it_though_its_total_tracks_the_record(tmp_path):
    clumps = World(
        lambda age: np.interp(age, [0, 0.2, 0.22, 0.6, 0.62, 1.2, 1.22, 1e3], [0, 0.01, 0.4, 0.41, 1.1, 1.11, 9, 1e4])
    )
    config = f"""{SOURCES["logbook"]}
        [components]
        seal = {{ models = ["weibull"], shape = 9 }}
        [systems]
        line = {{ series = ["pump"], mfop = 20, cycles = 2, goal.mfops = 0.9 }}
        sound = {{ series = ["fan"], mfop = 20, cycles = 2, goal.mfops = 0.9 }}
    """
    results = analysed(write(tmp_path, config, logbook=logbook(pump=clumps, fan=World(), seal=World(lambda age: age))))
    said = rows(results, "SELECT kind, subject FROM alerts WHERE kind IN ('poor_fit', 'backtest_lost')")
    assert set(said) == {("poor_fit", "pump"), ("poor_fit", "seal")}
    for table in ("mfop_cycles", "asset_outlook", "policy_goals"):
        assert set(rows(results, f"SELECT system, coalesce(flags, '') FROM {table}")) == {
            ("line", "no model fits pump"),
            ("sound", ""),
        }
    assert "no model fits seal" in value(results, "SELECT min(flags) FROM remaining_life WHERE component = 'seal'")


def test_functions_of_covariates_and_repairs_are_terms():
    rng = np.random.default_rng(1)
    lives = pd.DataFrame(
        {"volts": rng.uniform(5, 50, 400), "celsius": rng.uniform(20, 90, 400), "repairs": rng.integers(4, size=400)}
    )
    columns = np.column_stack(
        [np.ones(400), np.log(lives["volts"]), 11604.518 / (lives["celsius"] + 273.15), lives["repairs"]]
    )
    logs = columns @ [-8, -1, 0.5, -0.2] + rng.normal(0, 0.4, 400)
    terms = ["log(volts)", "arrhenius(celsius)", "repairs"]
    found = fleetlife.fit_lives(
        lives.assign(duration=np.exp(logs)), models=["regression"], covariates=terms, family="lognormal"
    )
    slopes, squares = np.linalg.lstsq(columns, logs)[:2]
    exact = dict(zip(["intercept", *terms], slopes, strict=True)) | {"sigma": np.sqrt(squares[0] / 400)}
    assert dict(found.parameters[["parameter", "estimate"]].values) == pytest.approx(exact, rel=1e-4)


def test_a_column_that_is_itself_called_log_of_something_is_taken_as_it_is():
    rng = np.random.default_rng(1)
    load = rng.uniform(1, 100, 300)
    lives = pd.DataFrame({"load": load, "log(load)": np.log10(load), "duration": 1000 / load * rng.weibull(6, 300)})
    found = fleetlife.fit_lives(lives, models=["regression"], covariates=["log(load)"]).parameters
    assert found.set_index("parameter").loc["log(load)", "estimate"] == pytest.approx(-np.log(10), rel=0.03)


def test_a_trend_gives_each_asset_its_own_rate_and_compares_it_with_a_requirement(tmp_path):
    rng, counts = np.random.default_rng(1), {"A": 4, "B": 10, "C": 25, "D": 60}
    book = pd.DataFrame(
        [
            (asset, "gear", action, meter)
            for asset, count in counts.items()
            for action, meter in [
                ("install", 0),
                *(("failure", each) for each in np.sort(rng.uniform(0, 2, count))),
                ("inspection", 2),
            ]
        ],
        columns=["asset", "component", "action", "meter"],
    )
    config = f"{QUIET}{SOURCES['logbook']}[trends.rate]\nrequired = [{{ mission = 0.01, reliability = 0.92 }}]\n"
    results = analysed(write(tmp_path, config, logbook=book))
    assert value(results, "SELECT model FROM fits WHERE selected AND subject = 'rate'") == "constant_rate"
    rate = rows(results, "SELECT estimate, lower, upper FROM parameters WHERE parameter = 'rate'")[0]
    assert rate == pytest.approx((99 / 8, stats.chi2.ppf(0.025, 198) / 16, stats.chi2.ppf(0.975, 200) / 16))
    found = rows(results, "SELECT asset, reliability, verdict FROM trend_requirements")
    assert [verdict for *_, verdict in found] == ["not met", "met", "undecided", "not met", "not met"]
    assert [-200 * np.log(each) for _, each, _ in found[1:]] == pytest.approx(list(counts.values()), abs=2.5)
    assert "0.92 is required" in value(results, "SELECT message FROM alerts WHERE kind = 'below_goal'")


@pytest.mark.parametrize("sigma", [0.0, 1.2])
def test_lots_that_differ_widen_the_limits_and_the_worst_is_named(sigma):
    rng = np.random.default_rng(1)
    effects, lot = rng.normal(0, sigma, 14), np.arange(14).repeat(150)
    age = 30 * lot + rng.uniform(0, 100, len(lot))
    tests = pd.DataFrame(
        {"age": age, "lot": lot, "result": rng.random(len(lot)) < special.expit(3 - 0.005 * age + effects[lot])}
    )
    found = fleetlife.fit_tests(tests, report_at=[250])
    chosen = found.fits.query("selected")["model"].item()
    assert chosen == ("logistic_lots" if sigma else "logistic")
    at = found.reliability.query("usage == 250").set_index("model")
    truth = stats.norm.expect(lambda z: special.expit(1.75 + sigma * z))
    assert at.loc[chosen, "lower"] < truth < at.loc[chosen, "upper"]
    if sigma:
        assert (widths := at["upper"] - at["lower"])[chosen] > 2 * widths["logistic"]
        assert found.tables["lot_effects"].set_index("lot")["odds_ratio"].idxmax() == str(effects.argmin())


def test_lives_in_whole_days_on_a_few_assets_get_no_spike_and_no_absurd_asset_effects():
    """Each asset fails at its own constant rate, and a third of the lives are recorded as one day."""
    rng = np.random.default_rng(0)
    asset = np.arange(5).repeat(500)
    days = np.maximum(rng.exponential(np.array([2, 3, 3, 5, 9])[asset]).round(), 1)
    fit = fleetlife.fit_lives(pd.DataFrame({"asset": asset, "duration": days}))
    effects = fit.tables["asset_effects"].set_index("asset")["ratio"]
    assert 0.5 < effects.mean() < 2
    assert (effects.idxmax(), effects.idxmin()) == ("0", "4")
    model = fit.fits.query("selected")["model"].item()
    mean = fit.tables["life_summary"].query(f"model == {model!r} and measure == 'mean'")["estimate"].iloc[0]
    assert mean == pytest.approx(days.mean(), rel=0.3)
