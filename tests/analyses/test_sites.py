"""Sites, shelves and bays, from the files to the tables. The fleets are simulated."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from workspaces import SOURCES, frame, rows, value, write

import fleetlife
from fleetlife.tasks.run import checked_config

HEAD = f"""alerts.stale_days = 0
backtest.dates = 0
{SOURCES["logbook"]}
[sources.register]
kind = "assets"
files = "inbox/register/*"
[sources.parts]
kind = "parts"
files = "inbox/parts/*"
[components.pump]
life = {{ distribution = "exponential", rate = 0.002 }}
repair_time = 4
"""
APART = "[sites]\neast = {}\nwest = {}\n"
DEPOT = """[sites]
depot = {}
east = { supplied_by = "Depot", ship_days = 5 }
west = { supplied_by = "depot", ship_days = 5 }
"""


def fleet(root, settings, shelves, sites=None, **files):
    """Forty assets in the east and ten in the west, unless `sites` has other counts."""
    sites = sites or {"east": 40, "west": 10}
    register = pd.DataFrame(
        [(f"{site}{number}", site, "2024-12-01") for site, count in sites.items() for number in range(count)],
        columns=["asset", "site", "in_service"],
    )
    log = register[["asset"]].assign(component="pump", time="2024-12-01", action="install")
    log = pd.concat([log, log.assign(time="2024-12-31", action="inspection")])
    parts = pd.DataFrame(shelves.items(), columns=["site", "on_hand"]).assign(component="pump", price=100, lead_days=60)
    return write(root, HEAD + settings, **({"logbook": log, "register": register, "parts": parts} | files))


def owed(assets, stock):
    """The mean number of empty positions at a site that orders for itself, by the closed queue."""
    empty = np.maximum(np.arange(assets + stock + 1) - stock, 0)
    chances = np.cumprod(np.append(1, 0.002 * 60 * (assets - empty[:-1]) / np.arange(1, len(empty))))
    return chances @ empty / chances.sum()


def test_spares_are_moved_before_any_is_bought_and_the_tables_agree(tmp_path):
    found = analysed(fleet(tmp_path, APART + "[readiness]\nbudget = 200", {"east": 0, "WEST ": 7}))
    # Poisson's law, with means of 4.8 and 1.2: of nine spares, seven do most good in the east.
    assert rows(found, "SELECT site, on_hand, move, buy, stock FROM site_orders") == [
        ("east", 0, 5, 2, 7),
        ("west", 7, -5, 0, 2),
    ]
    assert frame(found, "FROM site_orders")["demand"].tolist() == pytest.approx([4.8, 1.2], rel=0.03)
    sums = "SELECT sum(on_hand), sum(buy), sum(stock), round(sum(backorders), 9) FROM "
    assert rows(found, sums + "site_orders") == rows(found, sums + "orders")
    by_site = frame(found, "SELECT sum(assets_up) AS up FROM site_readiness GROUP BY month ORDER BY month")
    assert by_site["up"].tolist() == pytest.approx(frame(found, "FROM readiness")["assets_up"].tolist())
    [(note, before, after)] = rows(found, "SELECT note, without_orders, availability FROM purchase")
    assert note.startswith("Moving 5 of the spares between sites and spending 200")
    assert (before, after) == pytest.approx(
        (1 - (owed(40, 0) + owed(10, 7)) / 50, 1 - (owed(40, 7) + owed(10, 2)) / 50), abs=0.003
    )
    # Unmoved, the east has 2 in place of 7, and the west 7 in place of 2.
    [move] = frame(found, "FROM actions").to_dict("records")
    assert move["action"].startswith("Move spares of pump: 5 from west; 5 to east. That saves")
    assert (move["setting"], move["measure"]) == ("components.pump.on_hand = { east = 5, west = 2 }", "hours")
    assert move["saving"] / 24 / 365 == pytest.approx(owed(40, 2) + owed(10, 7) - owed(40, 7) - owed(10, 2), rel=0.1)


@pytest.mark.parametrize("aim", ["", "budget = 1e9"], ids=["fill", "budget"])
def test_nothing_is_bought_while_the_depot_has_plenty_and_no_more_is_moved_than_is_of_use(tmp_path, aim):
    found = analysed(fleet(tmp_path, f"{DEPOT}[readiness]\n{aim}", {"depot": 900}))
    [depot, east, west] = frame(found, "FROM site_orders").to_dict("records")
    assert (depot["buy"], east["buy"], west["buy"], depot["move"]) == (0, 0, 0, -east["move"] - west["move"])
    # In transit are 0.4 and 0.1 on average. Two and one last 95% of the time, and a third saves three days a year.
    assert (east["move"], west["move"]) == ((3, 2) if aim else (2, 1))


def test_with_no_sites_in_the_settings_the_shelves_are_one_store(tmp_path):
    found = analysed(fleet(tmp_path, "", {"east": 3, "west": 4}))
    assert rows(found, "SELECT on_hand FROM orders") == [(7,)]
    assert (len(frame(found, "FROM site_orders")), len(frame(found, "FROM site_readiness"))) == (0, 0)


def test_an_asset_counts_at_its_latest_site_and_each_shelf_at_its_latest_count(tmp_path):
    moves = "asset,site,in_service,out_of_service\n"
    moves += (
        "east0,west,2024-12-20,\neast0,east,2020-01-01,2024-12-19\neast1,east,2020-01-01,\neast1,west,2030-01-01,\n"
    )
    files = {"register": moves + "east2,,2020-01-01,", "parts_2025-01-01": "component,site,on_hand\npump,west,1"}
    found = analysed(fleet(tmp_path, DEPOT, {"east": 3, "west": 4}, {"east": 3}, **files))
    assert rows(found, "SELECT DISTINCT site, assets FROM site_readiness ORDER BY 1") == [
        ("depot", 1),
        ("east", 1),
        ("west", 1),
    ]
    assert rows(found, "SELECT on_hand FROM site_orders") == [(0,), (3,), (1,)]
    assert "taken to be at depot: east2" in value(found, "SELECT message FROM warnings WHERE kind = 'no_site'")


def test_a_site_that_is_also_a_factor_is_read_as_before_and_serves_both(tmp_path):
    settings = f'factors = ["Site"]\n[sources.register.columns]\nSite = "Base"\n{APART}'
    root = fleet(tmp_path, settings, {"east": 3})
    register = root / "inbox/register/register.csv"
    register.write_text(register.read_text().replace("site", "Base"))
    assert rows(analysed(root), "SELECT DISTINCT assets FROM site_readiness ORDER BY 1") == [(10,), (40,)]


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ('a = { supplied_by = "b" }\nb = { supplied_by = "a" }', "circle: a from b from a"),
        ('a = { supplied_by = "a" }', "circle: a from a"),
        ('depot = {}\na = { supplied_by = "depto" }', 'no site "depto". Did you mean "depot"'),
        ('a = {}\nb = { supplied_by = "a" }\nc = { supplied_by = "b" }', "two levels at most"),
        ("North = {}\nnorth = {}", "only in case"),
    ],
)
def test_supply_that_cannot_be_is_refused(sites, message):
    with pytest.raises(fleetlife.FleetlifeError, match=message):
        checked_config(f"[sites]\n{sites}")


@pytest.fixture(scope="module")
def one_store(tmp_path_factory):
    root = fleet(tmp_path_factory.mktemp("fleet"), "[outlook]\nmonths = 6", {"east": 1, "west": 6})
    return fleetlife.load(analysed(root).published())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites": {"east": {}, "wets": {}}}, r'register.csv, line 42: the site "west", of west0.*mean "wets"'),
        ({"sites": {"east": {}, "west": {}}, "components.pump.on_hand": {"eats": 2}}, 'has 2 at "eats".*mean "east"'),
        ({"sites": {"east": {}, "west": {}}, "components.pump.on_hand": 2}, "has 2 at no site"),
    ],
)
def test_an_unknown_site_is_named(one_store, changes, message):
    with pytest.raises(fleetlife.FleetlifeError, match=message):
        one_store.what_if(changes)


def test_one_store_is_the_same_as_sites_that_it_supplies_at_once(one_store):
    sites = {"depot": {}, "east": {"supplied_by": "depot"}, "west": {"supplied_by": "depot"}}
    both = {"readiness.budget": 0, "components.pump.on_hand": 7}
    one, several = (one_store.what_if(both | more).changes["then"] for more in ({}, {"sites": sites}))
    assert several.tolist() == pytest.approx(one.tolist(), rel=0.002, nan_ok=True)


def test_a_what_if_on_sites_gives_the_tables_of_a_refresh(one_store, tmp_path):
    mending = "repaired_on_site = { share = 0.5, days = 2 }\n[outlook]\nmonths = 6\n"
    found = analysed(fleet(tmp_path, mending + DEPOT, {"east": 1, "west": 6}))
    config = checked_config(HEAD + mending + DEPOT).model_dump(exclude_unset=True)
    changes = {"sites": config["sites"], "components.pump.repaired_on_site": {"share": 0.5, "days": 2}}
    tables = one_store.what_if(changes).tables
    for name in ("site_orders", "site_readiness"):
        answered = tables[name].select_dtypes("number").astype(float)
        assert np.allclose(answered, frame(found, f"FROM {name}")[answered.columns].astype(float), equal_nan=True)


def test_bays_give_the_queue_with_a_finite_source_and_the_failures_that_go_with_it(one_store):
    hours = {"distribution": "exponential", "rate": 1 / 240}
    changes = {"components.pump.on_hand": 99, "components.pump.repair_time": hours, "outlook.months": 24}
    for bays in (1, 2):
        tables = one_store.what_if(changes | {"workshop.bays": bays}).tables
        down = np.arange(51)
        chances = np.cumprod(np.append(1, (50 - down[:-1]) * 0.002 * 10 / np.minimum(down[1:], bays)))
        lost, queueing = np.array([down, np.maximum(down - bays, 0)]) @ chances / chances.sum() / 50
        months = tables["readiness"][18:]
        assert (1 - months["availability"].mean(), months["queueing"].mean()) == pytest.approx(
            (lost, queueing), rel=0.1
        )
        assert months[["availability", "failures", "queueing"]].sum(axis=1).tolist() == pytest.approx([1] * 6)
        asset_days = months["assets_up"] @ months["month"].dt.days_in_month
        assert tables["fleet_total"]["failures"][18:].sum() == pytest.approx(0.002 * asset_days, rel=0.02)


def test_a_demand_of_half_a_million_spares_is_bought_in_lots(tmp_path):
    rng = np.random.default_rng(1)
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(1000, size=400), "D")
    log = pd.DataFrame({"asset": rng.integers(20, size=400), "time": days, "count": rng.integers(15_000, 25_000, 400)})
    log = log.drop_duplicates(["asset", "time"]).assign(component="rivet", action="failure")
    settings = f"{HEAD.partition('[sources.register]')[0]}[readiness]\nbudget = 500_000\n"
    found = analysed(
        write(tmp_path, settings + "[components.rivet]\non_hand = 0\nprice = 1\nlead_days = 60", logbook=log)
    )
    assert value(found, "SELECT demand FROM spares") > 400_000
    assert 499_000 < value(found, "SELECT buy FROM orders") <= 500_000
    assert 100 < value(found, "SELECT count(*) FROM spares_curve") <= 2002
