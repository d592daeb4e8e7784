"""Where the money goes, and the budget, on simulated logs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from costs import fleet, jobs
from workspaces import frame, rows, value

YEAR = "SELECT next_year, lower, upper FROM money_summary"


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """Cheap lamps, dear gearboxes, and services that the simulator does not make."""
    log = pd.concat(
        [
            jobs("lamp", 4, 80, seed=1),
            jobs("gearbox", 0.5, 5000, seed=4),
            jobs("service", 2, 300, spread=0, action="inspection", seed=3),
        ]
    )
    return log, fleet(tmp_path_factory.mktemp("steady"), log, backtest="dates = 1, months = 12")


def test_every_way_of_cutting_the_spending_adds_up_to_the_log(steady):
    log, found = steady
    for table in ("spending", "component_costs", "asset_costs", "money_summary"):
        assert value(found, f"SELECT sum(spent) FROM {table}") == pytest.approx(log["cost"].sum())
    by_year = dict(rows(found, "SELECT year, sum(spent) FROM spending WHERE kind = 'routine' GROUP BY year"))
    services = log[log["component"] == "service"]
    assert by_year == pytest.approx(services.groupby(services["time"].dt.year)["cost"].sum().to_dict())
    per_day = value(found, "SELECT cost_per_unit FROM asset_costs WHERE asset = 'A07'")
    assert per_day == pytest.approx(log.loc[log["asset"] == "A07", "cost"].sum() / 1827, rel=0.002)


def test_the_pareto_by_cost_leads_with_what_fails_least(steady):
    first = "SELECT measure, name FROM removal_pareto WHERE rank = 1 AND level = 'component'"
    assert dict(rows(steady[1], first)) == {"failures": "lamp", "cost": "gearbox"}


def test_the_budget_is_a_compound_poisson_s_with_the_doubt_of_five_years(steady):
    log, found = steady
    [(cost, lower, upper)] = rows(found, YEAR)
    deviation = np.sqrt((log["cost"] ** 2).sum() / 5 * (1 + 1 / 5))
    assert cost == pytest.approx(log["cost"].sum() / 5, rel=0.08)
    assert upper - lower == pytest.approx(2 * 1.96 * deviation, rel=0.25)
    assert value(found, "SELECT sum(other) FROM budget") == pytest.approx(50 * 2 * 300, rel=0.1)


def test_the_months_the_components_and_the_assets_share_out_one_budget(steady):
    found, year = steady[1], value(steady[1], "SELECT next_year FROM money_summary")
    totals = ["sum(cost) FROM budget", "sum(failures + scheduled + other) FROM budget"]
    totals += ["sum(next_year) FROM component_costs", "sum(next_year) FROM asset_costs"]
    assert [value(found, f"SELECT {each}") for each in totals] == pytest.approx([year] * 4)


def test_work_that_takes_nothing_off_is_not_said_to_have_no_cost(steady):
    assert "no cost or price is known" not in (value(steady[1], "SELECT flags FROM money_summary") or "")


def test_the_back_test_stands_beside_the_year_before(steady):
    log, found = steady
    by_year = log.groupby(log["time"].dt.year)["cost"].sum()
    [row] = frame(found, "FROM backtest_budget").to_dict("records")
    assert (row["months"], row["observed"], row["last_year"]) == pytest.approx((12, by_year[2024], by_year[2023]))
    assert row["cost"] == pytest.approx(by_year[:4].mean(), rel=0.12)


@pytest.mark.parametrize("settings", ["", "money.inflation = 0.15"])
def test_prices_that_have_risen_are_budgeted_at_today_s_and_spent_as_logged(tmp_path, settings):
    log = jobs("pump", 4, 1000, spread=0.4, rise=0.15)
    found = fleet(tmp_path, log, settings)
    assert value(found, "SELECT failure_cost FROM component_costs") == pytest.approx(1000, rel=0.1)
    assert value(found, "SELECT spent FROM money_summary") == pytest.approx(log["cost"].sum())


def test_a_slow_rise_in_prices_is_found_among_jobs_whose_costs_scatter_widely(tmp_path):
    log = jobs("pump", 25, 1000, spread=1, rise=0.04)
    at_today_s_prices = log["cost"] * 1.04 ** ((pd.Timestamp("2025-01-01") - log["time"]).dt.days / 365.25)
    found = fleet(tmp_path, log, 'components.pump.life = { distribution = "exponential", rate = 0.07 }')
    assert log["cost"].mean() < 0.92 * at_today_s_prices.mean()
    assert value(found, "SELECT failure_cost FROM component_costs") == pytest.approx(at_today_s_prices.mean(), rel=0.04)


def test_one_part_s_new_price_is_not_laid_on_the_others(tmp_path):
    dearer = jobs("pump", 2, 100, spread=0.2)
    dearer.loc[dearer["time"] >= "2023-07-01", "cost"] *= 2
    found = fleet(tmp_path, pd.concat([dearer, jobs("frame", 2, 1000, spread=0.2, seed=2)]))
    costs = dict(rows(found, "SELECT component, failure_cost FROM component_costs"))
    assert costs == pytest.approx({"pump": 200, "frame": 1000}, rel=0.08)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dearest", "settings", "is_named"),
    [(10**6, "", True), (20_000, "", False), (10**6, "components.pump.failure_cost = 1000", False)],
)
def test_a_budget_that_rests_on_one_job_says_so(tmp_path, dearest, settings, is_named):
    log = jobs("pump", 2, 1000).reset_index(drop=True)
    log.loc[100, "cost"] = dearest
    [(flags,)] = rows(fleet(tmp_path, log, settings), "SELECT coalesce(flags, '') FROM money_summary")
    assert (f"one job on pump, of {dearest:,}, is {dearest / log['cost'].sum():.0%} of all" in flags) == is_named
    assert ("one job" in flags) == is_named


@pytest.mark.slow
def test_years_before_costs_were_logged_do_not_lower_the_budget(tmp_path):
    log = jobs("pump", 4, 1000, spread=0.4)
    log.loc[log["time"] < "2023-01-01", "cost"] = np.nan
    [(cost, spent, flags)] = rows(fleet(tmp_path, log), "SELECT next_year, spent, flags FROM money_summary")
    assert (cost, spent) == (pytest.approx(200_000, rel=0.1), pytest.approx(log["cost"].sum()))
    assert "of the logged jobs have no cost" in flags


@pytest.mark.slow
def test_with_no_cost_column_man_hours_and_prices_are_used_and_said_to_be(tmp_path):
    log = jobs("pump", 2, 0).drop(columns="cost").assign(man_hours=3)
    found = fleet(tmp_path, log, "money.labour_rate = 90\ncomponents.pump.price = 400")
    costs = "SELECT failure_cost, failure_cost_from, spent, estimated FROM component_costs"
    assert rows(found, costs) == [(670, "estimated", 670 * len(log), 670 * len(log))]
    assert "100% of it is from man-hours and prices" in value(found, "SELECT flags FROM money_summary")


def test_the_cost_of_an_install_belongs_to_the_failure_before_it(tmp_path):
    failed = jobs("pump", 1, 100, spread=0)
    fitted = failed.assign(action="install", time=failed["time"] + pd.Timedelta(hours=1), cost=900)
    found = fleet(tmp_path, pd.concat([failed, fitted]))
    assert rows(found, "SELECT kind, sum(spent) FROM spending GROUP BY kind") == [("failure", 1000 * len(failed))]


@pytest.mark.parametrize(("more", "measure"), [({"downtime": 6}, "hours"), ({}, "failures")])
@pytest.mark.slow
def test_with_no_money_there_is_no_budget_and_assets_are_ranked_by_what_there_is(tmp_path, more, measure):
    log = jobs("pump", np.append(12, np.full(49, 3)), 0).drop(columns="cost").assign(**more)
    found = fleet(tmp_path, log)
    assert value(found, "SELECT count(*) FROM budget") == 0
    [(asset, counted, saving)] = rows(found, "SELECT asset, measure, saving FROM actions")
    assert (asset, counted, saving) == ("A00", measure, pytest.approx(9 * more.get("downtime", 1), rel=0.3))


def test_scheduled_work_that_is_done_with_a_failure_is_still_in_the_budget(tmp_path):
    failed = jobs("pump", 4, 100, spread=0)
    with_failures = failed[::2].assign(action="preventive", cost=1000)
    alone = jobs("pump", 1, 1000, spread=0, action="preventive", seed=2)
    found = fleet(tmp_path, pd.concat([failed, with_failures, alone]))
    assert value(found, "SELECT sum(scheduled) FROM budget") == pytest.approx(50 * (2 + 1) * 1000, rel=0.12)
