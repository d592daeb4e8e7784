"""The sums, back-tests and outcomes that one refresh keeps for the next."""

import re

import numpy as np
import pandas as pd
import pytest
from analysis import held_warehouse
from marks import first_quick
from workspaces import FLEET, all_tables, fleet_logs, rebuilt, refreshed, transformed, value, write, write_fleet

from fleetlife.flows import steps
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.storage.outcomes import CachedResult, open_cache
from fleetlife.storage.transforms import sums
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.forget import forget
from fleetlife.tasks.ingest import ingest
from fleetlife.tasks.run import begin
from fleetlife.tasks.stage import stored_table
from fleetlife.tasks.transform import transform

pytestmark = pytest.mark.usefixtures("no_report")

BACKTESTED = FLEET.replace("dates = 0", "dates = 3\nmonths = 2")


def transformed_in_place(root):
    run = begin(Workspace(root))
    with held_warehouse(run.workspace):
        ingest(run)
        transform(run)
    return run


def changed_at_random(root, rng):
    usage, logbook = (frame.sort_values("time") for frame in fleet_logs())
    some = usage[rng.integers(1100) :].head(rng.integers(5, 300))
    match rng.integers(6):
        case 0:
            write(root, usage_overlap=some)
        case 1:
            write(root, usage_more=some.assign(time=some["time"] + pd.Timedelta(hours=3), weight=45))
        case 2:
            write(root, logbook=logbook.sample(frac=0.9, random_state=rng))
        case 3:  # An earlier amount changes the step of every later reading.
            readings = some[::20].assign(time=some["time"] + pd.Timedelta(hours=5))
            write(root, usage_meters=readings.assign(meter=2 * (readings["time"] - usage["time"].min()).dt.days))
        case 4:
            write(root, FLEET.replace("40", str(rng.integers(20, 60))))
        case 5:
            for file in sorted(root.glob("inbox/usage/[om]*.csv"))[:1]:
                forget(Workspace(root), file)
                file.unlink()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_kept_sums_give_the_lives_of_fresh_ones_after_every_change(fleet, seed):
    rng = np.random.default_rng(seed)
    for _ in range(7):
        changed_at_random(fleet, rng)
        run = transformed_in_place(fleet)
        for table in ("intervals", "interval_bins", "bin_usage", "stress_histograms"):
            pd.testing.assert_frame_equal(stored_table(run, "transform", table), transformed(fleet, table))


def test_usage_is_summed_again_only_from_the_first_month_that_changed(fleet, monkeypatch):
    usage, logbook = fleet_logs()
    since, run_transforms = [], sums.run_transforms
    monkeypatch.setattr(
        sums, "run_transforms", lambda *given: since.append(given[2].get("since")) or run_transforms(*given)
    )
    transformed_in_place(write(fleet, usage_later=usage[:3].assign(time=pd.Timestamp("2021-02-20"))))
    run = transformed_in_place(write(fleet, logbook_late=logbook[-1:].assign(time=pd.Timestamp("2020-11-11 12:00"))))
    assert [each[11:18] for each in since if each] == ["2021-02", "2020-11"]
    assert stored_table(run, "transform", "bin_usage")["usage"].sum() == len(usage) + 3
    pd.testing.assert_frame_equal(stored_table(run, "transform", "intervals"), transformed(fleet, "intervals"))


def test_the_histograms_read_only_the_launches_of_years_that_changed(fleet):
    usage, _ = fleet_logs()
    with open_warehouse(Workspace(fleet)) as db:  # A mark by which kept cells can be told from new ones.
        db.execute("UPDATE sums.cells SET usage = 2 * usage")
    run = transformed_in_place(write(fleet, usage_later=usage[:3].assign(time=pd.Timestamp("2021-02-20"))))
    counts = usage["time"].dt.year.value_counts()
    by_year = stored_table(run, "transform", "stress_histograms").groupby("year")["usage"].sum()
    assert by_year.to_dict() == {2020: 2 * counts[2020], 2021: counts[2021] + 3}


@pytest.mark.slow
def test_new_records_redo_only_the_back_tests_that_they_bear_on(tmp_path):
    def said():
        lines = []
        steps.refresh_with(steps.direct, Workspace(root), progress=lines.append)
        assert all_tables(root / "results.duckdb") == all_tables(rebuilt(root, next(others)))
        return [line for line in lines if line.startswith(("Past fits", "Past outlooks", "Back-tests"))]

    root, others = refreshed(write_fleet(tmp_path / "fleet", BACKTESTED)), (tmp_path / each for each in "abc")
    assert value(root, "SELECT max(fitted_at)::DATE::TEXT FROM backtest_failures") == "2020-10-31"
    write(root, usage_later="asset,time,weight\nA,2021-02-10,50\n")
    assert said() == ["Past fits: 0 of 6 changed", "Past outlooks: 1 of 3 changed", "Back-tests: 2 of 4 changed"]
    write(root, logbook_late="asset,time,component,action\nA,2020-09-20,piston,failure\n")
    assert said() == ["Past fits: 1 of 6 changed", "Past outlooks: 3 of 3 changed", "Back-tests: 3 of 4 changed"]
    write(root, BACKTESTED.replace('models = ["weibull"]', 'models = ["weibull"]\nshape = 2'))
    assert said() == ["Past fits: 3 of 6 changed", "Past outlooks: 3 of 3 changed", "Back-tests: 4 of 4 changed"]


def test_a_stage_that_is_cut_short_keeps_its_earlier_outcomes(tmp_path):
    def cut_short():
        yield CachedResult.of("new", "2", {"rows": pd.DataFrame({"x": [2]})})
        raise KeyboardInterrupt

    with open_cache(Workspace(tmp_path)) as outcomes:
        outcomes.store("stage", [CachedResult.of("old", "1", {"rows": pd.DataFrame({"x": [1]})})])
        with pytest.raises(KeyboardInterrupt):
            outcomes.store("stage", cut_short())
        assert (outcomes.fingerprints("stage"), outcomes.table("stage", "rows")["x"].tolist()) == ({"old": "1"}, [1])


def overwritten(content):
    """Some bytes in the middle of every stored table, which neither SQLite nor DuckDB need notice on opening."""
    spoiled = bytearray(content)
    for at in [found.end() + 600 for found in re.finditer(b"CRC1", content)] or [len(content) // 2]:
        spoiled[at : at + 8] = b"12345678"
    return bytes(spoiled[: len(content)])


@pytest.mark.parametrize(
    "damage", first_quick(1, [overwritten, lambda _: b"", lambda content: content[: len(content) // 2]])
)
def test_kept_files_that_are_empty_or_damaged_are_made_again(fleet, shared_fleet, damage):
    private = Workspace(fleet).private
    kept = [private / "outcomes.sqlite", private / "state.json", *private.glob("blank-*"), *private.glob("archive/*")]
    for file in kept:
        file.write_bytes(damage(file.read_bytes()))
    # This setting has the logbook read again, and moves no result.
    write(fleet, FLEET.replace('files = "inbox/logbook/*"', 'files = "inbox/logbook/*"\njob_days = 4'))
    assert all_tables(refreshed(fleet) / "results.duckdb") == all_tables(shared_fleet / "results.duckdb")


@pytest.mark.slow
def test_force_equals_a_rebuild_whatever_was_kept(fleet, shared_fleet):
    with open_warehouse(Workspace(fleet)) as db:
        db.execute("UPDATE sums.cells SET usage = 2 * usage; DELETE FROM logbook_rows WHERE line % 3 = 0")
    assert all_tables(refreshed(fleet, force=True) / "results.duckdb") == all_tables(shared_fleet / "results.duckdb")


@pytest.mark.slow
def test_force_keeps_the_rows_of_a_file_whose_original_is_lost(fleet):
    before = all_tables(fleet / "results.duckdb")
    for file in (*fleet.glob("inbox/logbook/*"), *fleet.glob(".fleetlife/archive/*")):
        file.unlink()
    assert all_tables(refreshed(fleet, force=True) / "results.duckdb") == before


def test_transform_alone_asks_for_ingest_when_the_settings_name_a_new_column(fleet):
    logbook = fleet_logs()[1]
    logbook = logbook.assign(maker=np.resize(["north", "south"], len(logbook)))
    write(fleet, FLEET.replace('models = ["weibull"]', 'factors = ["maker"]'), logbook=logbook)
    with pytest.raises(FleetlifeError, match=r'"maker", which has not been read .* ingest first'):
        transform(begin(Workspace(fleet)))
    factors = stored_table(transformed_in_place(fleet), "transform", "interval_factors")
    assert set(factors["level"]) == {"north", "south"}
