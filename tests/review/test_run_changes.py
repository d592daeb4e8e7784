"""What is told of two runs' figures, and which causes are given."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from fleetlife.review.causes import Basis, Causes
from fleetlife.review.changes import KEYS, run_changes
from fleetlife.review.measures import MEASURES

TODAY = date(1970, 4, 11)
"""Day 100."""
BASIS = Basis({"a1": "inbox/log.csv"}, "[outlook]\ntempo = 1", {"pump": "weibull", "seal": "weibull"}, "code", False)


def moved(measure, before, now, error=0, **keys):
    return {"measure": measure, "before": before, "now": now, "error": error, **keys}


def compared(*figures, today=TODAY):
    rows = pd.DataFrame(figures).reindex(columns=[*KEYS, "before", "now", "error"])
    before, now = (rows.assign(value=rows[side]).dropna(subset="value") for side in ("before", "now"))
    return run_changes(before, now, today, Causes(BASIS, BASIS))


def test_large_bad_news_comes_before_any_good_news():
    changes = compared(
        moved("mfops", 0.1, 0.99, system="truck"),
        moved("failures", 100, 110),
        moved("buy", 4, 12, component="pump"),
        moved("availability", 0.99, 0.51),
    )
    assert changes[["rank", "what", "is_worse", "is_large"]].to_numpy().tolist() == [
        [1, "Availability over the outlook fell from 99.0% to 51.0%.", True, True],
        [2, "The order for pump rose from 4 to 12.", True, True],
        [3, "The next MFOPS for truck rose from 10.0% to 99.0%.", False, True],
        [4, "The coming year's failures rose from 100 to 110.", True, False],
    ]


def test_a_move_within_the_monte_carlo_error_is_not_told():
    changes = compared(
        moved("failures", 100, 103, error=1, component="noisy"),
        moved("failures", 100, 103, error=0.2, component="sure"),
        moved("stock", 4, 5, component="sure"),
    )
    assert changes[["measure", "component"]].to_numpy().tolist() == [["failures", "sure"]]


def test_a_due_date_is_told_of_if_it_moves_within_the_coming_year():
    dates = {"overdue": (70, 99), "far": (900, 600), "drifting": (150, 147), "sooner": (300, 110), "new": (None, 101)}
    figures = [moved("due_date", *days, component="pump", asset=asset) for asset, days in dates.items()]
    assert compared(*figures)[["what", "now", "is_worse"]].to_numpy().tolist() == [
        ["The due date for pump on new moved from none to 1970-04-12.", 1, True],
        ["The due date for pump on sooner moved from 1970-10-28 to 1970-04-21.", 10, True],
    ]
    assert compared(*figures, today=None).empty


def test_a_figure_that_is_lost_is_told_of_and_is_neither_good_nor_bad():
    changes = compared(moved("availability", 0.9, None), moved("buy", None, 0, component="pump"))
    assert changes["what"].tolist() == ["Availability over the outlook: no figure, where the run before had 90.0%."]
    assert changes["is_worse"].isna().all()


SETTINGS = '[outlook]\ntempo = 1\n[components.seal]\nprice = 3\n[notify]\nto = ["https://example.com/secret"]'


@pytest.mark.parametrize(
    ("change", "component", "measure", "why"),
    [
        ({"files": {"a2": "inbox/log.csv"}}, None, "failures", "new records in inbox/log.csv"),
        ({"files": {}}, None, "failures", "records withdrawn with inbox/log.csv"),
        ({"files": {"a1": "inbox/renamed.csv"}, "code": "later"}, None, "failures", "a new version of fleetlife"),
        ({"config_text": "# A note\n[outlook]\ntempo = 2"}, "pump", "stock", "the setting outlook.tempo"),
        ({"config_text": SETTINGS}, None, "purchase", "the setting components.seal.price"),
        ({"config_text": SETTINGS}, "pump", "buy", "the setting components.seal.price"),
        ({"config_text": SETTINGS, "code": "later"}, "pump", "buy", "a new version of fleetlife"),
        ({"config_text": SETTINGS, "code": "later"}, None, "mfops", "a new version of fleetlife"),
        ({"models": {"pump": "lognormal"}}, "pump", "failures", "a new model of pump (weibull to lognormal)"),
        ({"has_problems": True}, None, "failures", "a step that failed in one of the two runs"),
    ],
)
def test_the_cause_is_what_changed_and_bears_on_the_figure(change, component, measure, why):
    assert Causes(BASIS, replace(BASIS, **change)).of(component, MEASURES[measure].unread) == why
