"""Whatever changes between two refreshes, the tables are those of a workspace that never had the old state."""

import os
import re
from copy import deepcopy
from datetime import date

import numpy as np
import pandas as pd
import pytest
import tomlkit
from workspaces import all_tables, copied, fleet_logs, rebuilt, refreshed, steps_said, value, without_report, write

from fleetlife.flows.steps import STEPS
from fleetlife.schemas.config import Config

SETTINGS = {
    "alerts": {"stale_days": 0},
    "backtest": {"dates": 1, "months": 3},
    "compute": {"workers": 1},
    "sources": {kind: {"kind": kind, "files": f"inbox/{kind}/*"} for kind in ("usage", "logbook", "tests")},
    "stress": {
        "bins": [{"name": "light", "when": [{"weight": [0, 40]}]}, {"name": "heavy", "when": [{"weight": [40, 99]}]}]
    },
    "components": {"brake": {"models": ["weibull", "regression"]}, "piston": {"models": ["weibull", "stress_bins"]}},
    "systems": {"catapult": {"series": ["brake", "piston"], "mfop": 5, "cycles": 2}},
}
CHANGES = {
    "fleet.observed": {"from": date(2020, 3, 1)},
    "fleet.confidence": 0.8,
    "fleet.unit": "launches",
    "fleet.seed": 5,
    "sources.logbook.rules": [{"when": {"lot": "c"}, "skip": True}],
    "stress.recent_months": 2,
    "scenarios.hard.bins": {"heavy": 1},
    "components.brake.factors": ["lot"],
    "components.piston.life_limit": 70,
    "components.piston.shape": 2,
    "trends.all.exclude": ["piston"],
    "products.fuze.factors": ["lot"],
    "systems.catapult.goal": {"mfops": 0.8},
    "outlook.lead_days": 90,
    "readiness.budget": 100,
    "sites.base": {"hours": 10},
    "workshop.bays": 1,
    "money.labour_rate": 90,
    "modifications.guard": {"from": date(2020, 6, 1)},
    "improvements.halved": {"ratio": 0.5},
    "plans.patrol": {"system": "catapult", "send": 2, "usage": 4},
    "schedule.cron": "0 6 * * *",
    "compute.workers": 2,
    "backtest.months": 4,
    "alerts.drift": 0.01,
    "notify.to": [],
    "what_ifs.surge.outlook.tempo": 1.5,
}
SEEDS = int(os.environ.get("FLEETLIFE_CHANGES", 1))


def records():
    rng = np.random.default_rng(1)
    usage, logbook = fleet_logs()
    logbook = logbook.assign(lot=rng.choice(list("aabbc"), len(logbook)))
    logbook["position"] = np.where(logbook["asset"] == "A", "left", "right")
    ages = rng.uniform(0, 400, 200)
    tests = pd.DataFrame({"product_name": "fuze", "age": ages, "result": rng.random(200) > ages / 900})
    return {"usage": usage, "logbook": logbook, "tests": tests.assign(lot=rng.choice(list("ab"), 200))}


def with_change(settings, key, new):
    *tables, name = key.split(".")
    table = settings = deepcopy(settings)
    for each in tables:
        table = table.setdefault(each, {})
    table[name] = new
    return settings


@pytest.fixture(scope="module")
def first_refresh(tmp_path_factory):
    return refreshed(write(tmp_path_factory.mktemp("first"), tomlkit.dumps(SETTINGS), **records()))


@pytest.fixture
def root(first_refresh, tmp_path):
    return copied(first_refresh, tmp_path / "fleet")


def assert_as_fresh(root, other, why):
    assert all_tables(refreshed(root) / "results.duckdb") == all_tables(rebuilt(root, other)), why


def test_the_changes_cover_every_section_of_the_settings():
    assert {key.partition(".")[0] for key in CHANGES} == set(Config.model_fields)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_changes_of_settings_or_files_give_the_tables_of_a_fresh_workspace(root, tmp_path, seed):
    """They come a few at a time. That no one setting is forgotten is shown by the tests of the scopes."""
    rng, settings = np.random.default_rng(seed), SETTINGS
    files = records()
    for number, keys in enumerate(np.array_split(rng.permutation(list(CHANGES)), 5)):
        for key in keys:
            settings = with_change(settings, key, CHANGES[key])
        with without_report():
            assert_as_fresh(write(root, tomlkit.dumps(settings)), tmp_path / f"settings {number}", keys)
    for kind in rng.permutation(list(files))[:2]:
        write(root, **{kind: files[kind].sample(frac=0.95, random_state=rng).sort_index()})
        assert_as_fresh(root, tmp_path / kind, kind)


@pytest.mark.parametrize("factor", ["lot", "position"])
@pytest.mark.slow
def test_a_factor_that_is_added_to_a_refreshed_workspace_is_fitted(root, tmp_path, factor):
    write(root, tomlkit.dumps(with_change(SETTINGS, "components.brake.factors", [factor])))
    assert_as_fresh(root, tmp_path / "again", factor)
    assert value(root, f"SELECT count(*) FROM parameters WHERE subject = 'brake' AND parameter LIKE '{factor}=%'")


@pytest.mark.slow
def test_a_change_runs_again_only_the_steps_that_read_it(root):
    def redone(key, new):
        write(root, tomlkit.dumps(changed := with_change(history[-1], key, new)))
        history.append(changed)
        said = steps_said(root, *(step for step in STEPS if step != "publish"))
        stages = {found[1] for line in said if (found := re.match(r"(.*): [1-9]\d* of \d+ changed", line))}
        # The list of actions is made from the outlook's tables, so it follows whenever those move.
        return stages - {"Actions"} | {line for line in said if line == "Working out the lives"}

    history = [SETTINGS]
    assert redone("readiness.budget", 100) == {"Outlook"}
    assert redone("components.brake.replace_at", 30) == {"Outlook"}
    assert redone("scenarios.hard.bins", {"heavy": 1}) == {"Scenarios", "Systems", "Assets", "Outlook"}
    assert {"Refit", "Past fits", "Model"} <= (stages := redone("components.piston.shape", 2))
    assert "Working out the lives" not in stages
