"""The rules that turn records into lives."""

import numpy as np
import pandas as pd
import pytest
from marks import first_quick
from scipy import stats
from workspaces import FLEET, LOGGED, SOURCES, fleet_logs, transformed, write

# Ten units on each day of January 2020, at noon.
JANUARY = "asset,time,amount\n" + "".join(f"A,2020-01-{day:02d} 12:00,10\n" for day in range(1, 32))


def logbook(*events):
    """Each event is `time or meter, action[, serial]`."""
    lines = []
    for event in events:
        when, action, *serial = event.split(", ")
        lines.append(f"A,pump,{action},{when if '-' in when else ''},{'' if '-' in when else when},{''.join(serial)}\n")
    return "asset,component,action,time,meter,serial\n" + "".join(lines)


def lives(root, *events, usage=JANUARY, settings=""):
    """Each life as (duration, ending), in order."""
    found = transformed(write(root, LOGGED + settings, usage=usage, logbook=logbook(*events)), "intervals")
    found = found.sort_values(["start_usage", "start_time"], na_position="first")
    ending = np.select(
        [found["excluded"].notna(), found["failed"], found["running"]], ["excluded", "failed", "running"], "suspended"
    )
    return [
        (None if pd.isna(duration) else duration, end) for duration, end in zip(found["duration"], ending, strict=True)
    ]


def test_each_action_ends_and_starts_lives_as_it_should(tmp_path):
    events = [
        "2020-01-02, install",
        "2020-01-05, failure",
        "2020-01-07, inspection",
        "2020-01-09, preventive",
        "2020-01-14, install",
        "2020-01-20, remove",
        "2020-01-24, install",
    ]
    assert lives(tmp_path, *events) == [
        (20, "excluded"),
        (30, "failed"),
        (40, "suspended"),
        (50, "suspended"),
        (60, "suspended"),
        (70, "running"),
    ]


def test_the_clock_includes_usage_at_the_same_instant_and_a_meter_wins(tmp_path):
    assert lives(
        tmp_path, "0, install", "2020-01-03 12:00, failure", "2020-01-05 11:59, failure", "400, inspection"
    ) == [(30, "failed"), (10, "failed"), (360, "running")]


def test_records_at_one_clock_are_one_event_and_no_life_has_no_length(tmp_path):
    events = [
        "0, install",
        "2020-01-05 13:00, remove",
        "2020-01-05 14:00, failure",
        "2020-01-05 15:00, install",
        "2020-01-31, failure",
    ]
    assert lives(tmp_path, *events) == [(50, "failed"), (260, "failed")]


@pytest.mark.slow
def test_a_first_life_counts_only_if_it_is_known_to_be_new(tmp_path):
    assert lives(tmp_path, "2020-01-10, failure") == [(100, "excluded"), (210, "running")]
    usage = JANUARY + "B,2020-01-05 12:00,7\n"
    assert sorted(
        lives(tmp_path, "2020-01-10, failure", usage=usage, settings="[components.pump]\nnew_at_start = true")
    ) == [(7, "running"), (100, "failed"), (210, "running")]


def test_a_failure_after_a_removal_has_no_known_start(tmp_path):
    assert lives(tmp_path, "0, install", "50, remove", "80, failure") == [
        (50, "suspended"),
        (30, "excluded"),
        (230, "running"),
    ]


@pytest.mark.slow
def test_records_outside_the_usage_log_never_make_a_short_life(tmp_path):
    events = ["2019-06-01, install", "2019-09-01, failure", "2020-01-10, failure", "2020-03-01, failure"]
    assert lives(tmp_path, *events) == [(None, "excluded"), (None, "excluded"), (210, "running")]
    assert sorted(transformed(tmp_path, "warnings")[["kind", "line"]].fillna(0).to_numpy().tolist()) == [
        ["nothing_to_fit", 0],
        ["waiting_for_usage", 5],
    ]
    assert lives(tmp_path, *events, usage=JANUARY + "A,2020-02-28 12:00,5\n")[-1] == (215, "failed")
    assert lives(tmp_path, "2019-12-26, install", "2020-02-04, failure") == [(310, "failed")]


def test_a_failure_that_is_not_relevant_suspends(tmp_path):
    text = "asset,component,action,meter,relevant\nA,pump,install,0,\nA,pump,failure,5,no\nA,pump,failure,9,\n"
    found = transformed(write(tmp_path, SOURCES["logbook"], logbook=text), "intervals").sort_values("start_usage")
    assert found[["failed", "repairs"]].to_numpy().tolist() == [[False, 0], [True, 1]]


def test_repairs_follow_a_serial_from_asset_to_asset(tmp_path):
    text = """asset,component,action,time,meter,serial
A,pump,install,2020-01-01,0,S1
A,pump,failure,2020-02-01,10,S1
A,pump,install,2020-02-01,10,S2
A,pump,preventive,2020-05-01,30,S2
A,pump,inspection,2020-06-01,35,
B,pump,install,2020-03-01,0,S1
B,pump,failure,2020-04-01,7,
"""
    found = transformed(write(tmp_path, SOURCES["logbook"], logbook=text), "intervals").sort_values(
        ["asset", "start_usage"]
    )
    assert found[["serial", "repairs"]].to_numpy().tolist() == [["S1", 0], ["S2", 0], ["S2", 1], ["S1", 1]]


def readings(*meters):
    return "asset,time,meter\n" + "".join(
        f"A,2020-01-{day:02d} 12:00,{meter}\n" for day, meter in enumerate(meters, start=1)
    )


def test_a_meter_gives_the_clock_and_slips_in_it_change_nothing(tmp_path):
    usage = readings(5000, 5010, 90000, 5030, 5040, 504, 5060)
    assert lives(tmp_path, "2020-01-02, install", "2020-01-05, failure", usage=usage) == [
        (10, "excluded"),
        (30, "failed"),
        (20, "running"),
    ]
    assert transformed(tmp_path, "warnings")[["kind", "line"]].to_numpy().tolist() == [
        ["meter_backwards", 7],
        ["meter_jump", 4],
    ]


def test_lives_after_a_reset_are_excluded_where_meters_are_taken_as_written(tmp_path):
    usage = readings(0, 10, 20, 30, 1, 2, 3, 4)
    settings = SOURCES["usage"] + 'as_written = ["meters"]\n' + SOURCES["logbook"]
    write(tmp_path, settings, usage=usage, logbook=logbook("0, install", "2020-01-03, failure"))
    found = transformed(tmp_path, "intervals").sort_values("start_usage")
    assert (list(found["duration"]), list(found["excluded"].notna())) == ([20, 10], [False, True])


def test_names_that_differ_only_by_case_are_one_part(tmp_path):
    text = (
        "asset,component,position,action,meter\nA,Oil Pump,left,install,0\nA,oil_\uff50ump,LEFT,failure,5\nA,Oil "
        "Pump,left,failure,9\n"
    )
    found = transformed(write(tmp_path, SOURCES["logbook"], logbook=text), "intervals")
    assert sorted(found[["component", "position", "duration"]].to_numpy().tolist()) == [
        ["Oil Pump", "left", 4],
        ["Oil Pump", "left", 5],
    ]


@pytest.mark.parametrize("by_meter", first_quick(1, [False, True]))
def test_shares_means_and_last_bins_match_brute_force(tmp_path, by_meter):
    usage, events = fleet_logs(days=150)
    usage["weight"] = usage["weight"].astype(float).mask(usage.index % 17 == 0)
    events["meter"] = [
        ((usage["asset"] == asset) & (usage["time"] <= time)).sum()
        for asset, time in events[["asset", "time"]].to_numpy()
    ]
    write(tmp_path, FLEET, usage=usage, logbook=events.drop(columns="time" if by_meter else "meter"))
    bins = transformed(tmp_path, "interval_bins").set_index(["interval_id", "bin"])
    means = transformed(tmp_path, "interval_covariates").set_index(["interval_id", "covariate"])["value"]
    found = transformed(tmp_path, "intervals")
    assert found["duration"].sum() == 2 * len(usage)
    for life in found.itertuples():
        weights = usage.loc[usage["asset"] == life.asset, "weight"][int(life.start_usage) :][: int(life.duration)]
        if weights.count() > 1:
            assert bins.loc[(life.interval_id, "heavy")].tolist() == pytest.approx(
                [(weights >= 40).sum() / weights.count(), (weights >= 40).sum()]
            )
            assert means[life.interval_id].tolist() == pytest.approx([weights.mean(), weights.std()])
            assert str(life.last_bin) == (
                "nan" if pd.isna(weights.iloc[-1]) else "heavy" if weights.iloc[-1] >= 40 else "light"
            )


def test_monthly_shares_have_wilson_limits(tmp_path):
    usage, events = fleet_logs(days=31, assets=["A"])
    row = transformed(write(tmp_path, FLEET, usage=usage, logbook=events), "bin_usage").set_index("bin").loc["heavy"]
    heavy = int((usage["weight"] >= 40).sum())
    assert row[["usage", "lower", "upper"]].tolist() == pytest.approx(
        [heavy, *stats.binomtest(heavy, 31).proportion_ci(method="wilson")]
    )


def test_later_records_are_ignored_after_as_of(tmp_path):
    events = ["0, install", "2020-01-05, failure", "2020-01-20, failure", "250, failure"]
    assert lives(tmp_path, *events, settings="[fleet]\nas_of = 2020-01-12") == [(50, "failed"), (70, "running")]


@pytest.mark.slow
def test_a_logbook_that_stops_long_before_the_usage_is_warned_of(tmp_path):
    usage, events = fleet_logs()
    assert transformed(write(tmp_path, LOGGED, usage=usage, logbook=events), "warnings").empty
    write(tmp_path, logbook=events[events["time"] < "2020-09-01"])
    assert transformed(tmp_path, "warnings")["kind"].tolist() == ["logbook_behind"]


@pytest.mark.parametrize(
    ("logbook_lacks", "usage_lacks", "warned"),
    first_quick(1, [(True, None, True), (False, None, False), (True, False, True), (True, True, False)]),
)
def test_a_logbook_that_lacks_some_months_of_use_is_warned_of(tmp_path, logbook_lacks, usage_lacks, warned):
    """Two failures come in a week. A `usage_lacks` of None is a fleet with no usage log."""
    rng, days = np.random.default_rng(1), pd.date_range("2020-01-01", "2022-12-31")
    events = pd.DataFrame({"asset": rng.choice(list("ABC"), 300), "time": np.sort(rng.choice(days, 300))})
    usage = pd.DataFrame({"asset": np.repeat(list("ABC"), len(days)), "time": np.tile(days, 3), "amount": 1})

    def kept(rows, lacks):
        return rows[~rows["time"].between("2021-04-01", "2021-06-20")] if lacks else rows

    events = kept(events, logbook_lacks).assign(component="pump", action="failure")
    write(tmp_path, SOURCES["logbook"], logbook=events)
    if usage_lacks is not None:
        write(tmp_path, LOGGED, usage=kept(usage, usage_lacks))
    first_after = int((events["time"] < "2021-04-01").sum()) + 2
    found = transformed(tmp_path, "warnings").query("kind == 'logbook_gap'")
    assert found["line"].tolist() == [first_after] * warned


def test_each_suspicious_record_is_warned_of_with_its_row(tmp_path):
    days = [*pd.date_range("2019-01-01", "2019-09-30"), *pd.date_range("2020-06-01", "2020-08-31")]
    usage = pd.DataFrame(
        {
            "asset": "075",
            "time": days,
            "weight": [(50 + n % 7) / (2.2 if day.year > 2019 else 1) for n, day in enumerate(days)],
        }
    )
    events = """asset,component,action,time
075,tensioner,install,2019-01-01
075,tensioner,failure,2019-02-01
75,tensioner,failure,2019-03-01
075,tensoiner,failure,2019-04-01
075,tensioner,failure,2919-04-01
"""
    tests = "product_name,result,delivery_date,test_date\nx,pass,2020-01-02,2020-01-01\nx,pass,2019-01-02,2020-01-01\n"
    write(
        tmp_path,
        LOGGED + SOURCES["tests"] + '[components.tensioner]\ncovariates = ["mean_weight"]',
        usage=usage,
        logbook=events,
        tests=tests,
    )
    assert sorted(transformed(tmp_path, "warnings")[["kind", "path", "line"]].to_numpy().tolist()) == [
        ["asset_without_usage", "inbox/logbook/logbook.csv", 4],
        ["future_date", "inbox/logbook/logbook.csv", 6],
        ["similar_assets", "inbox/logbook/logbook.csv", 4],
        ["similar_assets", "inbox/usage/usage.csv", 2],
        ["similar_components", "inbox/logbook/logbook.csv", 5],
        ["stress_jump", "inbox/usage/usage.csv", 275],
        ["test_before_delivery", "inbox/tests/tests.csv", 2],
        ["usage_gap", "inbox/usage/usage.csv", 275],
    ]
