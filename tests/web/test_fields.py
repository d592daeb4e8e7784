"""How the app reads what is typed, and how one party's changes are put on another's."""

import random
import tomllib
from datetime import date

import pytest

from fleetlife.app.fields import FIELDS, field_at
from fleetlife.app.settings import Edit, as_they_stand, edited
from fleetlife.app.what_ifs import edits_of_action
from fleetlife.reading.configuration import sections_in
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.merging import merged

INTERVAL, PRICE, SHELF = (("components", "pump", name) for name in ("replace_at", "price", "on_hand"))
TEMPO, RETIRE = ("outlook", "tempo"), ("outlook", "retire")


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        (PRICE, " 1,250.5 ", 1250.5),
        (PRICE, "", None),
        (TEMPO, "110%", 1.1),
        (("readiness", "availability"), "99.7", 0.997),
        (INTERVAL, "Never", "never"),
        (INTERVAL, "1,500 hours or 6 months", {"hours": 1500, "months": 6}),
        (SHELF, "5 ship 071, 1 ship 075", {"ship 071": 5, "ship 075": 1}),
        (RETIRE, 'T1, "T,2"', ["T1", "T,2"]),
        (("fleet", "observed", "to"), "2024-02-29", date(2024, 2, 29)),
    ],
)
def test_a_value_is_read_as_a_person_writes_it(key, text, value):
    assert field_at(key).parsed(key, text) == value


@pytest.mark.parametrize(
    ("key", "text"),
    [(PRICE, each) for each in ("1,5", "0,125", "1.500,00", "nan", "12 EUR", ".", "-")]
    + [(SHELF, "1 500"), (SHELF, "2 north, 3 north"), (SHELF, "north 2"), (INTERVAL, "{ a = 1 }\nb = 2")],
)
def test_one_that_could_be_misread_is_refused_by_its_label(key, text):
    with pytest.raises(FleetlifeError, match=" of pump: "):
        field_at(key).parsed(key, text)


def test_every_value_that_is_shown_is_read_back_the_same():
    rng = random.Random(1)
    names = ["north", "a, 2 b", "[x]", "7", 'say "hi"', " edge", "x or 3"]
    for _ in range(300):
        number = rng.choice([rng.randrange(10**7), round(rng.random(), 3), rng.random() * 10 ** rng.randint(-9, 12)])
        some = rng.sample(names, 2)
        for key, value in [(TEMPO, number), (PRICE, number), (SHELF, dict.fromkeys(some, number)), (RETIRE, some)]:
            assert field_at(key).parsed(key, field_at(key).shown(value)) == value


def test_every_control_is_of_a_real_key():
    for each in FIELDS:
        section = Config
        for part in (part for part in each.key.split(".") if part != "*"):
            fields = {field.alias or name: field for name, field in section.model_fields.items()}
            section = next(sections_in(fields[part].annotation), None)


def test_an_action_on_an_asset_with_a_dot_in_its_name_is_adopted_whole():
    line = 'improvements."T.1" = { ratio = 0.6, assets = ["T.1"] }'
    text = '[fleet]\nname = "A"\n'
    written = edited(text, as_they_stand(text, edits_of_action(line)))
    assert tomllib.loads(written) == tomllib.loads(f"{line}\n{text}")


def test_a_site_outlasts_its_last_key_and_a_goal_goes_whole():
    text = (
        '[sites.north]\nbays = 2\n[components.a.life]\ndistribution = "exponential"\nrate = 1\n'
        '[systems.s]\nseries = ["a"]\nmfop = 1\ngoal = { mfops = 0.8, minimise = "replacements" }\n'
    )
    edits = [Edit(key=("sites", "north", "bays"), text=""), Edit(key=("systems", "s", "goal", "mfops"), text="")]
    settings = tomllib.loads(edited(text, as_they_stand(text, edits)))
    assert (list(settings["sites"]), settings["systems"]["s"]) == (["north"], {"series": ["a"], "mfop": 1})


def test_both_parties_changes_are_kept_and_a_clash_is_named():
    base = {"a": {"x": 1, "y": 1, "z": 1}, "s": {"rules": [{"n": 1}, {"n": 2}]}}
    ours = {"a": {"x": 2, "y": 2}, "s": {"rules": [{"n": 2}, {"n": 3}]}}
    theirs = {"a": {"x": 3, "y": 1, "z": 1}, "b": {"w": 1}, "s": {"rules": [{"n": 1}, {"n": 2}, {"n": 4}]}}
    whole = {"a": {"x": 2, "y": 2}, "b": {"w": 1}, "s": {"rules": [{"n": 2}, {"n": 3}, {"n": 4}]}}
    assert merged(base, ours, theirs) == (whole, [("a", "x")])
