"""`fleet.toml` takes new settings, and keeps what else it says."""

import re
import tomllib
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

import fleetlife
from fleetlife.schemas.config.keys import leaves
from fleetlife.setup.document import updated

BY_HAND = """\
# The pumps of the north site.
[fleet]
name = "North"  # as on the gate

[sources.orders]
kind = "logbook"
files = "inbox/orders/*"
# The planner renamed this in May.
columns.asset = "Tag"  # Evidence: its header says so
columns.time = "Date"  # not "Created"
rules = [
  { when = { Status = ["CAN"] }, skip = true },  # cancelled
  { when = { Text = ["*seal*"] }, set = { component = "seal" } },  # by text
]

# Ask the site before changing this.
[schedule]
cron = "0 6 * * *"

[sources.register]
kind = "assets"
columns = { asset = "Tag" }

[sources.register.values.asset]
P1 = ["P 1"]

[[sources.register.rules]]
when = { Class = ["Door"] }
skip = true

# The seal is a cartridge.
[components.seal]
new_at_start = true
"""
AWKWARD = ['a"b', "line\nbreak", "x = 1\n[y]", "# not a comment", "back\\slash", "\x1b[31m\x7f\0", "a.b", "'''", "名"]


def test_a_change_touches_its_own_lines_alone():
    settings = tomllib.loads(BY_HAND)
    orders = settings["sources"]["orders"]
    orders["columns"] |= {"asset": "Pump", "time": "Closed", "meter": "Hours"}
    del orders["rules"][0]
    old, new = BY_HAND.splitlines(), updated(BY_HAND, settings).splitlines()
    assert [line for line in new if line not in old] == [
        'columns.asset = "Pump"',
        'columns.time = "Closed"  # not "Created"',
        'columns.meter = "Hours"',
    ]
    assert len([line for line in old if line not in new]) == 3
    assert new[new.index("[schedule]") - 1] == "# Ask the site before changing this."


def test_a_table_that_goes_leaves_the_comment_above_the_next():
    settings = tomllib.loads(BY_HAND)
    del settings["sources"]["register"]
    assert "# The seal is a cartridge.\n[components.seal]" in updated(BY_HAND, settings)


@pytest.mark.parametrize("text", AWKWARD)
def test_users_text_never_becomes_syntax(text):
    source = {"columns": {"asset": text}, "rules": [{"when": {text: [text]}, "skip": True}]}
    settings = {"sources": {text: source}, "components": {text: {"new_at_start": True}}}
    assert tomllib.loads(updated("", settings, {("sources", text, "columns", "asset"): text})) == settings


@pytest.mark.parametrize("seed", range(30))
def test_any_run_of_changes_keeps_every_line_of_comment(seed):
    rng = np.random.default_rng(seed)
    text = [BY_HAND, (Path(fleetlife.__file__).parent / "demo/fleet.toml").read_text(encoding="utf-8")][seed % 2]
    comments = re.findall(r"^#.*", text, re.M)
    for _ in range(4):
        settings = deepcopy(tomllib.loads(text))
        places = [place for place, _ in leaves(settings)]
        *above, name = places[rng.integers(len(places))]
        table, word = settings, AWKWARD[rng.integers(len(AWKWARD))]
        for key in above:
            table = table[key]
        match rng.integers(4):
            case 0:
                del table[name]
            case 1:
                table[name] = [*table[name][::-1], table[name][0]] if isinstance(table[name], list) else word
            case 2:
                table[word] = {"deeper": [word]}
            case 3:
                settings.setdefault("components", {}).setdefault(word, {})["new_at_start"] = True
        text = updated(text, settings)
        assert dict(leaves(tomllib.loads(text))) == dict(leaves(settings))
    assert re.findall(r"^#.*", text, re.M) == comments
