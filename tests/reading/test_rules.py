"""Rules, the limit on bad rows, and records that later exports correct."""

import fnmatch

import numpy as np
import pandas as pd
import pytest
from marks import first_quick
from workspaces import SOURCES, ingested, write

from fleetlife.reading.configuration import parse_config
from fleetlife.schemas.errors import ConfigError

ORDERS = """asset,time,Taken,Malfunction,Text,Status,component
A,2020-01-01,R,800,Swap  BKT (l/h),done,
A,2020-01-02,R,170,bucket and engine,done,boom
A,2020-01-03,r,804,ENGINE,done,
A,not a date,R,170,bucket,can,
A,2020-01-05,X,800,track,done,track
A,2020-01-06,X,800,noise,done,
"""
RULES = """defaults = { action = "failure", component = "other" }
rules = [
  { when = { status = ["CAN"] }, skip = true },
  { when = { Taken = ["R"], Malfunction = ["80*"] }, set = { action = "preventive" } },
  { when = { Text = ["*bucket*", "swap bkt (*"] }, set = { component = "bucket" } },
  { when = { Text = "*engine*" }, set = { component = "engine", action = "inspection" } },
]
"""


def read(root, settings, kind="logbook", **files):
    return ingested(write(root, SOURCES[kind] + settings, **files), kind)


def counts(files):
    return files[["n_rows", "accepted", "duplicates", "dropped", "skipped"]].to_numpy().tolist()


def test_the_first_rule_wins_then_the_column_then_the_default(tmp_path):
    rows, files, _ = read(tmp_path, RULES, logbook=ORDERS)
    assert rows[["line", "component", "action"]].to_numpy().tolist() == [
        [2, "bucket", "preventive"],
        [3, "bucket", "inspection"],
        [4, "engine", "preventive"],
        [6, "track", "failure"],
        [7, "other", "failure"],
    ]
    assert counts(files) == [[6, 5, 0, 0, 1]]


def test_a_row_that_no_rule_completes_is_set_aside_and_told_so(tmp_path):
    rows, _, quarantine = read(tmp_path, RULES.replace(', component = "other"', ""), logbook=ORDERS)
    assert (len(rows), quarantine["line"].tolist()) == (4, [7])
    assert "no rule sets it" in quarantine["reason"][0]


@pytest.mark.parametrize("size", [300, 6000])
def test_patterns_match_as_shell_patterns_with_one_wildcard_do(tmp_path, size):
    rng, letters = np.random.default_rng(size), list("aB.+(\\é$^|")
    texts = ["".join(rng.choice(letters, rng.integers(1, 4))) for _ in range(size)]
    patterns = ["".join(rng.permutation([*rng.choice(letters, 2), rng.choice(["*", ""])])) for _ in range(25)]
    listed = ", ".join(f"'{pattern}'" for pattern in patterns)
    usage = pd.DataFrame({"asset": "A", "time": "2020-01-01", "text": texts})
    rows, _, _ = read(tmp_path, f"rules = [{{ when.text = [{listed}], skip = true }}]", "usage", usage=usage)
    kept = [not any(fnmatch.fnmatchcase(text.lower(), each.lower()) for each in patterns) for text in texts]
    assert 0 < sum(kept) < size
    assert rows["line"].tolist() == (np.flatnonzero(kept) + 2).tolist()


def test_skipped_rows_neither_spoil_a_format_nor_count_as_bad(tmp_path):
    usage = "asset;time;meter;name\n" + "A;2020-01-01;1,5;hours\n" + "A;2020-01-01;2.5;fuel\n" * 20
    rows, files, _ = read(tmp_path, 'rules = [{ unless.name = "hours", skip = true }]', "usage", usage=usage)
    assert (rows["meter"].tolist(), counts(files)) == ([1.5], [[21, 1, 0, 0, 20]])


def test_a_file_whose_rows_are_all_skipped_loads(tmp_path):
    _, files, _ = read(tmp_path, RULES.replace('["CAN"]', '"*"'), logbook=ORDERS)
    assert counts(files) == [[6, 0, 0, 0, 6]]


@pytest.mark.parametrize(
    ("change", "told"),
    [(("status =", "stats ="), 'no column "stats". Did you mean "Status"'), (('"preventive"', '"pm"'), "rules[2].set")],
)
def test_a_rule_that_cannot_work_refuses_the_file(tmp_path, change, told):
    _, files, _ = read(tmp_path, RULES.replace(*change), logbook=ORDERS)
    assert told in files["reason"][0]


@pytest.mark.parametrize(
    ("rule", "told"),
    [
        ("{ skip = true }", "needs when"),
        ('{ when.a = "b" }', "either skip"),
        ('{ when.a = "b", set.acton = "x" }', "action"),
    ],
)
def test_an_unsound_rule_is_an_error_of_the_settings(rule, told):
    with pytest.raises(ConfigError, match=told):
        parse_config(f"{SOURCES['logbook']}rules = [{rule}]")


def test_a_source_can_raise_the_limit_on_bad_rows(tmp_path):
    usage = "asset,time\n" + "A,2020-01-01\n" * 20 + "A,never\n" * 10
    assert "raise sources.usage.max_bad_share" in read(tmp_path, "", "usage", usage=usage)[1]["reason"][0]
    assert counts(read(tmp_path, "max_bad_share = 0.4", "usage")[1]) == [[30, 20, 0, 10, 0]]


VERSIONS = 'defaults = { asset = "A", action = "failure" }\nrules = [{ when.status = "CAN", skip = true }]'
HEADER = "record_id,time,component,status\n"
OLD = f"{HEADER}1,2020-01-10,pump,\n1,2020-01-10,valve,\n2,2020-02-01,pump,\n3,2020-02-05,seal,\n,2020-02-06,fan,\n"
NEW = f"{HEADER}1.0,2020-01-12,pump,\n2,2020-02-01,pump,CAN\n,2020-02-06,fan,\n4,2020-03-01,pump,CAN\n"


@pytest.mark.parametrize(("old", "new"), first_quick(1, [("logbook_a", "logbook_b"), ("logbook_b", "logbook_a")]))
def test_the_export_that_reaches_furthest_corrects_and_cancels_whole_records(tmp_path, old, new):
    def records(**files):
        rows = read(tmp_path, VERSIONS, **files)[0]
        return sorted(zip(rows["component"], rows["time"].dt.day, strict=True))

    assert records(**{old: OLD}) == [("fan", 6), ("pump", 1), ("pump", 10), ("seal", 5), ("valve", 10)]
    assert records(**{new: NEW}) == [("fan", 6), ("pump", 12), ("seal", 5)]
    assert records(**{new: f"{HEADER}9,2020-04-20,belt,\n"})[1:] == records(**{old: OLD})[1:]
    assert len(records()) == 6


def test_of_exports_that_reach_one_date_the_later_path_wins(tmp_path):
    rows, _, _ = read(
        tmp_path, VERSIONS, logbook_b=f"{HEADER}1,2020-01-10,pump,\n", logbook_a=f"{HEADER}1,2020-01-10,fan,\n"
    )
    assert rows["component"].tolist() == ["pump"]


def test_censoring_says_how_each_life_ended(tmp_path):
    lives = """component,after,duration,censoring
x,5,5,Left
x,2,6,interval
x,7,Inf,right-censored
x,8,8,Right
x,,9,none
x,,4,interval
x,,4,
x,,4,sideways
"""
    rows, _, quarantine = read(tmp_path, "", "lives", lives=lives)
    assert rows[["after", "duration", "failed"]].fillna(-1).to_numpy().tolist() == [
        [0, 5, True],
        [2, 6, True],
        [-1, 7, False],
        [-1, 8, False],
        [-1, 9, True],
    ]
    assert quarantine[["line", "field"]].to_numpy().tolist() == [[7, "after"], [8, "censoring"], [9, "censoring"]]


def test_censoring_that_contradicts_failed_is_set_aside(tmp_path):
    rows, _, quarantine = read(
        tmp_path, "", "lives", lives="component,duration,failed,censoring\nx,5,yes,right\nx,6,no,\n"
    )
    assert (rows["failed"].tolist(), quarantine["line"].tolist()) == ([False], [2])


def test_a_new_field_leaves_a_column_that_is_mapped_or_is_a_covariate(tmp_path):
    settings = 'columns.failed = "censoring"\n[components.x]\ncovariates = ["failure_mode"]'
    rows, _, quarantine = read(
        tmp_path, settings, "lives", lives="component,duration,censoring,failure_mode\nx,5,0,3\n"
    )
    assert (rows[["failed", "x_failuremode"]].to_numpy().tolist(), len(quarantine)) == ([[False, 3]], 0)
