"""The seven answers, and the tables that sum others up."""

import openpyxl
import pytest
from analysis import analysed
from scipy import stats
from stores import installed
from workspaces import SOURCES, cli_here, frame, refreshed, rows, value, write

from fleetlife.schemas.results import ANSWERS, DIAGNOSTICS, MIXED, TABLES


def test_the_terminal_and_the_export_lead_with_the_seven_answers(demo, tmp_path):
    said = (demo / "output.txt").read_text()
    places = [said.index(question) for question in (*ANSWERS.values(), "each saved what-if", "Replace at the next MRP")]
    assert places == sorted(places)
    root = refreshed(write(tmp_path, SOURCES["lives"], lives="component,duration\na,3\na,5\na,9\n"))
    assert "Start with these: reconciliation" in cli_here("export", root, tmp_path / "all.xlsx").stdout
    sheets = openpyxl.load_workbook(tmp_path / "all.xlsx", read_only=True).sheetnames
    assert (sheets[:7], set(sheets)) == (list(ANSWERS), set(TABLES))


def test_each_answer_has_flags_and_every_marked_table_exists():
    assert all("flags" in [column.name for column in TABLES[name].columns] for name in ANSWERS)
    assert {*DIAGNOSTICS.split(), *MIXED.split()} <= set(TABLES)


def test_the_summary_has_one_life_for_each_component_and_it_is_the_selected_model_s(demo):
    detail = """
        SELECT subject, model, estimate FROM life_summary JOIN fits USING (subject, model)
        WHERE selected AND scenario = 'current' AND repairs = 0 AND measure = 'b10' ORDER BY 1"""
    assert rows(demo, "SELECT component, model, b10 FROM component_summary WHERE b10 > 0") == rows(demo, detail)
    verdicts = dict(rows(demo, "SELECT component, backtest FROM component_summary"))
    assert (verdicts["water_brake"], verdicts["engine"]) == ("held", "untested")


@pytest.mark.parametrize("table", MIXED.split())
def test_a_table_of_several_models_says_which_is_selected(demo, table):
    query = (
        f"SELECT bool_and(is_selected = coalesce(selected, false)) FROM {table} LEFT JOIN fits USING (subject, model)"
    )
    assert value(demo, query)


def test_only_policies_that_were_written_or_are_advised_draw_warnings(demo):
    query = "SELECT regexp_extract(message, 'olicy (\\w+)', 1) FROM all_warnings "
    query += "WHERE kind IN ('hunting', 'harmful_replacement')"
    assert {("in_use",)} <= set(rows(demo, query)) <= {("in_use",), ("optimal",), ("weighted",)}


def test_the_fleet_s_total_has_the_limits_of_the_sum_of_poisson_counts(tmp_path):
    lives = "".join(
        f'{name}.life = {{ distribution = "exponential", rate = {rate} }}\n'
        for name, rate in (("a", 0.01), ("b", 0.02))
    )
    fleet = analysed(
        write(tmp_path, f"{SOURCES['logbook']}[backtest]\ndates = 0\n[components]\n{lives}", logbook=installed("ab"))
    )
    years = frame(fleet, "SELECT failures, lower, upper FROM year_forecast").to_numpy(float)
    for found, mean in zip(years, (109.5, 36.5, 73), strict=True):
        assert found == pytest.approx([mean, *stats.poisson.ppf([0.025, 0.975], mean)], abs=1.1)
    [last] = rows(
        fleet, "SELECT cumulative, cumulative_lower, cumulative_upper FROM fleet_total ORDER BY month DESC LIMIT 1"
    )
    assert last == pytest.approx(years[0])
    assert rows(fleet, "SELECT model, next_year FROM component_summary") == [("given", each) for each in years[1:, 0]]
