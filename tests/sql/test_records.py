"""The calendar clock, the register, the observation window, and parts that move."""

import numpy as np
import pandas as pd
import pytest
from marks import first_quick
from workspaces import FLEET, LOGGED, SOURCES, transformed, write

REGISTERED = SOURCES["logbook"] + SOURCES["assets"]
NEW = "[components.pump]\nnew_at_start = true\n"
ORDERS = """asset,component,action,time
A,pump,failure,2020-01-11
A,pump,failure,2020-01-31 12:00
B,pump,failure,2020-01-21
A,pump,inspection,2020-03-01
"""
REGISTER = (
    "asset,in_service,out_of_service\nA,2020-01-01,2099-01-01\nB,2020-01-06,2020-02-10\nC,2020-02-20,\nD,2030-01-01,\n"
)


def lives(root, *columns):
    found = transformed(root, "intervals").sort_values(["asset", "start_usage"])
    found["ending"] = np.select(
        [found["excluded"].notna(), found["failed"], found["running"]], ["excluded", "failed", "running"], "suspended"
    )
    return [tuple(row) for row in found[list(columns or ("asset", "entry", "duration", "ending"))].to_numpy()]


def warned(root):
    return sorted(transformed(root, "warnings")["kind"])


def test_dates_alone_give_lives_in_days_from_each_first_record_to_the_end_of_the_logbook(tmp_path):
    assert lives(write(tmp_path, SOURCES["logbook"], logbook=ORDERS)) == [
        ("A", 0, 19.5, "failed"),
        ("A", 0, 30.5, "running"),
        ("B", 0, 40, "running"),
    ]


def test_the_register_starts_and_stops_the_clock_and_its_silent_assets_survive(tmp_path):
    assert lives(write(tmp_path, REGISTERED + NEW, logbook=ORDERS, assets=REGISTER)) == [
        ("A", 0, 10, "failed"),
        ("A", 0, 19.5, "failed"),
        ("A", 0, 30.5, "running"),
        ("B", 0, 15, "failed"),
        ("B", 0, 20, "suspended"),
        ("C", 0, 10, "running"),
    ]
    assert warned(tmp_path) == []


def test_a_life_running_when_observation_begins_enters_late_and_an_earlier_one_is_left_out(tmp_path):
    settings = "[fleet]\nobserved = { from = 2020-01-16, to = 2020-02-25 }\n" + REGISTERED + NEW
    assert lives(write(tmp_path, settings, logbook=ORDERS, assets=REGISTER)) == [
        ("A", 10, 10, "excluded"),
        ("A", 4, 19.5, "failed"),
        ("A", 0, 25.5, "running"),
        ("B", 9, 15, "failed"),
        ("B", 0, 20, "suspended"),
        ("C", 0, 5, "running"),
    ]


def test_observation_on_a_usage_clock_starts_at_the_usage_of_that_day(tmp_path):
    usage = pd.DataFrame({"asset": "A", "time": pd.date_range("2020-01-01 12:00", "2020-03-01"), "amount": 10})
    settings = "[fleet]\nobserved.from = 2020-01-16\n" + LOGGED + NEW
    assert lives(write(tmp_path, settings, logbook=ORDERS.replace("B,pump,failure,2020-01-21\n", ""), usage=usage)) == [
        ("A", 110, 110, "excluded"),
        ("A", 40, 200, "failed"),
        ("A", 0, 290, "running"),
    ]


def test_a_later_register_retires_an_asset(tmp_path):
    write(
        tmp_path,
        REGISTERED,
        logbook=ORDERS,
        assets_z="asset,in_service\nA,2020-01-01\nB,2020-01-06\n",
        assets_a=REGISTER,
    )
    assert transformed(tmp_path, "assets")[["asset", "clock", "retired"]].to_numpy().tolist() == [
        ["A", 60, False],
        ["B", 35, True],
        ["C", 10, False],
    ]


def test_records_that_the_register_contradicts_are_warned_of(tmp_path):
    orders = ORDERS + "B,pump,failure,2020-02-20\nA,pump,failure,2019-12-01\nZ,pump,failure,2020-02-01\n"
    write(tmp_path, REGISTERED + NEW, logbook=orders, assets=REGISTER + "E,,\nC,2020-02-20,\n")
    assert warned(tmp_path) == [
        "outside_service",
        "outside_service",
        "registered_twice",
        "undated_asset",
        "unregistered_asset",
    ]
    assert sum(ending == "failed" for (ending,) in lives(tmp_path, "ending")) == 3


@pytest.mark.slow
def test_an_asset_that_falls_silent_is_warned_of_unless_it_is_retired(tmp_path):
    days = pd.date_range("2020-01-01", "2021-12-31", freq="10D")
    orders = pd.concat(pd.DataFrame({"asset": name, "time": own}) for name, own in (("A", days), ("B", days[:30])))
    write(tmp_path, SOURCES["logbook"], logbook=orders.assign(component="pump", action="failure"))
    assert transformed(tmp_path, "warnings")[["kind", "subject"]].to_numpy().tolist() == [["silent_asset", "B"]]
    assert warned(write(tmp_path, REGISTERED, assets="asset,out_of_service\nA,\nB,2020-11-01\n")) == []


@pytest.mark.slow
def test_failures_that_begin_long_after_service_did_are_warned_of(tmp_path):
    names = [f"M{number}" for number in range(40)]
    orders = pd.DataFrame({"asset": names, "time": pd.date_range("2020-01-01", periods=40, freq="9D")})
    register = pd.DataFrame({"asset": names, "in_service": "1971-01-01"})
    write(tmp_path, REGISTERED + NEW, logbook=orders.assign(component="pump", action="failure"), assets=register)
    assert warned(tmp_path) == ["late_failures"]
    assert warned(write(tmp_path, "[fleet]\nobserved.from = 2020-01-01\n" + REGISTERED + NEW)) == []


@pytest.mark.parametrize(
    "settings",
    first_quick(
        1, [LOGGED, '[fleet]\nunit = "hours"\n[systems.s]\nseries = ["pump"]\nmfop = 9\n' + SOURCES["logbook"]]
    ),
)
def test_settings_written_in_usage_are_not_read_as_days(tmp_path, settings):
    assert {ending for (ending,) in lives(write(tmp_path, settings, logbook=ORDERS), "ending")} == {"excluded"}


def test_a_new_fleet_that_wears_out_keeps_its_quiet_start(tmp_path):
    ages = np.sort(1000 * np.random.default_rng(1).weibull(5, 30)).round()
    orders = pd.DataFrame(
        {"asset": range(30), "meter": ages, "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(ages, "D")}
    )
    write(tmp_path, SOURCES["logbook"] + NEW, logbook=orders.assign(component="pump", action="failure"))
    assert sorted(lives(tmp_path, "entry", "duration")) == [(0, age) for age in ages]


def moved(root, *rows):
    header = "asset,action,time,meter,serial,serial_installed,part_age,no_fault_found\n"
    text = header + "".join(row + "," * (7 - row.count(",")) + "\n" for row in rows)
    write(root, SOURCES["logbook"] + 'defaults.component = "pump"', logbook=text)
    return lives(root, "serial", "entry", "duration", "ending", "repairs")


def test_a_serial_keeps_its_age_until_it_is_repaired(tmp_path):
    assert moved(
        tmp_path,
        "C,install,2020-01-01,0,S1",
        "C,remove,2020-02-01,900,S1,S2,300",
        "C,inspection,2020-09-01,1000",
        "B,install,2020-02-02,4000,S1",
        "B,install,2020-03-01,4030,S3",
        "A,install,2020-04-01,0,S1",
        "A,failure,2020-05-01,20,S1",
        "A,inspection,2020-06-01,25",
    ) == [
        ("S1", 930, 950, "failed", 0),
        ("S1", 0, 5, "running", 1),
        ("S1", 900, 930, "suspended", 0),
        ("S1", 0, 900, "suspended", 0),
        ("S2", 300, 400, "running", 0),
    ]


def test_a_serial_moves_in_a_logbook_with_no_dates(tmp_path):
    found = moved(tmp_path, "B,install,,0,S1", "B,remove,,900,S1", "A,install,,0,S1", "A,failure,,50,S1")
    assert found[0] == ("S1", 900, 950, "failed", 0)


@pytest.mark.slow
def test_a_serial_of_unknown_age_stays_so_until_its_age_is_given(tmp_path):
    rows = ["A,remove,2020-02-01,900,S1", "B,install,2020-02-02,0,S1", "B,failure,2020-03-01,50"]
    assert "failed" not in [life[3] for life in moved(tmp_path, *rows)]
    assert moved(tmp_path, rows[0], rows[1] + ",,70", rows[2])[-1] == ("S1", 70, 120, "failed", 0)


def test_no_fault_found_suspends_the_life_and_renews_nothing(tmp_path):
    assert moved(
        tmp_path,
        "A,install,2020-01-01,0,S1",
        "A,failure,2020-02-01,100,S1,,,yes",
        "A,inspection,2020-09-01,130",
        "B,install,2020-03-01,0,S1",
        "B,inspection,2020-09-01,10",
    )[::2] == [("S1", 0, 100, "suspended", 0), ("S1", 100, 110, "running", 0)]


def test_one_serial_on_two_assets_at_once_is_two_parts_and_a_warning(tmp_path):
    found = moved(
        tmp_path,
        "A,install,2020-01-01,0,1",
        "A,remove,2020-06-01,900,1",
        "B,install,2020-02-01,0,1",
        "B,failure,2020-07-01,50,1",
    )
    assert (found[1], warned(tmp_path)) == (("1", 0, 50, "failed", 0), ["empty_position", "serial_in_two_places"])


def test_a_serial_takes_its_stress_history_with_it(tmp_path):
    days = pd.date_range("2020-01-01 12:00", periods=40)
    usage = pd.concat(
        pd.DataFrame({"asset": name, "time": days, "weight": weight}) for name, weight in (("A", 60), ("B", 20))
    )
    log = "asset,component,action,time,serial\nA,brake,install,2019-12-31,S\nA,brake,remove,2020-01-30,S\n"
    write(tmp_path, FLEET, usage=usage, logbook=log + "B,brake,install,2020-01-30,S\nB,brake,failure,2020-02-09,S\n")
    life = transformed(tmp_path, "intervals").query("failed").iloc[0]
    shares = transformed(tmp_path, "interval_bins").set_index(["interval_id", "bin"])["usage"][life["interval_id"]]
    assert (life["entry"], life["duration"], shares.to_dict(), life["last_bin"]) == (
        30,
        40,
        {"light": 10, "heavy": 30},
        "light",
    )


def test_random_moves_give_the_ages_that_following_each_part_does(tmp_path):
    rng = np.random.default_rng(4)
    fitted, ages, shelf = {asset: f"S{asset}" for asset in "ABC"}, {f"S{name}": 0 for name in "ABCDE"}, ["SD", "SE"]
    rows, truth = [f"{asset},install,2020-01-01,0,S{asset}" for asset in fitted], []
    for step, day in enumerate(pd.date_range("2020-01-02", periods=80), start=1):
        ages |= {serial: ages[serial] + 7 for serial in fitted.values()}
        asset, fails = rng.choice(list(fitted)), rng.random() < 0.3
        off, fitted[asset] = fitted[asset], shelf.pop(rng.integers(2))
        rows.append(f"{asset},{'failure' if fails else 'remove'},{day.date()},{7 * step},{off},{fitted[asset]}")
        truth += [(off, ages[off])] * fails
        ages[off] *= not fails
        shelf.append(off)
    assert sorted((life[0], life[2]) for life in moved(tmp_path, *rows) if life[3] == "failed") == sorted(truth)


def test_the_lines_of_one_order_are_one_job(tmp_path):
    orders = "record_id,component,time\n1,pump,2020-01-01\n2,pump,2020-02-01\n2,pump,2020-02-03\n3,pump,2020-03-01\n"
    write(tmp_path, SOURCES["logbook"] + 'defaults = { asset = "A", action = "failure" }', logbook=orders)
    assert lives(tmp_path, "duration") == [(31,), (29,)]


def test_a_life_takes_a_factor_from_its_own_rows_before_the_register(tmp_path):
    orders = """asset,component,action,meter,batch
A,pump,install,0,Old
A,pump,failure,10,
A,pump,failure,20,
A,pump,install,20,new
A,pump,install,30,
A,pump,inspection,40,
B,pump,install,0,
B,pump,failure,5,OLD
B,pump,install,5,Old
B,pump,inspection,9,
"""
    write(
        tmp_path,
        REGISTERED + '[components.pump]\nfactors = ["batch", "base"]',
        logbook=orders,
        assets="asset,Base\nA,north\nB,south\n",
    )
    levels = transformed(tmp_path, "interval_factors").pivot(index="interval_id", columns="factor", values="level")
    found = levels.loc[[life for (life,) in lives(tmp_path, "interval_id")]].fillna("?")
    assert found["batch"].tolist() == ["Old", "Old", "new", "?", "Old", "Old"]
    assert found["base"].tolist() == ["north"] * 4 + ["south"] * 2
