"""The work plan, from the files to the tables and the exports. The fleets are simulated."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from icalendar import Calendar
from workspaces import SOURCES, cli_here, frame, rows, write

import fleetlife
from fleetlife.outlook.scheduled_jobs import Spares
from fleetlife.simulation.store import Network, Stock

TODAY = pd.Timestamp("2025-01-06")
"""A Monday."""
HEAD = f"alerts.stale_days = 0\nbacktest.dates = 0\noutlook.months = 3\n{SOURCES['logbook']}"
SETTINGS = """
[workshop]
bays = 1
hours = 8
days = ["Monday", "tue", "wed", "thu", "fri"]
plan_days = 60
[components]
belt = { life = { distribution = "exponential", rate = 1e-9 }, life_limit = 100, repair_time = 4 }
seal = { life = { distribution = "weibull", scale = 3000, shape = 3 }, replace_at = 100, repair_time = 4 }
hose = { life = { distribution = "weibull", scale = 1500, shape = 3 }, replace_at = 100, repair_time = 4 }
"""
DUE = {"A": {"belt": 10, "seal": 10, "hose": 10}, "B": {"belt": 16, "seal": 18}, "C": {"hose": 45}}
"""By asset and part, the days from today to the last on which it can run."""


def logbook(due, today=TODAY):
    fitted = [(asset, part, day - 100, "install") for asset, parts in due.items() for part, day in parts.items()]
    log = pd.DataFrame(fitted, columns=["asset", "component", "time", "action"])
    log["time"] = TODAY + pd.to_timedelta(log["time"], "D")
    return pd.concat([log, log.assign(time=today - pd.Timedelta(days=1), action="inspection")])


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return analysed(write(tmp_path_factory.mktemp("fleet"), HEAD + SETTINGS, logbook=logbook(DUE))).published()


@pytest.fixture(scope="module")
def fleet(root):
    return fleetlife.load(root)


def planned(fleet, **changes):
    """By asset and part, the first job with its day counted from today."""
    jobs = fleet.what_if(changes).tables["work_plan"]
    return jobs.assign(day=(jobs["day"] - TODAY).dt.days).set_index(["asset", "component"]).sort_index(kind="stable")


def test_jobs_are_done_as_late_as_the_bays_allow_and_none_at_a_weekend(fleet):
    jobs = planned(fleet)
    assert sorted(jobs.loc["A", "day"]) == [9, 10, 10]
    assert (jobs.loc["B", "day"].tolist(), jobs["late"].any()) == ([16, 18], False)
    assert planned(fleet, workshop={"days": ["mon", "fri"]}).loc["C", "day"].tolist() == [42]


def test_jobs_share_a_visit_where_that_saves_more_than_the_life_that_is_lost(fleet):
    # Two days are a fiftieth of a life, and a job is worth its own hours and its visit's.
    for visit_hours, days in ((0.01, [16, 18]), (1, [16, 16])):
        assert planned(fleet, workshop={"visit_hours": visit_hours, "hours": 12}).loc["B", "day"].tolist() == days


def test_a_dear_part_is_not_taken_off_early_for_the_sake_of_a_visit(fleet):
    changes = {"workshop": {"visit_hours": 1, "hours": 12}, "components": {"seal": {"price": 9000}}}
    assert planned(fleet, **changes, money={"labour_rate": 100}).loc["B", "day"].tolist() == [16, 18]


def test_life_limits_go_first_then_the_greatest_risk_and_the_rest_say_why_they_are_late(fleet):
    jobs = planned(fleet, workshop={"hours": 4, "days": ["thu"]})
    assert jobs.sort_values("day").index.tolist()[:3] == [("A", "belt"), ("B", "belt"), ("A", "hose")]
    assert jobs.loc[("A", "hose"), ["day", "late", "why"]].tolist() == [17, True, "the bays are full until then"]


def test_a_job_waits_for_a_spare_that_is_on_order_or_says_when_to_order_one(fleet):
    belts = planned(fleet, components={"belt": {"on_hand": 0, "on_order": 1, "lead_days": 14}}, readiness={"budget": 0})
    first, second = belts.xs("belt", level="component").to_dict("records")
    assert (first["day"], first["why"].partition(";")[0], pd.isna(first["order_by"])) == (
        14,
        "it waits for its spare",
        True,
    )
    assert (second["day"], second["late"], second["order_by"]) == (16, False, TODAY + pd.Timedelta(days=2))


def test_room_is_kept_for_the_failures_that_are_expected(tmp_path):
    due = {f"T{number}": {"belt": 30, "pump": 0} for number in range(20)}
    pump = 'pump = { life = { distribution = "exponential", rate = 0.025 }, repair_time = 12 }'
    found = analysed(write(tmp_path, HEAD + SETTINGS.replace("bays = 1", "bays = 2") + pump, logbook=logbook(due)))
    # Half a failure a day takes 6 hours of each day, or 8.2 of each of the 44 working days in 60.
    assert rows(found, "SELECT jobs, late, reserved, room FROM work_plan_summary") == [(20, 0, 8, 8)]
    assert rows(found, "SELECT DISTINCT sum(hours) FROM work_plan GROUP BY day") == [(8,)]


def test_a_part_that_falls_due_again_has_its_next_job_counted_from_the_first(fleet):
    jobs = planned(fleet, workshop={"plan_days": 200}).loc["C"]
    assert (jobs["day"].tolist(), (jobs["due_date"] - TODAY).dt.days.tolist()) == ([45, 144], [45, 144])


def test_a_life_limit_that_comes_round_again_goes_before_a_backlog_of_other_jobs(tmp_path):
    # One job fits a day, so the thirty seals take six weeks. The belt's limit comes round twice in that time.
    due = {f"T{number}": {"seal": 2} for number in range(30)} | {"B": {"belt": 90}}
    settings = SETTINGS.replace("hours = 8", "hours = 4.5").replace("life_limit = 100", "life_limit = 15")
    jobs = frame(analysed(write(tmp_path, HEAD + settings, logbook=logbook(due))), "FROM work_plan")
    belts = jobs[jobs["component"] == "belt"]
    assert (len(belts), belts["late"].any()) == (4, False)
    assert (len(jobs), jobs["day"].is_unique) == (34, True)


def test_a_spare_on_the_supplier_s_shelf_is_asked_for_in_time_to_be_shipped(tmp_path):
    register = pd.DataFrame({"asset": list(DUE), "site": "base"})
    sites = """sources.register = { kind = "assets", files = "inbox/register/*" }
sites = { depot = {}, base = { supplied_by = "depot", ship_days = 5 } }
readiness.budget = 0
"""
    settings = SETTINGS.replace("life_limit = 100", "life_limit = 100, lead_days = 300, on_hand = { depot = 2 }")
    found = analysed(write(tmp_path, sites + HEAD + settings, logbook=logbook(DUE), register=register))
    [(moved,)] = rows(found, "SELECT move FROM site_orders WHERE site = 'base' AND component = 'belt'")
    notice = rows(found, "SELECT day - order_by FROM work_plan WHERE component = 'belt' ORDER BY day")
    assert moved < 2
    assert notice == [(None,)] * moved + [(5,)] * (2 - moved)


def test_a_site_s_own_spare_goes_first_unless_it_comes_too_near_the_date():
    stock = Stock(Network(90, (0, 0), (0, 3)), on_hand=(1, 0), deliveries=((1, 20, 1),))
    assert Spares.of(stock).take(1, 1, due=60) == pytest.approx((20, np.nan), nan_ok=True)
    assert Spares.of(stock).take(1, 1, due=25) == (3, 3)


def test_a_work_order_keeps_its_identifier_as_days_pass_and_earlier_jobs_are_done(fleet, tmp_path):
    before = planned(fleet, workshop={"plan_days": 150})["work_order"]
    done = pd.DataFrame(
        {"asset": "A", "component": ["belt"], "time": TODAY + pd.Timedelta(days=2), "action": "preventive"}
    )
    log = pd.concat([logbook(DUE, TODAY + pd.Timedelta(days=3)), done])
    after = frame(analysed(write(tmp_path, HEAD + SETTINGS.replace("= 60", "= 147"), logbook=log)), "FROM work_plan")
    assert before.is_unique
    assert set(after["work_order"]) == set(before) - {before.loc[[("A", "belt")]].iloc[0]}


def test_the_plan_is_exported_as_work_orders_and_as_a_calendar(root, tmp_path):
    for name in ("work_plan.csv", "work_plan.ics"):
        assert cli_here("export", root, tmp_path / name).returncode == 0
    orders, events = (
        pd.read_csv(tmp_path / "work_plan.csv"),
        Calendar.from_ical((tmp_path / "work_plan.ics").read_bytes()).events,
    )
    assert [str(each.start) for each in events] == orders["day"].tolist()
    assert all(order in each["description"] for order, each in zip(orders["work_order"], events, strict=True))
    assert (len(events), events[-1]["summary"]) == (6, "C: replace hose")
