"""From records and settings to published forecasts."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from scipy import integrate, special
from workspaces import FLEET, LOGGED, SOURCES, fleet_logs, frame, rows, value, write

import fleetlife

NEXT = "FROM mfop_cycles WHERE policy = 'none' AND cycle = 1"
WEARING = 'life = { distribution = "weibull", scale = 100, shape = 2, bins = { heavy = -1 } }'
BINS = FLEET[FLEET.index("[stress]") : FLEET.index("[components.brake]")]


def test_an_assets_forecast_is_the_mean_over_the_published_draws(shared_fleet):
    draws = fleetlife.query(
        shared_fleet,
        "PIVOT (FROM parameter_draws WHERE model = 'weibull') ON parameter USING first(value) ORDER BY draw",
    )
    success = 1
    for component, age in rows(shared_fleet, "SELECT component, duration FROM intervals WHERE running AND asset = 'B'"):
        own = draws[draws["subject"] == component]
        success *= np.exp((age / own["scale"]) ** own["shape"] - ((age + 5) / own["scale"]) ** own["shape"]).to_numpy()
    [(mfops, lower, upper)] = rows(shared_fleet, f"SELECT mfops, lower, upper {NEXT} AND asset = 'B'")
    assert mfops == pytest.approx(success.mean(), abs=0.003)
    assert (lower, upper) == pytest.approx(np.quantile(success, [0.025, 0.975]), abs=0.4 * success.std())


def test_scenarios_mixes_and_damage_so_far_reach_each_asset(tmp_path):
    usage = (
        "asset,time,amount,type,weight\nA,2020-01-02,30,Big,50\nB,2020-01-02,10,Small,10\nB,2020-01-03,10,Small,50\n"
    )
    config = f"""{LOGGED}{BINS}
        [scenarios]
        calm = {{ probability = 0.75, bins = {{ light = 2 }} }}
        mixed = {{ probability = 0.25, mix = {{ big = 0.5, small = 0.5 }} }}
        [components.pump]
        {WEARING}
        new_at_start = true
        [systems.s]
        series = ["pump"]
        mfop = 10
    """
    results = analysed(write(tmp_path, config, usage=usage))
    found = dict(rows(results, f"SELECT scenario, mfops {NEXT} AND asset = 'A'"))
    used = 30 / (100 / np.e)
    expected = {
        name: np.exp(used**2 - (used + 10 / (100 * np.exp(-heavy))) ** 2)
        for name, heavy in (("current", 1), ("calm", 0), ("mixed", 0.75))
    }
    assert found == pytest.approx(expected | {"expected": 0.75 * expected["calm"] + 0.25 * expected["mixed"]})
    assert "sum to 2" in value(results, "SELECT message FROM warnings WHERE kind = 'scenario'")


def test_a_scenario_sets_covariates_and_one_that_cannot_be_heard_is_warned_of(tmp_path):
    rng = np.random.default_rng(1)
    load = rng.uniform(0, 2, 300)
    config = f"""{SOURCES["lives"]}{BINS}
        [components.pump]
        covariates = ["load"]
        [scenarios]
        hard.covariates.Load = 2
        slip.covariates.laod = 2
        binned.bins.heavy = 1
    """
    lives = pd.DataFrame({"component": "pump", "load": load, "duration": 100 * np.exp(-load) * rng.weibull(3, 300)})
    results = analysed(write(tmp_path, config, lives=lives))
    mean = value(
        results, "SELECT estimate FROM life_summary WHERE (model, scenario, measure) = ('regression', 'hard', 'mean')"
    )
    assert mean == pytest.approx(100 * np.exp(-2) * special.gamma(4 / 3), rel=0.08)
    said = " ".join(frame(results, "FROM warnings")["message"])
    assert ('Did you mean "load"?' in said, "Scenario binned leaves pump" in said, "hard" in said) == (
        True,
        True,
        False,
    )


def test_an_unknown_age_and_a_missing_fit_are_flagged_and_never_taken_as_new(tmp_path):
    logbook = "asset,component,action,meter\nA,seal,install,0\nA,seal,inspection,500\nB,pump,install,0\n"
    config = (
        f'{SOURCES["logbook"]}{BINS}[components.pump]\n{WEARING}\n[systems.aged]\nseries = ["pump"]\nmfop = '
        '10\nassets = ["A", "B"]\n[systems.unfitted]\nseries = ["seal"]\nmfop = 10'
    )
    results = analysed(write(tmp_path, config, logbook=logbook))
    (unknown, flag), (new, no_flag) = rows(
        results, f"SELECT mfops, coalesce(flags, '') {NEXT} AND system = 'aged' AND asset IS NOT NULL ORDER BY asset"
    )
    assert (unknown, new) == pytest.approx((special.erfc(0.1), np.exp(-0.01)), abs=1e-3)
    assert ("age of pump is unknown" in flag, no_flag) == (True, "")
    [(mfops, flag)] = rows(results, f"SELECT mfops, flags {NEXT} AND system = 'unfitted' AND asset = 'A'")
    assert mfops == pytest.approx((1 + 10 / 500) ** -0.5, abs=1e-3)
    assert "no fit" in flag


def test_positions_are_all_in_series_or_named_one_by_one(tmp_path):
    logbook = "asset,component,position,action,meter\nA,pump,L,install,0\nA,pump,R,install,40\nA,pump,L,inspection,60\n"
    config = f"""{SOURCES["logbook"]}{BINS}
        [components.pump]
        {WEARING}
        [systems]
        either = {{ series = ["pump"], mfop = 10 }}
        both = {{ cycles = 1, phases = [{{ name = "run", duration = 10, fails_when = "pump@L & pump@R" }}] }}
    """
    left, right = np.exp(0.36 - 0.49), np.exp(0.04 - 0.09)
    found = dict(
        rows(analysed(write(tmp_path, config, logbook=logbook)), f"SELECT system, mfops {NEXT} AND asset = 'A'")
    )
    assert found == pytest.approx({"either": left * right, "both": 1 - (1 - left) * (1 - right)})


def test_a_logged_asset_is_forecast_under_its_repair_count(tmp_path):
    rng, repairs = np.random.default_rng(1), np.arange(3000) % 3
    lives = pd.DataFrame(
        {"component": "engine", "repairs": repairs, "duration": 300 * np.exp(-0.5 * repairs) * rng.weibull(2, 3000)}
    )
    actions = {"action": ["install", "failure", "failure", "inspection"], "meter": [0, 300, 450, 500]}
    logbook = pd.DataFrame({"asset": "A", "component": "engine", **actions})
    results = analysed(
        write(
            tmp_path,
            SOURCES["logbook"] + SOURCES["lives"] + '[systems.s]\nseries = ["engine"]\nmfop = 20',
            lives=lives,
            logbook=logbook,
        )
    )
    scale = 300 / np.e
    assert value(results, f"SELECT mfops {NEXT} AND asset = 'A'") == pytest.approx(
        np.exp((50**2 - 70**2) / scale**2), abs=0.015
    )
    left = integrate.quad(lambda age: np.exp((50**2 - age**2) / scale**2), 50, np.inf)[0]
    assert value(results, "SELECT estimate FROM remaining_life WHERE measure = 'mean'") == pytest.approx(left, rel=0.05)
    assert value(results, "SELECT value FROM fit_statistics WHERE statistic = 'probability_repairs_raise_life'") < 0.01


@pytest.mark.slow
def test_a_system_that_cannot_be_forecast_stops_nothing_else(fleet):
    outcome = fleetlife.refresh(
        write(fleet, FLEET + '[systems.other]\nseries = ["pistons"]\nmfop = 1\n[components.unseen]\n')
    )
    assert 'Did you mean "piston"?' in outcome.problems[0]
    assert rows(fleet, "SELECT DISTINCT system FROM mfop_cycles") == [("catapult",)]
    assert rows(fleet, "SELECT status FROM fits WHERE subject = 'unseen'") == [("not_fitted",)]


def test_each_assets_optimal_policy_meets_the_goal_and_the_list_gives_the_gain(demo):
    assert rows(
        demo,
        "SELECT min(mps - goal) >= 0, count(asset) FROM system_summary JOIN systems USING (system) WHERE policy = "
        "'optimal'",
    ) == [(True, 12)]
    listed = "SELECT DISTINCT system, asset, component FROM "
    assert (
        rows(demo, listed + "next_recovery ORDER BY ALL")
        == rows(demo, listed + "policy_intervals WHERE first_cycle = 0 AND asset IS NOT NULL ORDER BY ALL")
        != []
    )
    gap = (
        "SELECT max(abs(mfops - mfops_after)) FROM asset_outlook JOIN mfop_cycles USING (system, asset) WHERE policy "
        "= 'optimal' AND cycle = 1"
    )
    assert value(demo, gap) < 1e-12
    burdens = (
        "SELECT min(hours_per_1000) FILTER (policy = 'optimal') "
        "<= min(hours_per_1000) FILTER (policy = 'control_loop') AS best "
        "FROM system_summary WHERE asset IS NULL GROUP BY system, scenario"
    )
    assert set(rows(demo, burdens)) == {(True,)}
    assert rows(
        demo,
        "FROM warnings WHERE kind = 'harmful_replacement' AND message LIKE '%in_use raises the failures of nose_gear%'",
    )


def test_an_impossible_goal_is_published_with_the_nearest_policy(tmp_path):
    config = (
        '[components.a]\nlife = { distribution = "exponential", rate = 0.1 }\n[systems.s]\nseries = ["a"]\nmfop = '
        "2\ngoal.mfops = 0.9"
    )
    results = analysed(write(tmp_path, config))
    assert rows(results, "SELECT met, limiting_part, best_mfops, longest_mfop FROM policy_goals") == [
        (False, "a", pytest.approx(np.exp(-0.2)), pytest.approx(-10 * np.log(0.9), rel=1e-4))
    ]
    assert rows(results, "SELECT policy FROM system_summary WHERE policy IN ('optimal', 'best_effort')") == [
        ("best_effort",)
    ]
    fixed = np.array(rows(results, "SELECT mfop, mps FROM policy_tradeoffs WHERE basis = 'fixed'"))
    assert fixed[:, 1] == pytest.approx(np.exp(-0.1 * fixed[:, 0]))


def test_repair_times_come_from_the_logbook(tmp_path):
    usage, logbook = fleet_logs()
    logbook["man_hours"] = np.random.default_rng(1).gamma(3, 2, len(logbook)).round(1)
    results = analysed(write(tmp_path, FLEET, usage=usage, logbook=logbook))
    mean = logbook.query("component == 'brake' and action == 'failure'")["man_hours"].mean()
    assert rows(
        results, "SELECT DISTINCT round(repair_hours / failures, 6) FROM failure_forecast WHERE component = 'brake'"
    ) == [(pytest.approx(mean),)]


def test_trends_count_only_the_failures_asked_for(tmp_path):
    logbook = """asset,component,action,meter,severity,relevant
A,cable,failure,100,I,yes
A,cable,failure,200,I,no
A,lamp,failure,300,I,yes
A,cable,failure,400,II,yes
B,cable,failure,250,i,yes
B,cable,inspection,600,,
"""
    config = SOURCES["logbook"] + (
        '[trends]\nall = {}\nstops = { severities = ["I"], exclude = ["lamp"] }\nshort = '
        '{ severities = ["I"], end = "last_failure" }'
    )
    results = analysed(write(tmp_path, config, logbook=logbook))
    assert rows(results, "SELECT subject, n, failures FROM fits WHERE model = 'geometric'") == [
        ("all", 1000, 4),
        ("short", 550, 3),
        ("stops", 1000, 2),
    ]


def test_products_use_their_window_their_predecessor_and_their_stockpile(tmp_path):
    tests = """product_name,delivery_date,test_date,inspection_date,result,count
old,2000-01-01,2001-01-01,,fail,500
old,2019-01-01,,2019-01-01,pass,900
old,2019-01-01,2019-01-01,,fail,100
old,2018-01-01,2020-01-01,,pass,600
old,2018-01-01,2020-01-01,,fail,400
"""
    config = (
        SOURCES["tests"]
        + """
        [products]
        old = { age_unit = "days", window_years = 5 }
        new = { age_unit = "days", predecessor = "old", stockpile = [{ delivered = 2020-02-01, units = 1000 }] }
    """
    )
    results = analysed(write(tmp_path, config, tests=tests))
    assert value(
        results, "SELECT estimate FROM parameters WHERE subject = 'old' AND model = 'logistic' AND parameter = 'age'"
    ) == pytest.approx(np.log(1.5 / 9) / 730)
    failing = rows(
        results, "SELECT failing FROM stockpile_forecast WHERE subject = 'new' AND year(date) IN (2020, 2022)"
    )
    assert np.ravel(failing) == pytest.approx([100, 400], abs=3)


def fitted_ago(component="disc", **ages):
    """A logbook in which each asset's part has this age; None for one whose fitting was not recorded."""
    installs = [f"{asset},{component},install,{2000 - age}" for asset, age in ages.items() if age is not None]
    return "\n".join(
        ["asset,component,action,meter", *installs, *(f"{asset},{component},inspection,2000" for asset in ages)]
    )


def test_an_overdue_part_is_listed_now_and_its_asset_is_published_under_its_list(tmp_path):
    life = 'life = { distribution = "weibull", scale = 1000, shape = 3 }\nrepair_time = 100\nreplace_time = 2'
    config = (
        f'{SOURCES["logbook"]}[components.disc]\n{life}\n[systems.s]\nseries = ["disc"]\nmfop = 50\ngoal.mfops = 0.85'
    )
    results = analysed(write(tmp_path, config, logbook=fitted_ago(young=100, due=199, overdue=700)))
    assert rows(results, "SELECT asset, reason FROM next_recovery") == [("due", "interval"), ("overdue", "interval")]
    assert rows(
        results, "SELECT every, first_cycle FROM policy_intervals WHERE policy = 'optimal' AND asset = 'young'"
    ) == [(4, 2)]
    lasting = np.exp(-(0.2**3))
    hours = (
        50 * (100 * (1 - lasting) + 2 * lasting) / integrate.quad(lambda age: np.exp(-((age / 1000) ** 3)), 0, 200)[0]
    )
    assert value(
        results, "SELECT downtime FROM system_summary WHERE policy = 'optimal' AND asset = 'due'"
    ) == pytest.approx(hours / (50 + hours), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["goal.mfops = 0.9", ""])
def test_no_policy_or_list_lets_a_part_pass_its_life_limit(tmp_path, goal):
    config = f"""{SOURCES["logbook"]}
        [components.disc]
        life = {{ distribution = "exponential", rate = 1e-4 }}
        repair_time = 5
        life_limit = 430
        [systems.s]
        series = ["disc"]
        mfop = 50
        policies = {{ slack.every.disc = 9, tight.every.disc = 2 }}
        {goal}
    """
    results = analysed(write(tmp_path, config, logbook=fitted_ago(A=380, B=381, C=500, D=None)))
    assert rows(results, "SELECT asset, reason FROM next_recovery") == [(asset, "life_limit") for asset in "BCD"]
    assert rows(
        results, "SELECT DISTINCT every FROM policy_intervals WHERE policy NOT IN ('none', 'slack', 'tight')"
    ) == [(8,)]
    assert rows(results, "SELECT subject FROM alerts WHERE kind = 'past_life_limit'") == [("C",), ("D",)]
    assert rows(results, "SELECT message[:26] FROM warnings WHERE kind = 'passes_life_limit'") == [
        ("Policy slack lets disc pas",),
        ("Policy tight lets disc pas",),
    ]


def test_only_the_position_that_is_due_is_listed(tmp_path):
    logbook = "asset,component,position,action,meter\nA,pump,L,install,0\nA,pump,R,install,90\nA,pump,L,inspection,95\n"
    config = f"{SOURCES['logbook']}{BINS}[components.pump]\n{WEARING}\nrepair_time = 9\nreplace_time = 1\n"
    results = analysed(
        write(tmp_path, config + '[systems.s]\nseries = ["pump"]\nmfop = 5\ngoal.mfops = 0.8', logbook=logbook)
    )
    assert rows(results, "SELECT positions, age, hours FROM next_recovery") == [("L", 95, 1)]
