"""Meters as fleets keep them. The simulated vans run 100 km a day, so a day's number gives its true clock."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from exports import changed, failed, said, steps, taken, text
from marks import first_quick

from fleetlife.storage.transforms.meter_values import MeterValues

NEW = "[components.brake]\nnew_at_start = true"
QUARTERS = range(0, 1460, 91)
REPAIRS = (100, 130, 400, 420, 440, 900, 1400)
LIVES = sorted(100 * np.diff([0, *REPAIRS]))


def day(number):
    return date(2020, 1, 1) + timedelta(number)


def readings(shown=lambda run: run, days=QUARTERS):
    return text("asset,time,meter", *(f"V,{day(each)},{shown(100 * each)}" for each in days))


def orders(shown=lambda run: "", days=REPAIRS, action="failure"):
    return text(
        "asset,component,action,time,meter", *(f"V,brake,{action},{day(each)},{shown(100 * each)}" for each in days)
    )


@pytest.mark.slow
def test_a_repair_between_two_readings_takes_its_clock_from_between_them(tmp_path):
    found = taken(tmp_path, NEW, usage=readings(), logbook=orders())
    assert (failed(found), len(found.adjustments), found.assets["usage_per_day"].item()) == (LIVES, 0, 100)
    found = taken(tmp_path, NEW, 'as_written = ["meters"]', usage=readings(), logbook=orders())
    assert steps(found)["same_clock"] == -3


@pytest.mark.parametrize("dated", first_quick(1, ["%Y-%m", "%Y-%m-01"]))
def test_a_monthly_total_is_spread_over_its_month(tmp_path, dated):
    months = [date(2020 + at // 12, at % 12 + 1, 1) for at in range(49)]
    totals = (f"V,{first:{dated}},{100 * (last - first).days}" for first, last in pairwise(months))
    found = taken(
        tmp_path, NEW, usage=text("asset,time,amount", *totals), logbook=orders(days=[each - 1 for each in REPAIRS])
    )
    assert (failed(found), found.assets["usage_per_day"].item()) == (LIVES, 100)


@pytest.mark.parametrize(
    "shown", first_quick(1, [lambda run: 0, lambda run: run // 9100 * 9100]), ids=["zero", "stale"]
)
def test_orders_with_a_meter_that_nobody_read_stay_separate_failures(tmp_path, shown):
    found = taken(tmp_path, NEW, usage=readings(), logbook=orders(shown))
    assert (failed(found), changed(found, "meters"), "passed over" in said(found)) == (LIVES, [*range(2, 9)], True)


def test_stale_orders_need_no_usage_log(tmp_path):
    services = orders(int, range(0, 1400, 91), "inspection")
    found = taken(tmp_path, NEW, logbook_services=services, logbook_repairs=orders(lambda run: run // 9100 * 9100))
    assert failed(found) == LIVES


def test_a_stale_order_adds_the_amounts_logged_since(tmp_path):
    usage = text("asset,time,amount", *(f"V,{day(each)},100" for each in range(1, 200)))
    found = taken(tmp_path, usage=usage, logbook=orders(lambda run: 10_007, (100, 130)))
    assert failed(found) == [3000]


def test_an_idle_asset_may_fail_at_the_reading_of_its_last_service(tmp_path):
    rows = [("install", 0, 0), ("inspection", 31, 1000), ("failure", 41, 1000), ("inspection", 60, 2000)]
    lines = (f"V,brake,{action},{day(when)},{meter}" for action, when, meter in rows)
    assert failed(taken(tmp_path, logbook=text("asset,component,action,time,meter", *lines))) == [1000]


def test_an_asset_in_the_workshop_keeps_its_reading(tmp_path):
    rows = [
        ("install", 0, 0),
        ("remove", 100, 10_000),
        ("failure", 120, 10_000),
        ("install", 125, 10_000),
        ("failure", 225, 20_000),
    ]
    logbook = text(
        "asset,component,action,time,meter", *(f"V,brake,{act},{day(at)},{meter}" for act, at, meter in rows)
    )
    found = taken(tmp_path, logbook=logbook)
    assert (failed(found), len(found.adjustments)) == ([10_000, 10_000], 0)


@pytest.mark.parametrize(
    "shown",
    [lambda run: run - 41_000 * (run > 41_000), lambda run: run % 100_000, lambda run: run + 250_000 * (run > 41_000)],
    ids=["replaced", "rolled over", "a used one"],
)
@pytest.mark.parametrize("logs", first_quick(1, ["both", "usage", "logbook"]))
def test_a_meter_that_changes_is_carried_across(tmp_path, shown, logs):
    months = range(0, 1460, 30)
    files = {"logbook": orders(shown) if logs != "usage" else orders()}
    files |= (
        {"logbook_services": orders(shown, months, "inspection")}
        if logs == "logbook"
        else {"usage": readings(shown, months)}
    )
    found = taken(tmp_path, NEW, **files)
    assert (failed(found), list(found.warnings["kind"])) == (pytest.approx(LIVES), ["meter_changed"])


def test_a_leap_that_could_be_usage_is_kept_and_warned_of(tmp_path):
    found = taken(tmp_path, usage=readings(lambda run: run + 30_000 * (run > 41_000)))
    assert (found.assets["clock"].item(), "jumps from 36400.0 to 75500.0" in said(found)) == (175_600, True)


def test_a_logbook_that_counts_from_another_start_is_left_as_written(tmp_path):
    found = taken(tmp_path, usage=readings(), logbook=orders(lambda run: run + 500_000))
    assert (failed(found)[-1], len(found.adjustments), "different starts" in said(found)) == (LIVES[-1], 0, True)


@pytest.mark.parametrize(("off", "is_told"), first_quick(1, [(3100, False), (-15_050, True)]))
def test_an_order_that_may_be_misdated_keeps_its_meter(tmp_path, off, is_told):
    logbook = orders(lambda run: run + off * (run == 90_000))
    found = taken(tmp_path, NEW, usage=readings(days=range(0, 1460, 30)), logbook=logbook)
    assert (50_000 - off in failed(found), len(found.adjustments), "meter is used" in said(found)) == (True, 0, is_told)


def test_a_wild_last_order_takes_its_clock_from_the_assets_pace(tmp_path):
    found = taken(tmp_path, NEW, logbook=orders(lambda run: run * (10 if run == 140_000 else 1)))
    assert (failed(found), changed(found, "meters")) == (LIVES, [8])


def used(values, every=7):
    days, values = every * np.arange(len(values), dtype=float), np.array(values, float)
    rate = np.quantile(np.diff(values)[np.diff(values) > 0] / every, 0.7, method="lower")
    return MeterValues(days, values, np.zeros(len(days), bool), rate, every, 7).verdicts().used


def test_a_standby_set_that_runs_for_a_week_has_no_new_meter():
    values = [*range(100, 120), *range(270, 290)]
    assert list(used(values)) == values


def test_a_run_in_another_unit_is_passed_over():
    values = [1000 * week // (10 if 12 <= week < 24 else 1) for week in range(1, 40)]
    assert list(np.flatnonzero(np.isnan(used(values))) + 1) == [*range(12, 24)]


@pytest.mark.parametrize("seed", range(50))
def test_slips_of_the_pen_are_passed_over_and_nothing_else(seed):
    rng = np.random.default_rng(seed)
    true = 20_000 + rng.gamma(3, 100, 60).round().cumsum()
    slips = rng.choice(60, 4, replace=False)
    written = true.copy()
    written[slips] = np.round(true[slips] * rng.choice([0.1, 10], 4))
    true[slips] = np.nan
    np.testing.assert_array_equal(used(written), true)
