"""The part and the position that a text names. All the texts are invented."""

from itertools import islice, product

import numpy as np
import pytest

from fleetlife.naming.parts import Naming
from fleetlife.naming.positions import followed, position_in, written

PARTS = ("hose", "pump", "cylinder", "valve", "gearbox", "battery", "tyre", "bearing")
FORMS = ("Replace {}", "{} failed", "Check and repair {}", "{} worn, renewed", "Inspect {} for damage")
USUAL = {form.format(part): 2 for form, part in product(FORMS, PARTS)}


def part_of(text, others=(), labels=None, known=()):
    return Naming(USUAL | dict.fromkeys(others, 1) | {text: 3}, labels or {}, known).names[text].part


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("Replace burst pump hose", "hose"),
        ("Replace leaking hose at cylinder", "hose"),
        ("On leaking pump, renew bearing", "bearing"),
        ("Crack in LH cylinder", "cylinder"),
        ("oil leak at gearbox", "gearbox"),
        ("Change gearbox oil", "oil"),
        ("pump check valve U/S", "valve"),
        ("R/H PUMP ASSEMBLY #2 NOISY", "pump"),
        ("Degunk and refit valve", "valve"),
        ("Frobnicator seized", "frobnicator"),
        ("Weekly inspection", None),
        ("12345", None),
    ],
)
def test_the_part_is_the_thing_that_the_text_is_about(text, part):
    assert part_of(text) == part


@pytest.mark.parametrize(
    ("spelling", "part"),
    [
        *(("hoses", "hose"), ("batteries", "battery"), ("batery", "battery"), ("tire", "tyre"), ("vavle", "valve")),
        *(("cylnder", "cylinder"), ("gear box", "gearbox"), ("cyl", "cylinder"), ("vlv", "valve"), ("brg", "bearing")),
    ],
)
def test_plurals_slips_and_short_forms_are_one_name(spelling, part):
    assert part_of(f"Renew {spelling}") == part


@pytest.mark.parametrize(
    ("rare", "common"), [("seat", "seal"), ("filler", "filter"), ("house", "hose"), ("pin", "pinion")]
)
def test_two_words_that_are_spelled_nearly_alike_stay_two_parts(rare, common):
    assert part_of(f"Renew {rare}", [f"Job {number} replace {common}" for number in range(30)]) == rare


def test_a_short_form_with_a_vowel_needs_the_neighbours_of_its_word():
    long = [f"{verb} {kind} accumulator" for verb in ("Renew", "Fix") for kind in ("brake", "steering")]
    assert part_of("Renew brake accum", [*long, "steering accum failed"]) == "accumulator"
    assert part_of("Renew accum", long) == "accum"


def test_two_words_that_always_go_together_are_one_name():
    assert part_of("Regas air conditioner", [form.format("air conditioner") for form in FORMS]) == "air conditioner"


def test_a_name_in_the_settings_keeps_its_spelling_and_its_words():
    assert part_of("Renew tyres", known=["Tire"]) == "Tire"
    assert part_of("Renew main water pump", known=["water pump"]) == "water pump"
    assert part_of("Renew fuel pump", known=["water pump"]) == "pump"


def test_a_word_of_one_or_two_rows_names_no_part_until_it_is_labelled():
    rows = USUAL | {"Renew flange": 1, "flange cracked": 1}
    assert (Naming(rows, {}).names["Renew flange"].part, Naming(rows, {}).names["Renew flange"].guess) == (
        None,
        "flange",
    )
    assert Naming(rows, {"flange cracked": "flange"}).names["Renew flange"].part == "flange"


def test_the_order_of_the_texts_changes_no_name():
    rows = USUAL | {"Renew tire": 10, "Renew hoses": 1, "Renew cyl": 2, "gear box noisy": 1}
    shuffled = {text: rows[text] for text in np.random.default_rng(1).permutation(list(rows)).tolist()}
    labels = {"Replace pump": "hydraulics"}
    assert Naming(shuffled, labels).names == Naming(rows, labels).names


def test_a_label_names_its_own_text_and_teaches_those_like_it():
    names = Naming(USUAL, {"REPLACE  TYRE": "wheel", "tyre failed": "wheel", "Replace hose": "hose"}).names
    found = [(names[text].part, names[text].named_by) for text in ("Replace tyre", "tyre worn, renewed", "pump failed")]
    assert found == [("wheel", "label"), ("wheel", "model"), ("pump", "text")]


def test_one_label_teaches_that_a_sites_own_mark_is_no_part():
    marked = {f"Replace {part} zork": 1 for part in PARTS}
    assert Naming(USUAL | marked, {}).names["Replace valve zork"].part == "zork"
    assert Naming(USUAL | marked, {"Replace hose zork": "hose"}).names["Replace valve zork"].part == "valve"


def test_labels_in_the_users_own_terms_leave_unlike_texts_unnamed():
    systems = {"hose": "hydraulics", "pump": "hydraulics", "battery": "electrics"}
    labels = {form.format(part): system for part, system in systems.items() for form in FORMS[:3]}
    names = Naming(USUAL, labels).names
    found = [names[f"{part} worn, renewed"].part for part in ("pump", "battery", "tyre")]
    assert found == ["hydraulics", "electrics", None]


def test_labels_that_disagree_leave_a_text_between_them_unnamed():
    rows = USUAL | {"Renew pump": 3}
    assert Naming(rows, {"Replace pump": "cooling", "pump failed": "steering"}).names["Renew pump"].part is None


def test_the_most_instructive_texts_are_unlabelled_and_of_different_parts():
    first = list(islice(Naming(USUAL, {"Replace hose": "hose"}).most_instructive(), 7))
    assert len({Naming(USUAL, {}).names[text].part for text in first}) >= 6
    assert "Replace hose" not in list(Naming(USUAL, {"Replace hose": "hose"}).most_instructive())


@pytest.mark.parametrize("rows", [{}, {"": 1}, {"-": 5, "12": 3}, {"\u6cf5\u574f\u4e86": 4}, {"a" * 10**5: 1}])
def test_odd_texts_are_no_fault(rows):
    naming = Naming(rows, {"?": "pump", "12": None})
    assert naming.names.keys() == rows.keys()
    assert set(naming.most_instructive()) <= rows.keys()


@pytest.mark.parametrize(
    ("text", "position"),
    [
        *((text, "left front") for text in ("Flat LF tire", "front tyre, L/H", "FL tyre", "left-hand front tyre")),
        *((text, "#2") for text in ("#2 cylinder", "cylinder no. 2", "Pos2 tyre", "position 02 tyre")),
        *((text, None) for text in ("LH and RH tyres", "tyres pos 3 and 4", "no 240 volts", "2 tyres")),
    ],
)
def test_a_position_has_one_spelling_and_several_are_none(text, position):
    assert written(position_in(text)) == position


def test_positions_are_followed_only_as_finely_as_most_jobs_give_them():
    left, upper, right, none = map(position_in, ("LH lamp", "LH upper lamp", "RH lamp", "lamp"))
    assert followed({left: 5, upper: 2, right: 5, none: 1}) == {left: "left", upper: "left", right: "right"}
    assert followed({left: 5, right: 5, none: 5}) == followed({left: 9}) == {}


def test_a_tag_that_is_written_with_a_space_is_no_part():
    tagged = ["SHD24 replace hose", "Check pump on SHD31", "SHD 31 valve worn", "SHD 17 replace tyre"]
    assert part_of("SHD 24 replace battery", tagged) == "battery"
    assert part_of("Replace pump 12", ["pump12 noisy", "pump 14 seized"]) == "pump"
