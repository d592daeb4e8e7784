"""The outlook, the removal rates and the plans, from files to tables."""

import re

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from scipy import stats
from workspaces import LOGGED, SOURCES, rows, value, write

import fleetlife

DAYS = pd.date_range("2021-01-01", "2023-12-31")
QUIET = "[alerts]\nstale_days = 0\n[backtest]\ndates = 0\n"
STEADY = 'life = { distribution = "exponential", rate = 0.002 }'


def usage_of(assets, daily=5.0):
    amounts = np.broadcast_to(daily, (assets, len(DAYS)))
    return pd.DataFrame(
        {
            "asset": np.repeat([f"A{each}" for each in range(assets)], len(DAYS)),
            "time": np.tile(DAYS, assets),
            "amount": amounts.ravel(),
        }
    )


def renewals(usage, scale, shape, component="pump", seed=1, every=np.inf):
    rng, found = np.random.default_rng(seed), []
    for asset, own in usage.groupby("asset"):
        clock, at = own["amount"].cumsum().to_numpy(), 0.0
        found.append((asset, "install", DAYS[0] - pd.Timedelta(days=1)))
        while (at := at + (life := min(scale * rng.weibull(shape), every))) < clock[-1]:
            found.append((asset, "failure" if life < every else "preventive", DAYS[np.searchsorted(clock, at)]))
    return pd.DataFrame(found, columns=["asset", "action", "time"]).assign(component=component)


def test_a_steady_rate_gives_poisson_counts_for_each_tempo_and_none_for_an_idle_asset(tmp_path):
    usage = usage_of(21).query("asset != 'A20' or time < '2022-06-01'")
    config = f"""{QUIET}{LOGGED}
        [components.pump]
        {STEADY}
        lead_days = 45
        [scenarios]
        surge = {{ tempo = 2, probability = 0.5 }}
        halt = {{ tempo = 0, probability = 0.5 }}
    """
    fleet = analysed(write(tmp_path, config, usage=usage, logbook=renewals(usage, 500, 1)))
    found = (
        "SELECT cumulative, cumulative_lower, cumulative_upper, change FROM fleet_forecast WHERE month = '2024-03-01'"
    )
    for name, mean in (("current", 18.2), ("surge", 36.4), ("halt", 0)):
        expected = (mean, *stats.poisson.ppf([0.025, 0.975], mean), mean - 18.2)
        assert rows(fleet, f"{found} AND scenario = '{name}'") == [pytest.approx(expected, rel=0.02, abs=1)]
    assert rows(fleet, f"{found} AND scenario = 'expected'")[0][:2] == pytest.approx((18.2, 0), abs=0.5)
    stock, fill = rows(fleet, "SELECT stock, fill FROM spares WHERE scenario = 'current'")[0]
    assert (stock, fill) == pytest.approx((stats.poisson.ppf(0.95, 9), stats.poisson.cdf(stock, 9)), abs=0.015)


@pytest.mark.slow
def test_the_calendar_and_a_log_of_failures_alone_count_every_asset(tmp_path):
    register = pd.DataFrame({"asset": [f"A{each}" for each in range(30)], "in_service": "2021-01-01"})
    logbook = pd.DataFrame(
        {"asset": ["A0", "A1"], "component": "pump", "action": "failure", "time": ["2022-01-01", "2023-12-31"]}
    )
    config = f"{QUIET}{SOURCES['logbook']}{SOURCES['assets']}[components.pump]\n{STEADY}"
    logbook.loc[2] = ["A29", "keel", "failure", "2022-05-01"]  # Another kind of asset.
    fleetlife.refresh(write(tmp_path, config, assets=register, logbook=logbook))
    assert value(tmp_path, "SELECT max(cumulative) FROM fleet_forecast WHERE component = 'pump'") == pytest.approx(
        29 * 366 * 0.002, rel=0.02
    )
    assert value(
        tmp_path, "SELECT part_usage FROM removal_rates WHERE component = 'pump' AND month = '2023-06-01'"
    ) == pytest.approx(870, abs=0.1)


@pytest.mark.slow
def test_the_fleet_goes_on_replacing_as_it_has_and_the_back_test_scores_that(tmp_path):
    usage = usage_of(40)
    book = renewals(usage, 1000, 3, every=600)
    fleet = analysed(write(tmp_path, LOGGED, usage=usage, logbook=book))
    life = stats.weibull_min(3, scale=1000)
    cycles = 40 * 366 * 5 / life.expect(lambda age: min(age, 600))
    found = rows(fleet, "SELECT sum(failures), sum(replacements) FROM fleet_forecast")[0]
    assert found == pytest.approx((cycles * life.cdf(600), cycles * life.sf(600)), rel=0.2)
    months, held, seen = rows(
        fleet, "SELECT count(*), count_if(observed BETWEEN lower AND upper), sum(observed) FROM backtest_months"
    )[0]
    first = value(fleet, "SELECT min(month) FROM backtest_months")
    assert (held >= months - 1, seen) == (True, ((book["action"] == "failure") & (book["time"] >= first)).sum())
    fleet = analysed(write(tmp_path, f'{QUIET}{LOGGED}[outlook]\npolicy = "none"'))
    assert value(fleet, "SELECT sum(failures) FROM fleet_forecast") > 2 * found[0]


@pytest.mark.slow
def test_the_riskiest_tenth_catches_more_failures_than_the_oldest(tmp_path):
    usage = usage_of(40)
    book = pd.concat([renewals(usage, 800, 4), *(renewals(usage, 9000, 1, f"frame{each}", each) for each in range(4))])
    fleet = analysed(write(tmp_path, LOGGED, usage=usage, logbook=book))
    riskiest, oldest = rows(fleet, "SELECT avg(riskiest), avg(oldest) FROM backtest_ranking")[0]
    assert riskiest > 0.45 > 0.15 > oldest


@pytest.mark.slow
def test_a_rise_is_split_by_cause_and_only_the_unexplained_raises_an_alert(tmp_path):
    usage = usage_of(40, np.where(DAYS >= "2023-10-01", 10.0, 5.0))
    late = pd.DataFrame(
        {"asset": [f"A{each}" for each in range(40)], "action": "failure", "time": DAYS[-41:-1], "component": "seal"}
    )
    book = pd.concat([renewals(usage, 300, 1), renewals(usage, 3000, 1, "seal"), late])
    config = f'{QUIET}{LOGGED}[components]\npump.models = ["weibull"]\nseal = {{ models = ["weibull"], shape = 1 }}'
    fleet = analysed(write(tmp_path, config, usage=usage, logbook=book))
    pump, seal = rows(fleet, "SELECT failures, usual, usage, ageing + stress, unexplained FROM failure_changes")
    assert (pump[0], seal[0]) == pytest.approx((sum(pump[1:]), sum(seal[1:])))
    assert (pump[1], pump[2], seal[4]) == pytest.approx((60, 60, 40), rel=0.2)
    [(subject, message)] = rows(fleet, "SELECT subject, message FROM alerts WHERE kind = 'failures_rising'")
    assert (subject, "from usage" in message) == ("seal", True)


def test_the_reliability_report(tmp_path):
    usage = usage_of(2)
    events = [
        *(
            (asset, part, "install", "2020-12-31", None, None)
            for asset in ("A0", "A1")
            for part in ("21-pump", "21-fan", "32-tyre")
        ),
        *(("A0", "21-pump", "failure", f"2023-{month}-10", "S1", 2) for month in ("09", "10", "12")),
        ("A1", "21-pump", "failure", "2023-12-11", "S2", 1),
        ("A1", "21-fan", "failure", "2023-12-12", None, 9),
    ]
    book = pd.DataFrame(events, columns=["asset", "component", "action", "time", "serial", "man_hours"])
    fleet = analysed(write(tmp_path, f"{QUIET}{LOGGED}[outlook]\nprefix = 2", usage=usage, logbook=book))
    december = "FROM removal_rates WHERE month = '2023-12-01' AND component ="
    assert rows(fleet, f"SELECT part_usage, mtbur, rate {december} '21-pump'") == [
        pytest.approx((310, 920 / 3, 3000 / 920))
    ]
    earlier = np.array([*[0] * 11, 1000 / 300])
    assert value(fleet, f"SELECT alert_level {december} '21-pump'") == pytest.approx(
        earlier.mean() + 2 * earlier.std(ddof=1)
    )
    assert rows(fleet, f"SELECT mtbf IS NULL, mtbf_lower {december} '32-tyre'") == [
        (True, pytest.approx(920 / -np.log(0.05)))
    ]
    assert rows(fleet, "SELECT parent, failures, man_hours FROM removal_groups WHERE month = '2023-12-01'") == [
        ("21", 3, 12)
    ]
    top = "SELECT measure, name, share FROM removal_pareto WHERE level = 'component' AND rank = 1"
    assert rows(fleet, top) == [("failures", "21-pump", 0.8), ("man_hours", "21-fan", 9 / 16)]
    assert rows(fleet, "SELECT serial, removals FROM repeat_serials") == [("S1", 3)]


def test_a_plan_keeps_life_limits_and_says_when_it_cannot_be_met(tmp_path):
    ages = {"A": 950, "B": 400, "C": 700}
    events = [
        (asset, "pump", action, meter)
        for asset, age in ages.items()
        for action, meter in (("install", 0), ("inspection", age))
    ]
    config = f"""{QUIET}{SOURCES["logbook"]}
        [components.pump]
        life = {{ distribution = "weibull", scale = 1000, shape = 3 }}
        life_limit = 1000
        replace_time = 4
        [systems.line]
        series = ["pump"]
        mfop = 10
        [plans]
        two = {{ system = "line", send = 2, usage = 200, hours = 5 }}
        all = {{ system = "line", send = 3, usage = 200, hours = 3 }}
    """
    outcome = fleetlife.refresh(
        write(tmp_path, config, logbook=pd.DataFrame(events, columns=["asset", "component", "action", "meter"]))
    )
    assert ["plan all" in each and "Raise `hours`" in each for each in outcome.problems] == [True]
    hazard = 0.2**3 + 0.6**3 - 0.4**3
    assert rows(tmp_path, "SELECT success, hours, proven FROM plan_summary") == [
        (pytest.approx(np.exp(-hazard)), 4, True)
    ]
    assert value(tmp_path, "SELECT demand FROM plan_spares") == pytest.approx(1 - np.exp(-hazard), abs=0.005)


@pytest.mark.parametrize(("scale", "shape", "is_told"), [(7000, 7, True), (20_000, 1, False)])
@pytest.mark.slow
def test_a_rise_that_rests_on_ages_never_seen_is_set_beside_the_recent_rate(tmp_path, scale, shape, is_told):
    """All the pumps are of one age. Their usage is steady, so the recent rate gives the last year's count again."""
    logbook = renewals(usage := usage_of(200), scale, shape)
    last_year = ((logbook["action"] == "failure") & (logbook["time"] >= "2023-01-01")).sum()
    fleet = analysed(write(tmp_path, QUIET + LOGGED, usage=usage, logbook=logbook))
    flags = value(fleet, "SELECT flags FROM component_summary")
    assert "the oldest age seen" in flags
    assert re.findall(r"at the recent rate, (\d+) would fail in a year", flags) == [str(last_year)] * is_told
