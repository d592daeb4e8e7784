"""Every logged failure is fitted, or is left out at a step that says why. The records are invented."""

import pytest
from analysis import analysed
from exports import steps, taken, text
from workspaces import SOURCES, rows, write

HEADER = "record_id,asset,component,action,time,position,relevant,no_fault_found,count,status"
ORDERS = {
    "unknown_age": "1,A,seal,failure,2020-02-01,L,,,,",
    "fitted": "2,A,seal,failure,2020-03-01,L,,,,",
    "same_job": "2,A,seal,failure,2020-03-02,L,,,,",
    "same_clock": "3,A,seal,failure,2020-03-01,L,,,,",
    "bad_row": "4,A,seal,failure,never,L,,,,",
    "not_relevant": "5,A,seal,failure,2020-04-01,L,no,,,",
    "no_fault_found": "6,A,seal,failure,2020-05-01,R,,yes,,",
    "none_failed": "7,A,seal,failure,2020-06-01,L,,,0,",
    "no_position": "8,A,seal,failure,2020-07-01,,,,,",
    "outside_service": "9,A,seal,failure,2019-07-01,R,,,,",
    "outside_period": "10,A,seal,failure,2021-07-01,L,,,,",
    "corrected": "11,A,seal,failure,2020-08-01,L,,,,",
}
CANCELLING = 'rules = [{ when.status = "CAN", skip = true }]\n'


def test_each_failure_is_counted_at_the_step_that_left_it_out(tmp_path):
    later = text(HEADER, ORDERS["corrected"] + "CAN", ORDERS["outside_period"])
    settings = f"[fleet]\nas_of = 2020-12-31\n{SOURCES['assets']}"
    write(tmp_path, assets="asset,in_service\nA,2020-01-01\n")
    found = taken(tmp_path, settings, CANCELLING, logbook_a=text(HEADER, *ORDERS.values()), logbook_b=later)
    assert steps(found) == dict.fromkeys([*ORDERS, "duplicate"], -1) | {"logged": 13, "fitted": 1}
    lines = found.unfitted_failures.query("path == 'inbox/logbook/a.csv'").set_index("step")["line"].to_dict()
    assert lines == {
        step: line for line, step in enumerate(ORDERS, start=2) if step not in ("fitted", "outside_period")
    }


def test_failures_that_usage_cannot_place_are_counted(tmp_path):
    usage = text("asset,time,amount", "A,2020-01-10,5", "A,2020-01-20,5", "B,2020-01-20,5")
    failures = ["A,2020-01-05", "A,2020-01-15", "A,2020-09-01", "C,2020-01-15"]
    logbook = text("asset,time,component,action", *(f"{each},seal,failure" for each in failures))
    found = taken(tmp_path, "[components.seal]\nnew_at_start = true", usage=usage, logbook=logbook)
    assert steps(found) == {"logged": 4, "no_usage": -1, "awaiting_usage": -1, "no_clock": -1, "fitted": 1}


def test_a_table_of_lives_is_reconciled_by_its_counts(tmp_path):
    lives = text("component,duration,failed,count", "p,5,yes,3", "p,9,no,7", "p,0,yes,2")
    assert steps(taken(tmp_path, lives_a=lives, lives_b=lives)) == {
        "logged": 10,
        "bad_row": -4,
        "equal_rows": -3,
        "fitted": 3,
    }


def test_a_component_that_never_failed_is_reconciled_too(tmp_path):
    assert steps(taken(tmp_path, lives=text("component,duration,failed", "p,9,no"))) == {"logged": 0, "fitted": 0}


@pytest.mark.slow
def test_lives_between_dates_are_fitted_and_published_in_days(tmp_path):
    lives = text("component,started,ended", "p,2020-01-01,2020-01-11", "p,2020-01-01,2020-01-31", "p,2020-01-11,")
    results = analysed(write(tmp_path, SOURCES["lives"] + "[components.p]\nshape = 1", lives=lives))
    query = "SELECT unit, estimate FROM fleet, parameters WHERE model = 'weibull' AND parameter = 'scale'"
    assert rows(results, query) == [("days", pytest.approx((10 + 30 + 20) / 2))]


def test_the_demos_steps_lead_to_the_failures_of_its_fits(demo):
    query = """
        SELECT component, sum(failures) FILTER (step <> 'fitted'), sum(failures) FILTER (step = 'fitted')
        FROM reconciliation GROUP BY component HAVING component IS NOT NULL ORDER BY component"""
    fits = (
        "SELECT subject, failures, failures FROM fits WHERE kind = 'component' AND model = 'weibull' ORDER BY subject"
    )
    assert rows(demo, query) == rows(demo, fits)
