"""The ledger, from forecasts and logbooks that are written out here and go through the real history."""

from datetime import date, datetime, time, timedelta

import pandas as pd
import pytest
from workspaces import SOURCES

from fleetlife.reading.configuration import parse_config
from fleetlife.storage import draft
from fleetlife.storage.history import RunRecord, add_history, recorded, rows_of_run
from fleetlife.storage.results import open_results
from fleetlife.storage.warehouse import warehouse_in_memory
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.review import Present, review
from fleetlife.tasks.run import Run
from fleetlife.web.report.review import budget_outcome, outcome
from fleetlife.web.report.words import Results


def daily(first, last, component="pump", failures=1):
    return pd.DataFrame({"component": component, "day": pd.date_range(first, last), "failures": failures})


class Fleet:
    def __init__(self, root):
        self.workspace, self.db = Workspace(root), warehouse_in_memory()
        self.workspace.private.mkdir()

    def publish(self, files, first_day, **monthly):
        """It forecasts so many failures of each component in each of three months."""
        run, first_day = Run(self.workspace, parse_config(SOURCES["logbook"])), date.fromisoformat(first_day)
        as_of, file = datetime.combine(first_day - timedelta(days=1), time()), self.workspace.root / "draft.duckdb"
        with draft.new_results(self.workspace, file) as results:
            results.execute("INSERT INTO fleet (confidence) VALUES (0.95)")
            for rows in files:
                spanned = "INSERT INTO files (source, first_time, last_time) VALUES ('logbook', ?, ?)"
                results.execute(spanned, [rows["day"].min(), rows["day"].max()])
            months = [each.date() for each in pd.date_range(first_day.replace(day=1), periods=3, freq="MS")]
            for name, count in monthly.items():
                results.execute(
                    "INSERT INTO fleet_forecast (component, scenario, month, failures, lower, upper) "
                    "SELECT ?, 'current', unnest(?), ?, 8, 31",
                    [name, months, count],
                )
            results.execute(
                "INSERT INTO fleet_total (month, failures, lower, upper) "
                "SELECT month, sum(failures), 16, 62 FROM fleet_forecast GROUP BY month"
            )
            results.execute(
                "INSERT INTO budget (month, cost, lower, upper) SELECT month, 100*failures, 900, 7000 FROM fleet_total"
            )
            add_history(self.db, results, RunRecord(run.run_id, run.started_at, as_of, first_day, "", 1, False), [])
            days = pd.concat(files)
            costs = pd.DataFrame({"day": days["day"], "cost": 110.0 * days["failures"]})
            review(results, run, Present(days, costs, as_of, first_day))
            added = rows_of_run(results, run.run_id)
        with recorded(self.db, self.workspace, added, file):
            file.replace(self.workspace.results())

    def month(self, month, columns="observed", where="in_force"):
        """By component."""
        query = f"SELECT component, {columns} FROM forecast_ledger WHERE month = '{month}-01' AND {where}"
        with open_results(self.workspace) as results:
            return {name: rest[0] if len(rest) == 1 else rest for name, *rest in results.sql(query).fetchall()}

    def said(self):
        with open_results(self.workspace) as results:
            return " ".join(outcome(Results(results)))


BEFORE = [daily("2020-01-01", "2021-11-30"), daily("2020-01-01", "2021-11-30", "seal", 0)]


@pytest.fixture
def fleet(tmp_path):
    """It has forecast December 2021 from the records to the end of November."""
    fleet = Fleet(tmp_path)
    fleet.publish(BEFORE, "2021-12-01", pump=30, seal=6)
    return fleet


def test_the_budget_of_a_month_stands_beside_what_it_cost(fleet):
    fleet.publish([*BEFORE, daily("2021-12-01", "2021-12-30")], "2021-12-31", pump=1, seal=0)
    assert fleet.month("2021-12", "cost, spent")[None] == [3600, None]
    fleet.publish([*BEFORE, daily("2021-12-01", "2022-01-03")], "2022-01-04", pump=20, seal=5)
    month = fleet.month("2021-12", "cost, spent")
    assert (month[None], month["pump"]) == ([3600, 110 * 31], [None, None])
    with open_results(fleet.workspace) as results:
        said = list(budget_outcome(Results(results)))
    assert said == ["We budgeted 3,600 (900 to 7,000) for December 2021; it cost 3,410."]


def test_a_month_is_counted_once_it_is_whole_and_judged_by_the_last_forecast_before_it(fleet):
    fleet.publish(BEFORE, "2021-12-01", pump=33, seal=3)
    fleet.publish([*BEFORE, daily("2021-12-01", "2021-12-30")], "2021-12-31", pump=1, seal=0)
    assert fleet.month("2021-12") == {None: None, "pump": None, "seal": None}
    assert fleet.said() == "December is counted once the records reach its last day."
    december = [daily("2021-12-01", "2022-01-03"), daily("2021-12-28", "2021-12-31", "seal", 2)]
    fleet.publish(BEFORE + december, "2022-01-04", pump=20, seal=5)
    assert fleet.month("2021-12", "failures, observed, note") == {
        None: [36, 39, None],
        "pump": [33, 31, None],
        "seal": [3, 8, None],
    }
    assert fleet.month("2021-12", where="first_day = '2021-12-31'") == {None: 3, "pump": 1, "seal": 2}
    assert fleet.month("2021-12", "failures", "NOT in_force AND first_day = month")["pump"] == 30
    assert fleet.said() == "We forecast 36 (16 to 62) for December; 39 came."


def test_a_first_part_month_is_counted_and_named_as_one(tmp_path):
    fleet = Fleet(tmp_path)
    fleet.publish([daily("2020-01-01", "2021-12-11")], "2021-12-12", pump=21)
    fleet.publish([daily("2020-01-01", "2021-12-31")], "2022-01-01", pump=30)
    assert fleet.said() == "We forecast 21 (16 to 62) for the days from 12 December to the month's end; 20 came."


def test_a_logbook_that_lags_behind_the_usage_is_waited_for_and_late_records_count(fleet):
    fleet.publish([*BEFORE, daily("2021-12-01", "2021-12-15")], "2022-01-01", pump=30)
    assert fleet.month("2021-12")[None] is None
    assert "December 2021 is not counted yet" in fleet.said()
    fleet.publish([*BEFORE, daily("2021-12-01", "2021-12-29")], "2022-01-01", pump=30)
    assert fleet.month("2021-12")[None] == 29
    fleet.publish([*BEFORE, daily("2021-12-01", "2021-12-31", failures=3)], "2022-01-01", pump=30)
    assert fleet.said().endswith("93 came. That is more failures than the limits allowed.")


def test_a_missing_file_is_no_month_without_failures_but_a_holiday_or_a_shutdown_is(fleet):
    december, february = daily("2021-12-01", "2021-12-20"), daily("2022-02-01", "2022-02-28")
    fleet.publish([*BEFORE, december, daily("2022-01-04", "2022-01-31"), february], "2022-03-01", pump=30)
    assert [fleet.month(each)[None] for each in ("2021-12", "2022-01", "2022-02")] == [20, 28, 28]
    fleet.publish([*BEFORE, pd.concat([december, february])], "2022-03-01", pump=30)
    assert [fleet.month(each)[None] for each in ("2021-12", "2022-01", "2022-02")] == [20, 0, 28]
    fleet.publish([*BEFORE, daily("2021-12-01", "2021-12-30"), february], "2022-03-01", pump=30)
    assert [fleet.month(each)[None] for each in ("2021-12", "2022-01", "2022-02")] == [30, None, 28]
    fleet.publish([february], "2022-03-01", pump=30)
    assert [fleet.month(each)[None] for each in ("2021-12", "2022-01", "2022-02")] == [None, None, 28]


def test_a_renamed_component_has_no_count_and_the_fleet_has_them_all(fleet):
    fleet.publish([daily("2020-01-01", "2021-12-31", "fuel 'pump'"), BEFORE[1]], "2022-01-01", seal=1)
    assert fleet.month("2021-12", "observed, note") == {
        None: [31, "components that it did not forecast had 31 of these"],
        "pump": [None, "the records no longer name this component"],
        "seal": [0, None],
    }


def test_a_component_that_took_over_another_s_failures_is_noted(fleet):
    fleet.publish([daily("2020-01-01", "2021-12-31", "seal")], "2022-01-01", seal=30)
    notes = fleet.month("2021-12", "note")
    assert notes["seal"] == "the records have changed since: the year before it had 0 failures, and now has 365"
    assert notes[None] is None
