"""Availability and orders, from the files to the tables. The fleets are simulated."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from marks import first_quick
from scipy import stats
from stores import AGEING, START, Part, catalogue, followed, history, installed, true_lives
from workspaces import SOURCES, all_tables, frame, rebuilt, refreshed, rows, value, write

from fleetlife.schemas.config import Component
from fleetlife.schemas.fields import FIELDS, UNITS_OF_AGES

HEAD = f"""[alerts]\nstale_days = 0\n[backtest]\ndates = 0\n{SOURCES["logbook"]}"""
STOCKED = HEAD + '[sources.parts]\nkind = "parts"\nfiles = "inbox/parts/*"\n'


def given(**rates):
    """Each is failures a year of one part."""
    lives = (
        f'{name}.life = {{ distribution = "exponential", rate = {rate / 365.25} }}' for name, rate in rates.items()
    )
    return "[components]\n" + "\n".join(lives) + "\n"


def table(root, name):
    return frame(root, f"FROM {name}")


@pytest.mark.parametrize("aim", first_quick(1, ["budget = 90000", "availability = 0.95", ""]))
def test_an_ageing_fleet_that_buys_what_is_listed_is_as_available_as_was_published(tmp_path, aim):
    log, ages = history(AGEING, 30, 1095, seed=3)
    fleet = analysed(write(tmp_path, f"{STOCKED}[readiness]\n{aim}", logbook=log, parts=catalogue(AGEING)))
    today, months = START + pd.Timedelta(days=1096), table(fleet, "readiness")
    orders = rows(fleet, "SELECT component, order_by, buy FROM orders WHERE buy > 0")
    arrivals = {name: ((day - today).days + AGEING[name].lead, count) for name, day, count in orders}
    for rests in (False, True):
        up = pd.DataFrame(followed(AGEING, ages, arrivals, 365, rests=rests).T, pd.date_range(today, periods=365))
        came = up.resample("MS").mean().to_numpy()
        assert came.mean(axis=1)[4:] == pytest.approx(months["availability"][4:], abs=0.02)
        assert came.mean() == pytest.approx(months["availability"].mean(), abs=0.02)
        assert ((months[["lower"]].to_numpy() <= came) & (came <= months[["upper"]].to_numpy())).mean() > 0.9
    assert months[["availability", "failures", "scheduled", "other", "waiting"]].sum(
        axis=1
    ).to_numpy() == pytest.approx(1)
    waited = value(fleet, "SELECT sum(waiting) FROM readiness_losses")
    assert waited == pytest.approx(months["waiting"] @ (30 * months["month"].dt.days_in_month))
    [purchase] = table(fleet, "purchase").to_dict("records")
    assert purchase["cost"] == value(fleet, "SELECT sum(buy * price) FROM orders")
    assert purchase["cost"] <= 90_000 if "budget" in aim else purchase["availability"] >= 0.95


@pytest.mark.slow
def test_with_no_aim_the_shelf_is_filled_and_what_is_missing_is_named(tmp_path):
    parts = (
        "component,on_hand,on_order,price,lead_days\nValve,1,1,10,61\npump,0,,0,61\ngear,,,500,61\nspare wheel,4,,9,9"
    )
    lives = given(valve=1.5, pump=1.5, gear=1.5)
    refreshed(write(tmp_path, STOCKED + lives, logbook=installed(["valve", "pump", "gear"]), parts=parts))
    orders, needed = table(tmp_path, "orders").set_index("component"), stats.poisson.ppf(0.95, 15 * 61 / 365.25)
    assert orders["stock"].to_list() == [needed] * 3
    assert orders[["buy", "cost"]].fillna(-1).to_numpy().tolist() == [
        [-1, -1],
        [needed, -1],
        [needed - 2, 10 * (needed - 2)],
    ]
    assert set(rows(tmp_path, "SELECT kind, coalesce(subject, '') FROM warnings WHERE kind NOT LIKE 'n%'")) >= {
        ("unstocked", "gear"),
        ("unpriced", "pump"),
        ("catalogue", "pump"),
        ("unrecorded_parts", ""),
    }
    refreshed(write(tmp_path, f"{STOCKED}{lives}[readiness]\navailability = 0.95"))
    assert rows(tmp_path, "SELECT component FROM orders WHERE buy IS NULL") == [("gear",), ("pump",)]
    assert "cannot be bought: gear, pump" in value(tmp_path, "SELECT message FROM alerts WHERE kind LIKE 'avail%'")
    assert all_tables(tmp_path / "results.duckdb") == all_tables(rebuilt(tmp_path, tmp_path / "again"))


@pytest.mark.parametrize(("on_hand", "goal"), first_quick(2, [(0, 0.98), (6, 0.98), (0, 0.5), (2, 0.99)]))
def test_the_purchase_for_a_goal_is_the_least_that_reaches_it(tmp_path, on_hand, goal):
    """Ten assets fail three times a year each, and wait 30 days for a part: a closed queue with a closed form."""

    def availability(stock):
        on_order = np.arange(stock + 11)
        running = np.minimum(10, stock + 10 - on_order)
        chances = np.cumprod(np.append(1, running[:-1] * 3 * 30 / 365.25 / on_order[1:]))
        return chances @ running / chances.sum() / 10

    parts = f"component,on_hand,price,lead_days\nvalve,{on_hand},10,30"
    settings = f"{STOCKED}{given(valve=3)}[readiness]\navailability = {goal}"
    fleet = analysed(write(tmp_path, settings, logbook=installed(["valve"]), parts=parts))
    least = next(stock for stock in range(on_hand, 20) if availability(stock) >= goal)
    assert value(fleet, "SELECT buy FROM orders") == least - on_hand


@pytest.mark.slow
def test_a_goal_that_the_work_alone_rules_out_is_said_to_be(tmp_path):
    settings = f"{STOCKED}{given(valve=3)}[readiness]\navailability = 0.95"
    parts = "component,on_hand,price,repair_time\nvalve,0,10,240"
    fleet = analysed(write(tmp_path, settings, logbook=installed(["valve"]), parts=parts))
    [(met, up, note)] = rows(fleet, "SELECT goal_met, availability, note FROM purchase")
    assert (met, up, "no stock can reach it" in note) == (False, pytest.approx(1 - 30 / 365.25, abs=0.003), True)


@pytest.mark.slow
def test_a_redundant_pump_grounds_an_asset_only_with_its_twin(tmp_path):
    tree = '[systems.boat]\ncycles = 1\nphases = [{ name = "sea", duration = 5, fails_when = "pump@a & pump@b" }]\n'
    files = {"logbook": installed(["pump"], 20, "ab"), "parts": "component,on_hand,lead_days\npump,0,36.525"}
    empty = 0.1 / 1.1  # Each position is up for ten lead times, and then waits for one.
    for essential, up in (("", 1 - empty**2), ("pump.essential = true\n", (1 - empty) ** 2)):
        fleet = analysed(write(tmp_path, STOCKED + given(pump=1) + essential + tree, **files))
        assert value(fleet, "SELECT arg_max(without_orders, month) FROM readiness") == pytest.approx(up, abs=0.004)


def test_parts_that_all_reach_their_limit_together_are_ordered_in_time_for_that(tmp_path):
    parts = "component,on_hand,price,lead_days,life_limit,replace_time\nseal,1,10,30,300,48"
    fleet = analysed(write(tmp_path, STOCKED + given(seal=0.01), logbook=installed(["seal"]), parts=parts))
    [(count, day)] = rows(fleet, "SELECT buy, order_by FROM orders")
    assert count == 9
    assert 30 <= (pd.Timestamp("2022-01-01") + pd.Timedelta(days=300) - day).days <= 45
    [(month, lost)] = rows(fleet, "SELECT month, scheduled FROM readiness WHERE scheduled > 0.01")
    assert (month, lost) == (pd.Timestamp("2022-10-01"), pytest.approx(2 / 31, rel=0.02))
    assert (
        value(fleet, "SELECT min(without_orders) FROM readiness")
        < 0.4
        < 0.9
        < table(fleet, "readiness")["availability"].min()
    )


@pytest.mark.slow
def test_logged_downtime_gives_the_past_and_the_hours_of_jobs_and_is_back_tested(tmp_path):
    log, _ = history({"valve": Part(100, 1, 1, 1, 0)}, 20, 1460, seed=1)
    log["downtime"] = np.where(log["action"] == "failure", 12, np.nan)
    together = log[log["action"] == "failure"].assign(component="filter", action="preventive", downtime=6)
    fleet = analysed(write(tmp_path, HEAD.replace("dates = 0", "dates = 3"), logbook=pd.concat([log, together])))
    in_2020 = (together["time"] + pd.Timedelta(days=1)).dt.year.eq(2020).sum()
    past = "SELECT sum((1 - availability) * day(last_day(month))) FROM past_readiness WHERE year(month) = 2020"
    assert value(fleet, past) == pytest.approx(in_2020 * 0.5 / 20, rel=0.001)
    assert 1 - value(fleet, "SELECT avg(availability) FROM readiness") == pytest.approx(0.005, rel=0.15)
    trials = table(fleet, "backtest_readiness")
    assert len(trials) == 9 and trials["observed"].between(trials["lower"], trials["upper"]).mean() > 0.8
    assert rows(fleet, "SELECT DISTINCT buy IS NULL, stock > 0 FROM orders") == [(True, True)]


@pytest.mark.slow
def test_with_no_hours_and_no_stock_no_availability_is_claimed(tmp_path):
    fleet = analysed(write(tmp_path, HEAD + given(valve=2), logbook=installed(["valve"])))
    assert (len(table(fleet, "readiness")), len(table(fleet, "orders"))) == (0, 1)


@pytest.mark.slow
def test_the_latest_stock_list_counts_and_fleet_toml_wins_and_a_unit_of_measure_is_no_setting(tmp_path):
    files = {
        "parts_stock 2024-02-01": "component,on_hand\nvalve,2\nvalve,3",
        "parts_stock 2024-01-01": "component,on_hand\nvalve,9\npump,4",
        "parts_prices": 'component,price,lead_days,unit,family\nvalve,"$1,000.00",50,EA,valves\npump,$20,50,EA,pumps',
    }
    settings = STOCKED + given(valve=1, pump=1) + "pump.lead_days = 7"
    fleet = analysed(write(tmp_path, settings, logbook=installed(["valve", "pump"]), **files))
    found = rows(fleet, "SELECT component, on_hand, price, lead_days FROM orders")
    assert (found, len(table(fleet, "units"))) == ([("pump", 4, 20, 7), ("valve", 5, 1000, 50)], 0)
    notes = table(fleet, "warnings").query("kind == 'catalogue'")["message"].str.cat()
    assert ("their sum, 5" in notes, "on_hand of pump is from this file" in notes) == (True, True)


def test_a_catalogue_can_hold_every_plain_setting_of_a_component():
    plain = {name for name, each in Component.model_json_schema()["properties"].items() if is_plain(each)}
    assert plain == {each.name for each in FIELDS["parts"]} - {"component", "site", *UNITS_OF_AGES.values()}


def is_plain(schema):
    return any(each.get("type") in ("number", "integer", "string", "boolean") for each in schema.get("anyOf", [schema]))


@pytest.mark.slow
def test_a_job_of_four_pads_is_stocked_in_whole_sets(tmp_path):
    log, ages = history(pad := {"pad": Part(200, 1, 40, 30, 1)}, 20, 1095, seed=1)
    parts = "component,on_hand,price,lead_days,repair_time\npad,5,10,30,24"
    fleet = analysed(write(tmp_path, f"{STOCKED}[readiness]\nbudget = 125", logbook=log.assign(count=4), parts=parts))
    assert rows(fleet, "SELECT buy, stock FROM orders") == [(11, 16)]
    came = followed(pad, ages, {"pad": (30, 3)}, 365)[:, 60:].mean()
    assert value(fleet, "SELECT availability FROM purchase") == pytest.approx(came, abs=0.01)


def test_a_shortage_grounds_only_the_assets_that_have_the_part_and_an_empty_position_waits(tmp_path):
    boats, vans = installed(["sail"], 10), installed(["tyre"], 30).assign(asset=lambda rows: "V" + rows["asset"])
    taken_off = pd.DataFrame([{"asset": "VT0", "component": "tyre", "time": "2022-03-31", "action": "remove"}])
    parts = "component,on_hand,lead_days\nsail,0,365.25\ntyre,0,60"
    log = pd.concat([boats, vans, taken_off])
    fleet = analysed(
        write(tmp_path, STOCKED + given(sail=1, tyre=1e-6) + "[outlook]\nmonths = 24", logbook=log, parts=parts)
    )
    up = table(fleet, "readiness")["without_orders"]
    assert up.iloc[-1] == pytest.approx(1 - 0.5 * 10 / 40, abs=0.005)  # A boat is up for a year, and waits for one.
    waits = rows(fleet, "SELECT waiting FROM readiness_losses WHERE component = 'tyre' ORDER BY month LIMIT 3")
    assert [days for (days,) in waits] == pytest.approx([30, 31, 0], abs=2)


@pytest.mark.slow
def test_availability_says_when_it_rests_on_ages_that_were_never_seen(tmp_path):
    parts = {name: AGEING[name] for name in ("gearbox", "brake")}
    log, _ = history(parts, 30, 1095, seed=4)
    fleet = analysed(write(tmp_path, STOCKED, logbook=log, parts=catalogue(parts)))
    assert value(fleet, "SELECT DISTINCT flags FROM readiness").endswith("flags in orders, for: gearbox")
    fleet = analysed(write(tmp_path, STOCKED + true_lives(parts)))
    assert value(fleet, "SELECT count(flags) FROM readiness") == 0
