"""What to change, on simulated fleets whose truth is known; and each action tried as a what-if and adopted."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from costs import ASSETS, DAYS, START, fleet, jobs, written
from scipy import integrate, optimize, stats
from workspaces import frame, refreshed, rows, value, write

import fleetlife
from fleetlife.what_if_command import parsed

WEARING = 'life = { distribution = "weibull", scale = 1000, shape = 2.5 }'
AGELESS = 'life = { distribution = "exponential", rate = 0.001 }'
COSTS = "failure_cost = 500, replace_cost = 100"
GIVEN = {
    "belt": f"{WEARING}, {COSTS}",
    "seal": f"{WEARING}, {COSTS}, replace_at = 200",
    "tuned": f"{WEARING}, {COSTS}, replace_at = 480",
    "limited": f"{WEARING}, {COSTS}, replace_at = 150, life_limit = 300",
    "fuse": f"{AGELESS}, {COSTS}, replace_at = 300",
    "lamp": f"{AGELESS}, {COSTS}",
    "priced": f"{WEARING}, price = 100, replace_at = 200",
    "timed": f"{WEARING}, repair_time = 10, replace_time = 2",
    "21.4 pump": f"{WEARING}, {COSTS}",
}


def yearly_cost(age, peer=stats.weibull_min(2.5, scale=1000)):  # noqa: B008
    return len(ASSETS) * 365.25 * (100 + 400 * peer.cdf(age)) / integrate.quad(peer.sf, 0, age)[0]


def lives(component, life, planned, seed=1):
    """Each part is new on the first day. `planned` gives the ages at which it would be replaced."""
    rng, events = np.random.default_rng(seed), []
    for asset in ASSETS:
        fails, due = life.rvs(60, random_state=rng), planned(rng, 60)
        days = np.minimum(fails, due).cumsum()
        actions = np.where(fails < due, "failure", "preventive")[days < DAYS]
        events += [(asset, 0, "install"), *zip([asset] * len(actions), days, actions, strict=False)]
    log = pd.DataFrame(events, columns=["asset", "day", "action"])
    times = (START + pd.to_timedelta(log.pop("day"), "D")).dt.floor("min")
    return log.assign(component=component, time=times, cost=log["action"].map({"failure": 500, "preventive": 100}))


def tried(root, kind):
    """The first action of the kind, and what it does to the coming year's cost."""
    action = fleetlife.query(root, f"FROM actions WHERE kind = '{kind}' ORDER BY rank").iloc[0]
    changes = fleetlife.load(root).what_if(dict([parsed(action["setting"])])).changes
    return action, changes.set_index("measure").loc["cost", "change"]


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    fitted = pd.DataFrame({"asset": ASSETS, "time": START + pd.to_timedelta(1826 - 14 * np.arange(50), "D")})
    log = pd.concat(fitted.assign(component=name, action="install") for name in GIVEN)
    settings = "".join(f'components."{name}" = {{ {keys} }}\n' for name, keys in GIVEN.items())
    return refreshed(written(tmp_path_factory.mktemp("given"), log, settings))


def test_each_best_age_and_its_saving_are_those_of_quadrature(given):
    found = frame(given, "FROM replacement_ages").set_index("component")
    best = optimize.minimize_scalar(yearly_cost, bounds=(100, 2000))
    assert found.loc[["belt", "seal", "timed", "limited"], "best_age"].tolist() == pytest.approx(
        [493, 493, 493, 300], abs=3
    )
    savings = [yearly_cost(1e4) - best.fun, yearly_cost(200) - best.fun, yearly_cost(150) - yearly_cost(300)]
    assert found.loc[["belt", "seal", "limited"], "saving"].tolist() == pytest.approx(savings, rel=0.005)
    assert found.loc["timed", ["measure", "saving"]].tolist() == ["hours", pytest.approx(savings[0] / 50, rel=0.005)]
    curve = frame(given, "FROM replacement_curves WHERE component = 'belt'")
    assert curve["cost"].tolist() == pytest.approx(list(map(yearly_cost, curve["age"])), rel=0.005)


def test_the_advice_is_plain_and_only_a_real_gain_is_an_action(given):
    advice = dict(rows(given, "SELECT component, advice FROM replacement_ages"))
    assert advice["fuse"] == "Run fuse to failure. Replacing it at 300 days wastes money."
    assert advice["lamp"] == "Run lamp to failure. No interval would pay."
    assert advice["tuned"].startswith("Go on replacing tuned at 480 days.")
    assert advice["limited"].startswith("Leave limited in until 300 days, which is its life limit.")
    assert "is not known" in advice["priced"]
    ranked = frame(given, "FROM actions ORDER BY rank")
    assert set(ranked["component"]) == {"belt", "seal", "limited", "fuse", "21.4 pump", "timed"}
    assert ranked["saving"].iloc[:-1].is_monotonic_decreasing
    assert ranked["measure"].iloc[-1] == "hours"


def test_catching_up_is_counted_and_every_interval_s_what_if_shows_its_first_year(given):
    assert rows(given, "SELECT overdue, catch_up FROM replacement_ages WHERE component = 'belt'") == [(14, 1400)]
    loaded = fleetlife.load(given)
    for setting, first_year in rows(given, "SELECT setting, first_year FROM actions WHERE measure = 'money'"):
        change = loaded.what_if(dict([parsed(setting)])).changes.set_index("measure").loc["cost", "change"]
        assert -change == pytest.approx(first_year, abs=200), setting


def test_an_interval_is_lengthened_no_further_than_the_ages_seen_allow_and_irregular_work_is_left_alone(tmp_path):
    ageless = stats.expon(scale=1000)
    logs = [
        lives("steady", ageless, lambda _, count: np.full(count, 200)),
        lives("irregular", ageless, lambda rng, count: rng.exponential(400, count)),
    ]
    found = frame(fleet(tmp_path, pd.concat(logs)), "FROM replacement_ages").set_index("component")
    assert found.loc["steady", ["in_use", "best_age"]].tolist() == pytest.approx([200, 250], abs=1)
    assert found.loc["steady", "saving"] == pytest.approx(
        yearly_cost(200, ageless) - yearly_cost(250, ageless), rel=0.3
    )
    assert found.loc["irregular", "verdict"] == "keep"


def test_a_part_that_has_never_failed_under_its_interval_is_not_run_to_failure(tmp_path):
    log = lives("belt", stats.uniform(900, 1), lambda _, count: np.full(count, 200))
    found = fleet(tmp_path, log, "components.belt.failure_cost = 500")
    assert rows(found, "SELECT verdict FROM replacement_ages") == [("unknown",)]


def test_a_bad_actor_is_one_that_costs_more_by_its_jobs_or_by_their_price_but_not_by_one_or_by_its_kind(tmp_path):
    is_truck = np.arange(50) >= 42
    log = jobs("pump", np.append(16, np.where(is_truck, 16, 5)[1:]), 500)
    log.loc[log["asset"] == "A01", "cost"] *= 3
    log.loc[(log["asset"] == "A02").idxmax(), "cost"] = 90_000
    found = fleet(tmp_path, log, 'fleet.candidates = ["kind"]', register={"kind": np.where(is_truck, "truck", "van")})
    assert rows(found, "SELECT asset FROM asset_costs WHERE bad_actor ORDER BY asset") == [("A00",), ("A01",)]


@pytest.mark.slow
def test_a_bad_actor_can_be_tried_and_once_adopted_is_no_longer_advised(tmp_path):
    root = refreshed(written(tmp_path, jobs("pump", np.append(20, np.full(49, 4)), 500)))
    action, change = tried(root, "bad_actor")
    assert action["lower"] < 16 * 500 < action["upper"]
    assert -change == pytest.approx(action["saving"], rel=0.35)
    settings = root / "fleet.toml"
    settings.write_text(f"{settings.read_text()}\n{action['setting']}\n")
    assert value(refreshed(root), "SELECT count(*) FROM actions") == 0


@pytest.mark.slow
def test_a_modification_on_each_asset_s_own_date_is_found_though_the_whole_fleet_got_worse(tmp_path):
    fitted_in = np.append(np.linspace(1, 4, 25), np.full(25, np.nan))
    log = jobs("pump", lambda asset, years: (4 + years) * np.where(years > fitted_in[asset], 0.5, 1), 500)
    dates = pd.Series(START + pd.to_timedelta(fitted_in / 5 * DAYS, "D")).dt.strftime("%d/%m/%Y")
    settings = """
    modifications.seal = { component = "pump", from = "Seal fitted", cost = 1000 }
    modifications.paint = { from = 2022-01-01, assets = { colour = "r*" } }
    components.pump.changes = [2023-01-01]
    """
    register = {"Seal fitted": dates, "colour": ["red", "blue"] * 25}
    root = refreshed(written(tmp_path, log, settings, register=register))
    found = frame(root, "FROM modifications").set_index("name")
    assert found.loc[["seal", "paint"], ["verdict", "assets"]].to_numpy().tolist() == [["better", 25], ["unclear", 25]]
    assert found.loc["seal", "lower"] < 0.5 < found.loc["seal", "upper"]
    life_ratio = value(root, "SELECT life_ratio FROM life_changes WHERE given")
    assert found.loc["pump from 2023-01-01", "ratio"] == pytest.approx(1 / life_ratio)
    action, change = tried(root, "modification")
    assert action["saving"] == pytest.approx(25 * 9 * 0.5 * 500, rel=0.25)
    assert action["first_year"] == pytest.approx(action["saving"] - 25_000)
    assert -change == pytest.approx(action["saving"], rel=0.25)


@pytest.mark.slow
def test_a_modification_that_names_no_asset_of_the_fleet_says_which(tmp_path):
    settings = 'modifications.seal = { from = 2022-01-01, assets = ["A01", "AO2"] }'
    [problem] = fleetlife.refresh(written(tmp_path, jobs("pump", 0.5, 500), settings)).problems
    assert 'modifications.seal.assets: "AO2" is in no log or register' in problem


@pytest.mark.slow
def test_assets_whose_upkeep_rises_have_the_square_root_life_and_can_be_replaced_in_a_what_if(tmp_path):
    first_ages = np.linspace(0, 9, 50)
    log = jobs("loader", lambda asset, years: 2 * (first_ages[asset] + years), 500, spread=0.3)
    register = {"in_service": (START - pd.to_timedelta(365.25 * first_ages, "D")).floor("D")}
    root = refreshed(written(tmp_path, log, "money = { asset_price = 45000, discount_rate = 0 }", register=register))
    assert value(root, "SELECT median(economic_life) FROM asset_costs") == pytest.approx(90**0.5, rel=0.1)
    assert "the budget may lag" in value(root, "SELECT flags FROM money_summary")
    assert value(root, "SELECT sum(capital) FROM capital_plan") == 50 * 45000
    action, change = tried(root, "retire")
    assert action["saving"] == pytest.approx(1000 * (14.5 - 90**0.5), rel=0.4)
    assert change < -action["saving"]


def test_rising_prices_in_a_fleet_of_one_age_are_not_taken_for_ageing(tmp_path):
    found = fleet(tmp_path, jobs("loader", 10, 500, spread=0.3, rise=0.05), "money.asset_price = 2000")
    assert value(found, "SELECT ageing FROM money_summary").startswith("The record shows no rise in an asset's costs")
    assert value(found, "SELECT count(economic_life) FROM asset_costs") == 0


def test_failures_at_one_reading_of_a_monthly_clock_each_count_for_a_modification(tmp_path):
    log = jobs("pump", lambda asset, years: np.where((asset < 25) & (years > 3), 12, 24), 500)
    months = pd.date_range(START, periods=61, freq="MS")
    usage = pd.DataFrame([(name, day, 100) for name in ASSETS for day in months], columns=["asset", "time", "amount"])
    settings = f"""
    sources.usage = {{ kind = "usage", files = "inbox/usage/*" }}
    components.pump.life = {{ distribution = "exponential", rate = 0.02 }}
    modifications.seal = {{ from = 2022-12-31, assets = {ASSETS[:25].tolist()} }}
    """
    found = analysed(write(written(tmp_path, log, settings), usage=usage))
    assert value(found, "SELECT ratio FROM modifications") == pytest.approx(0.5, abs=0.06)
