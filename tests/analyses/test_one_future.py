"""The MFOP forecasts, the list, the outlook and the plans of one simulated fleet, beside a plain walk."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from positions import Kind, Walk
from workspaces import LOGGED, SOURCES, frame, rows, value, write

ASSETS, DAYS, MFOP, PATHS = 60, 2191, 30, 400
START, NAMES = pd.Timestamp("2018-01-01"), [f"A{each:02}" for each in range(60)]
ROBBED, UNREAD = 0, 1
KINDS = {
    "engine": Kind(500, 2.5, kept=0.7, interval=900),
    "pump": Kind(700, 3, relapse=0.4),
    "pad": Kind(400, 1, no_fault=0.002, parts=4),
    "radio": Kind(300, 2, severe=0.25),
    "belt": Kind(2500, 1, interval=300),
}
QUIET = "[alerts]\nstale_days = 0\n[backtest]\ndates = 0\n[compute]\nworkers = 1\n"
CONFIG = f"""{QUIET}{LOGGED}
[outlook]
policy = "none"
months = 12
lead_days = 60
[components]
engine = {{ models = ["virtual_age"], repair_time = 20, replace_time = 10 }}
pump = {{ models = ["relapse"], repair_time = 40, replace_time = 4 }}
pad = {{ models = ["weibull"], shape = 1, repair_time = 2 }}
radio = {{ models = ["weibull"], repair_time = 3 }}
belt = {{ models = ["weibull"], shape = 1, repair_time = 5 }}
[systems.truck]
series = {list(KINDS)}
mfop = {MFOP}
cycles = 12
severities = ["Grounding"]
goal = {{ mfops = 0.5 }}
[plans.all]
system = "truck"
send = {ASSETS - 1}
usage = {MFOP}
"""


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The workspace, and each component's positions as they truly stand, under its fitted life."""
    rng, events, walks = np.random.default_rng(1), [], {}
    for name, kind in KINDS.items():
        walk = walks[name] = Walk.new(kind, ASSETS, rng)
        events += [(asset, name, 0, "install", None, False, None) for asset in range(ASSETS)]
        for day in range(1, DAYS + 1):
            for happened, action in zip(walk.day(kind.interval), ("failure", "sound", "preventive"), strict=True):
                for asset in np.flatnonzero(happened):
                    if asset != UNREAD or day <= DAYS - 70:
                        severity = "grounding" if rng.random() < kind.severe else "minor"
                        logged = action.replace("sound", "failure")
                        events.append((asset, name, day, logged, kind.parts, action == "sound", severity))
            if day == DAYS - 70:
                quiet = [each[UNREAD] for each in (walk.start, walk.age, walk.repaired)]
        walk.start[UNREAD], walk.age[UNREAD], walk.repaired[UNREAD] = quiet[0], quiet[1] + 70, quiet[2]
    events = [each for each in events if each[:3] != (ROBBED, "pump", DAYS)]
    events.append((ROBBED, "pump", DAYS, "remove", None, False, None))
    log = pd.DataFrame(events, columns=["asset", "component", "meter", "action", "count", "no_fault_found", "severity"])
    readings = pd.MultiIndex.from_product(
        [range(ASSETS), [0, *range(DAYS % 10, DAYS + 1, 10)]], names=["asset", "meter"]
    )
    usage = readings.to_frame(index=False).query(f"asset != {UNREAD} or meter <= {DAYS - 70}")
    for each in (log, usage):
        each["asset"], each["time"] = np.take(NAMES, each["asset"]), START + pd.to_timedelta(each["meter"], "D")
    root = analysed(
        write(tmp_path_factory.mktemp("fleet"), CONFIG, logbook=log.astype({"count": "Int64"}), usage=usage)
    )
    for name, walk in walks.items():
        fitted = dict(rows(root, f"SELECT parameter, estimate FROM parameters WHERE subject = '{name}'"))
        walk.start *= fitted.get("age_kept", 0) / (walk.kind.kept or 1)
        walk.kind = replace(
            walk.kind,
            scale=fitted["scale"],
            shape=fitted["shape"],
            kept=fitted.get("age_kept", 0),
            relapse=-np.log1p(-fitted.get("relapse_share", 0)),
            fade=fitted.get("relapse_fade", 1),
            fade_shape=fitted.get("relapse_shape", 1),
        )
    return root, walks


def by_component(root, sql):
    return dict(rows(root, sql))


def test_what_happens_in_each_position_is_read_from_the_record(fleet):
    upkeep = frame(fleet[0], "FROM upkeep").set_index("component")
    assert upkeep["age_kept"]["engine"] == pytest.approx(0.7, abs=0.12)
    assert upkeep.loc["pump", ["come_back", "new_fail"]].tolist() == pytest.approx([-np.expm1(-0.4), 0], abs=0.07)
    assert upkeep.loc["pad", ["parts_per_failure", "other_removals"]].tolist() == pytest.approx([4, 2], rel=0.1)
    assert upkeep["longest_interval"].dropna().to_dict()["belt"] == 375
    assert not upkeep["on_condition"].any()
    assert rows(fleet[0], "SELECT subject FROM warnings WHERE kind = 'repeat_visits'") == [("pump",)]


def test_with_no_scheduled_work_the_outlook_and_the_system_expect_the_failures_of_the_walk(fleet):
    root, walks = fleet
    outlook = by_component(root, "SELECT component, cumulative FROM fleet_forecast WHERE month = '2024-12-01'")
    system = by_component(
        root,
        "SELECT component, sum(failures) FROM failure_forecast WHERE policy = 'none' AND asset IS NOT NULL GROUP BY 1",
    )
    for name, walk in walks.items():
        futures = walk.futures(walk.kind, PATHS)
        failures = np.cumsum([futures.day()[0].sum() for _ in range(365)]) / PATHS
        assert outlook[name] == pytest.approx(walk.kind.parts * failures[-1], rel=0.06), name
        assert system[name] == pytest.approx(failures[359], rel=0.06), name


def test_the_next_period_the_list_and_the_plan_give_the_chances_of_the_walk(fleet):
    root, walks = fleet
    listed = frame(root, "FROM next_recovery")
    said = frame(root, "FROM asset_outlook LEFT JOIN plan_assets USING (asset) ORDER BY asset")
    for column, replaced in (("mfops_before", listed[:0]), ("mfops_after", listed)):
        stopped = np.zeros((2000, ASSETS), bool)
        for name, walk in walks.items():
            futures = walk.futures(replace(walk.kind, no_fault=0), 2000)
            futures.renew(np.isin(NAMES, replaced.loc[replaced["component"] == name, "asset"]))
            for _ in range(MFOP):
                stopped |= futures.day()[0] & (walk.rng.random(stopped.shape) < walk.kind.severe)
        stopped[:, ROBBED] |= replaced.empty
        assert said[column].to_numpy() == pytest.approx(1 - stopped.mean(axis=0), abs=0.05)
        assert said[column].mean() == pytest.approx(1 - stopped.mean(), abs=0.012)
    assert said["success_before"][1:].to_numpy() == pytest.approx(said["mfops_before"][1:], abs=0.002)
    assert (listed["gain"] >= 0).all()


def test_the_stock_for_following_the_list_is_what_the_walk_needs(fleet):
    root, walks = fleet
    spares = frame(root, "FROM spares").set_index("component")
    plans = frame(root, "FROM policy_intervals WHERE policy = 'optimal' AND asset IS NOT NULL")
    for name, walk in walks.items():
        futures, every = walk.futures(walk.kind, PATHS), plans.loc[plans["component"] == name, "every"]
        every, need = every.astype(float).fillna(np.inf).to_numpy(), np.zeros(PATHS)
        empty = (np.arange(ASSETS) == ROBBED) & (name == "pump")
        for day in range(61):
            if day % MFOP == 0:
                need += futures.renew((futures.start + futures.age > (every - 0.5) * MFOP) | (empty & (day == 0))).sum(
                    1
                )
            need += np.sum(futures.day(), axis=(0, 2)) * (day < 60)
        need *= walk.kind.parts
        assert spares["list_demand"][name] == pytest.approx(need.mean(), rel=0.08, abs=0.5), name
        assert (need <= spares["list_stock"][name]).mean() > 0.88, name
    assert spares["list_stock"]["pump"] > 2 * spares["usual_stock"]["pump"]
    assert spares["usual_stock"]["belt"] > 2 * spares["stock"]["belt"]


def test_an_empty_position_and_an_unread_meter_are_the_same_to_all_four(fleet):
    root, walks = fleet
    next_cycle = "FROM mfop_cycles WHERE policy = 'none' AND cycle = 1 AND asset ="
    [(chance, flags)] = rows(root, f"SELECT mfops, flags {next_cycle} 'A00'")
    assert (chance, "position is empty" in flags) == (pytest.approx(0), True)
    assert value(root, "SELECT reason FROM next_recovery WHERE asset = 'A00' AND component = 'pump'") == "empty"
    assert "A00 has no pump" in value(root, "SELECT note FROM plan_summary")
    assert value(root, "SELECT count(*) FROM part_risk WHERE component = 'pump' AND days = 30") == ASSETS - 1
    assert "meter is behind" in value(root, f"SELECT flags {next_cycle} 'A01'")
    for table in ("forecast_parts", "part_risk", "remaining_life"):
        age = value(root, f"SELECT DISTINCT age FROM {table} WHERE asset = 'A01' AND component = 'engine'")
        assert age == pytest.approx(walks["engine"].age[UNREAD], abs=1), table


def test_advice_past_the_ages_seen_is_held_back_and_flagged(fleet):
    root, _ = fleet
    as_new = "asset IS NULL AND policy = 'optimal'"
    assert value(root, f"SELECT every FROM policy_intervals WHERE {as_new} AND component = 'belt'") == 375 // MFOP
    [(proven, flags)] = rows(root, "SELECT proven, flags FROM policy_goals")
    assert (proven, "belt is extended only" in flags) == (False, True)
    flagged = rows(root, f"SELECT cycle FROM mfop_cycles WHERE {as_new} AND flags LIKE '%belt is then older%'")
    assert flagged == [(11,), (12,)]
    assert "oldest age seen" in value(root, "SELECT flags FROM spares WHERE component = 'belt'")


def removals(ages, component):
    """Each of twenty assets has the stays of one row. One in eight ends in a failure."""
    asset, number = np.indices(ages.shape).reshape(2, -1)
    days = np.cumsum(ages, axis=1).ravel() + 13 * asset
    ends = pd.DataFrame(
        {"asset": asset, "day": days, "action": np.where((asset + number) % 8, "preventive", "failure")}
    )
    log = pd.concat([pd.DataFrame({"asset": range(20), "day": 13 * np.arange(20), "action": "install"}), ends])
    return log.assign(time=START + pd.to_timedelta(log.pop("day").round(), "D"), component=component).query(
        "time < '2023'"
    )


@pytest.mark.slow
def test_only_removals_that_scatter_as_wear_does_are_taken_for_replacement_on_condition(tmp_path):
    rng, size = np.random.default_rng(1), (20, 30)
    ages = {
        "worn": 300 * rng.weibull(3, size) + 1,
        "said_not": 300 * rng.weibull(3, size) + 1,
        "interval": rng.uniform(290, 310, size),
        "by_site": np.repeat([[200], [300], [450], [300]], 5, axis=0) * rng.uniform(0.98, 1.02, size),
        "at_random": 300 * rng.exponential(size=size) + 1,
    }
    config = f"{QUIET}{SOURCES['logbook']}[components.said_not]\non_condition = false"
    fleet = analysed(write(tmp_path, config, logbook=pd.concat(map(removals, ages.values(), ages))))
    assert rows(fleet, "SELECT subject FROM alerts WHERE kind = 'on_condition'") == [("worn",)]
    assert rows(fleet, "SELECT component FROM spares WHERE flags LIKE '%on condition%'") == [("worn",)]


def test_the_peak_is_the_lead_time_that_holds_a_bunch_of_work(tmp_path):
    log = pd.DataFrame({"asset": NAMES, "component": "seal", "action": "install"})
    log["time"] = START + pd.to_timedelta(np.arange(ASSETS) % 20, "D")
    log.loc[ASSETS] = ["A00", "seal", "inspection", START + pd.Timedelta(days=100)]
    life = 'life = { distribution = "exponential", rate = 1e-7 }\nlife_limit = 250'
    fleet = analysed(write(tmp_path, f"{QUIET}{SOURCES['logbook']}[components.seal]\n{life}", logbook=log))
    [(stock, peak, day)] = rows(fleet, "SELECT stock, peak_stock, peak_from - DATE '2018-01-01' FROM spares")
    assert (stock, peak, 239 <= day <= 251) == (0, ASSETS, True)


@pytest.mark.parametrize(("later", "empty"), [(900, True), (1500, False)])
def test_a_position_is_not_empty_if_its_asset_has_run_on_since(tmp_path, later, empty):
    log = f"asset,component,meter,action\nK,engine,0,install\nK,engine,900,remove\nK,engine,{later},inspection\n"
    config = f"""{QUIET}{SOURCES["logbook"]}
        [components.engine]
        life = {{ distribution = "exponential", rate = 0.001 }}
        [systems.truck]
        series = ["engine"]
        mfop = 100
        severities = ["grounding"]
    """
    fleet = analysed(write(tmp_path, config, logbook=log))
    chance = value(fleet, "SELECT mfops FROM mfop_cycles WHERE asset = 'K' AND cycle = 1")
    assert chance == pytest.approx(0 if empty else np.exp(-0.1))
    [(line, message)] = rows(fleet, "SELECT line, message FROM warnings WHERE kind = 'empty_position'")
    assert (line, "not ready" in message) == (3, empty)
    assert '"grounding"' in value(fleet, "SELECT message FROM warnings WHERE kind = 'severity'")


@pytest.mark.parametrize(
    ("own", "every"), [("", 21), ("[systems.catapult.policies.weighted]\nevery = { brake = 5 }", 5)]
)
def test_weighted_is_published_under_each_scenario_unless_the_user_has_a_policy_of_that_name(tmp_path, own, every):
    """At 21 cycles the weighted mean of the two closed forms is 0.9711, and at 22 it is 0.9683."""
    config = f"""{QUIET}
        [stress]
        bins = [{{ name = "light" }}, {{ name = "heavy" }}]
        [scenarios]
        training = {{ probability = 0.7, bins = {{ light = 0.9, heavy = 0.1 }} }}
        combat = {{ probability = 0.3, bins = {{ light = 0.2, heavy = 0.8 }} }}
        [components.brake]
        life = {{ distribution = "weibull", scale = 1000, shape = 3, bins = {{ heavy = -0.8 }} }}
        [systems.catapult]
        series = ["brake"]
        mfop = 20
        goal = {{ mfops = 0.97, minimise = "replacements" }}
        {own}
    """
    found = rows(
        analysed(write(tmp_path, config)), "SELECT scenario, every FROM policy_intervals WHERE policy = 'weighted'"
    )
    assert found == [(name, every) for name in ("combat", "current", "expected", "training")]


@pytest.mark.parametrize(("ahead", "action", "unread"), [(1, None, 0), (5, None, 300), (1, "inspection", 300)])
def test_meters_are_behind_a_round_of_readings_or_a_logbook_row_but_not_a_stray_reading(
    tmp_path, ahead, action, unread
):
    read = [
        (asset, day) for number, asset in enumerate(NAMES[:20]) for day in range(0, 181 + 60 * (number < ahead), 30)
    ]
    usage = pd.DataFrame(read, columns=["asset", "day"])
    usage = usage.assign(meter=5 * usage["day"], time=START + pd.to_timedelta(usage.pop("day"), "D"))
    log = pd.DataFrame({"asset": NAMES[:20], "component": "rotor", "time": START, "action": "install"})
    log.loc[20] = ["A00", "rotor", START + pd.Timedelta(days=240 * bool(action)), "inspection"]
    life = 'life = { distribution = "exponential", rate = 0.001 }\nlife_limit = 1000'
    fleet = analysed(write(tmp_path, f"{QUIET}{LOGGED}[components.rotor]\n{life}", usage=usage, logbook=log))
    assert value(fleet, "SELECT unread_usage FROM assets WHERE asset = 'A19'") == unread
    assert value(fleet, "SELECT count(*) FROM alerts WHERE kind = 'past_life_limit'") == (20 if unread else ahead)
