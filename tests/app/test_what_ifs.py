"""`fleetlife.load`, `what_if`, the command and the saved what-ifs. The fleets are simulated."""

import csv
import shutil
from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from stores import installed
from workspaces import SOURCES, cli_here, frame, refreshed, rows, write

import fleetlife
from fleetlife.storage.lock import locked
from fleetlife.storage.workspace import Workspace

SETTINGS = f"""
[alerts]
stale_days = 0
[backtest]
dates = 0
{SOURCES["usage"]}{SOURCES["logbook"]}
[components.valve]
life = {{ distribution = "exponential", rate = 0.002 }}
failure_cost = 100
[components."21.4 pump"]
life = {{ distribution = "weibull", scale = 900, shape = 3 }}
on_hand = 2
price = 500
repair_time = 24
replace_time = 6
"""
SAVED = "[what_ifs.surge]\noutlook.tempo = 1.5\n"
DAILY = 2.0 + np.arange(10) // 5 * 2
"""Five assets run 2 a day, and five run 4."""
VALVES = 0.002 * 365 * DAILY.sum()


def with_records(root, settings):
    days = pd.date_range("2022-01-01", "2022-03-31")
    usage = pd.DataFrame(
        [(f"T{asset}", day, amount) for asset, amount in enumerate(DAILY) for day in days],
        columns=["asset", "time", "amount"],
    )
    return write(root, settings, usage=usage, logbook=installed(["valve", "21.4 pump"]))


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return refreshed(with_records(tmp_path_factory.mktemp("fleet"), SETTINGS + SAVED))


@pytest.fixture(scope="module")
def fleet(root):
    return fleetlife.load(root)


def assert_as_published(rows_asked, root, name):
    """Empty cells are alike, whatever type pandas gives them."""
    sides = (each.astype(object).where(each.notna(), None) for each in (rows_asked, frame(root, f"FROM {name}")))
    pd.testing.assert_frame_equal(*sides, obj=name)


def valves(answer):
    return answer.tables["year_forecast"].set_index("component")["failures"]["valve"]


def test_no_change_shows_no_change_and_gives_the_published_tables(root, fleet):
    answer = fleet.what_if({"outlook.tempo": 1})
    assert answer.changes["measure"].tolist() == ["failures", "replacements", "cost", "availability", "purchase"]
    assert (answer.changes[["change", "lower", "upper"]] == 0).all(axis=None)
    for name, rows_asked in answer.tables.items():
        assert_as_published(rows_asked, root, name)


def test_a_what_if_gives_the_tables_of_a_refresh_with_its_settings(tmp_path, fleet):
    changes = {"outlook": {"tempo": 1.3, "add_assets": 2, "retire": ["T3"]}, "components.21.4 pump.replace_at": 400}
    settings = SETTINGS + 'replace_at = 400\n[outlook]\ntempo = 1.3\nadd_assets = 2\nretire = ["T3"]'
    again = analysed(with_records(tmp_path, settings)).published()
    for name, rows_asked in fleet.what_if(changes).tables.items():
        assert_as_published(rows_asked, again, name)


def test_a_what_if_of_bays_gives_the_availability_of_a_refresh_though_it_shares_today_s_simulations(tmp_path, fleet):
    settings = SETTINGS + "[workshop]\nbays = 1\nvisit_hours = 30"
    again = analysed(with_records(tmp_path, settings)).published()
    published = frame(again, "SELECT month, availability, lower, upper FROM readiness ORDER BY month")
    answer = fleet.what_if({"workshop.bays": 1, "workshop.visit_hours": 30})
    pd.testing.assert_frame_equal(answer.availability(), published, check_dtype=False)


@pytest.mark.parametrize(
    ("changes", "usage"),
    [
        ({"outlook.tempo": 1.5}, 1.5 * 30),
        ({"outlook.tempo": 0}, 0),
        ({"outlook.add_assets": 4}, 30 + 4 * 3),
        ({"outlook.add_assets": {"count": 4, "like": "T9"}}, 30 + 4 * 4),
        ({"outlook.add_assets": {"count": 4, "like": "T0", "from": date(2022, 10, 1)}}, 30 + 4 * 2 * 182 / 365),
        ({"outlook.retire": ["T0", "T9"]}, 30 - 2 - 4),
        ({"outlook.retire": {"T9": date(2022, 10, 1)}}, 30 - 4 * 182 / 365),
    ],
)
def test_a_constant_rate_follows_the_usage_that_the_plan_leaves(fleet, changes, usage):
    assert valves(fleet.what_if(changes)) == pytest.approx(VALVES * usage / 30, rel=0.015)


def test_both_plans_meet_the_same_chance_so_added_assets_take_no_failure_away(fleet):
    answer = fleet.what_if({"outlook.add_assets": 1, "components.21.4 pump.on_hand": None})
    failures = answer.changes.set_index("measure").loc["failures"]
    assert 0 <= failures["lower"] < failures["change"] < failures["upper"] < 10


def test_the_cost_is_that_of_the_jobs(fleet):
    change = fleet.what_if({"components.valve.failure_cost": 300}).changes.set_index("measure")["change"]
    assert (change["cost"], change["failures"]) == (pytest.approx(200 * VALVES, rel=0.015), 0)


def test_a_cost_that_only_one_side_knows_is_no_saving(fleet):
    cost = fleet.what_if({"components.valve.failure_cost": None}).changes.set_index("measure").loc["cost"]
    assert (cost["change"], "none is counted, for: valve" in cost["flags"]) == (0, True)


@pytest.mark.parametrize(
    ("key", "wrong", "in_file"),
    [
        ("outlook.tempoo", 2, "[outlook]\ntempoo = 2"),
        ("outlook.tempo", -1, "[outlook]\ntempo = -1"),
        ("components.21.4 pump.replace_at", "soon", 'replace_at = "soon"'),
        ("outlook.policy", "best", '[outlook]\npolicy = "best"'),
    ],
)
def test_a_wrong_key_or_value_gets_the_message_that_it_would_in_the_file(tmp_path, fleet, key, wrong, in_file):
    with pytest.raises(fleetlife.FleetlifeError) as asked:
        fleet.what_if({key: wrong})
    with pytest.raises(fleetlife.FleetlifeError) as written:
        fleetlife.refresh(write(tmp_path, SETTINGS + in_file))
    assert str(asked.value).removeprefix("In the settings") in str(written.value)
    assert key.rpartition(".")[2] in str(asked.value)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components.valve.shape": 2}, "components.valve.shape.*new fit"),
        ({"outlook.tempo": 120}, "outlook.tempo.*10"),
        ({"fleet.seed": 2}, "fleet.seed.*new fit"),
        ({"components.valv.on_hand": 2}, 'no installed part has that name.*"valve"'),
        ({"outlook.retire": ["T10"]}, '"T10" is in no log or register'),
        ({"components.valve.replace_at": 1e-9}, "a day"),
    ],
)
def test_what_the_model_cannot_answer_is_refused_by_name(fleet, changes, words):
    with pytest.raises(fleetlife.FleetlifeError, match=words):
        fleet.what_if(changes)


def test_a_saved_what_if_is_published_as_it_is_answered(root, fleet):
    asked = fleet.what_if({"outlook.tempo": 1.5}).changes.set_index("measure")
    saved = frame(root, "FROM what_ifs WHERE name = 'surge'").set_index("measure").loc[asked.index]
    pd.testing.assert_frame_equal(*(each[["now", "then", "change", "lower", "upper"]] for each in (asked, saved)))


def test_a_fault_in_a_saved_what_if_names_its_line(tmp_path):
    line = len(SETTINGS.splitlines()) + 2
    with pytest.raises(fleetlife.FleetlifeError, match=rf"line {line}\b.*what_ifs.odd.components.valve.shape"):
        fleetlife.refresh(write(tmp_path, SETTINGS + "[what_ifs.odd]\ncomponents.valve.shape = 2"))


def test_asking_writes_nothing_and_reads_the_published_model_during_a_refresh(root, tmp_path):
    def stored():
        return {file: file.read_bytes() for file in copy.rglob("*") if file.is_file()}

    copy = write(shutil.copytree(root, tmp_path / "copy"), SETTINGS.replace("0.002", "0.02"))
    with locked(Workspace(copy), print):
        before = stored()
        assert valves(fleetlife.load(copy).what_if({})) == pytest.approx(VALVES, rel=0.015)
        assert stored() == before


@pytest.mark.slow
def test_a_model_of_another_version_says_to_refresh_and_then_answers(root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    with duckdb.connect(copy / "results.duckdb") as db:
        db.execute("UPDATE stored.model SET version = 'another'")
    with pytest.raises(fleetlife.FleetlifeError, match=r"another version.*refresh"):
        fleetlife.load(copy)
    assert valves(fleetlife.load(refreshed(copy)).what_if({})) == pytest.approx(VALVES, rel=0.015)


@pytest.mark.slow
def test_a_workspace_with_no_installed_parts_has_nothing_to_load(tmp_path):
    lives = analysed(write(tmp_path, SOURCES["lives"], lives="component,duration\na,3\na,5\na,9\n")).published()
    with pytest.raises(fleetlife.FleetlifeError, match="no outlook to change"):
        fleetlife.load(lives)


def test_the_command_takes_values_as_a_shell_leaves_them(root, fleet):
    asked = fleet.what_if({"outlook.retire": ["T0", "T1"], "components.valve.replace_at": "never"})
    arguments = ("what-if", root, "outlook.retire=[T0, T1]", "components.valve.replace_at=never")
    said = cli_here(*arguments)
    assert (said.returncode, f"{asked.changes['change'][0]:+.1f}" in said.stdout) == (0, True)
    [found] = [row for row in table_of(*arguments, "--table", "year_forecast") if row["component"] == "valve"]
    assert float(found["failures"]) == pytest.approx(valves(asked))


def table_of(*arguments):
    return csv.DictReader(cli_here(*arguments, "--format", "csv").stdout.splitlines())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["outlook.tempo"], "KEY=VALUE"), (["outlook.tempo=2", "--table", "order"], '"orders"'), (["seed=1"], "seed")],
)
def test_the_command_says_what_is_wrong(root, arguments, words):
    said = cli_here("what-if", root, *arguments)
    assert (said.returncode != 0, words in said.stderr, "Traceback" in said.stderr) == (True, True, False)


def test_a_retired_asset_is_not_on_the_lists(root, fleet):
    tables = fleet.what_if({"outlook.retire": ["T0"], "components.valve.replace_at": 300}).tables
    others = {asset for (asset,) in rows(root, "SELECT asset FROM assets")} - {"T0"}
    assert set(tables["due"]["asset"]) == set(tables["part_risk"]["asset"]) == others
