"""The draft uses what a column means, or asks; and every choice is open. All the exports are invented."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from drafts import drafted, failures, saved
from marks import first_quick
from pydantic import TypeAdapter
from workspaces import ingested

from fleetlife.setup.page.choices import AnyChoice
from fleetlife.setup.page.session import Session
from fleetlife.setup.page.view import page_view

RNG = np.random.default_rng(1)
LOG = failures(8)[:40].assign(Component="pump")
ORDERS = LOG.assign(**{"Work Order": range(7000, 7040), "Work Type": "Corrective", "Total Cost": 10.25})
REGISTER = pd.DataFrame({"Asset": sorted(set(LOG["Asset"])), "In Service": "2020-01-01"})
CHECKS = pd.DataFrame(
    [(asset, f"2020-{month:02}-01") for asset in REGISTER["Asset"] for month in range(1, 7)], columns=["Asset", "Date"]
)


def rows_of(draft, kind):
    return ingested(draft.root, kind)[0]


def answered(root, key, words):
    """The page's counts, once the option with these words is chosen and saved."""
    with closing(Session(root)) as session:
        [question] = [each for each in session.questions() if each.key == key]
        session.answer(
            key, next(at for at, each in enumerate(question.options) if words in each.label), session.version
        )
        session.save()
        return page_view(session)["counts"]


def test_a_flag_that_says_cancelled_skips_its_rows_and_a_sites_own_code_is_asked_about(tmp_path):
    log = LOG.assign(Cancelled=[True] * 5 + [False] * 35, Status=["K"] * 33 + ["X9"] * 7)
    draft = drafted(tmp_path, repairs=log)
    assert "35 failures" in draft.said
    assert answered(draft.root, "logbook status-2", 'those with "X9" (7)')["failures"] == 28


@pytest.mark.slow
def test_sold_assets_are_retired_and_damaged_stock_is_not_on_the_shelf(tmp_path):
    stock = (
        "Stock No,Description,Qty,Condition,Unit Cost\n40117,pump,2,New,9\n40118,pump,5,Damaged,9\n40233,fan,1,New,4\n"
    )
    draft = drafted(tmp_path, repairs=LOG, vans=REGISTER.assign(Status=["Sold"] * 2 + ["Active"] * 6), stock=stock)
    assert (rows_of(draft, "assets")["retired"].sum(), rows_of(draft, "parts")["on_hand"].tolist()) == (2, [2, 0, 1])
    assert {"assets status", "parts status"} <= draft.questions.keys()


@pytest.mark.slow
def test_odometers_in_km_and_in_miles_are_put_on_one_clock(tmp_path):
    miles, is_metric = 1000.0 * (1 + CHECKS.index % 6), CHECKS.index < 12
    meters = CHECKS.assign(Odometer=miles * np.where(is_metric, 1.609344, 1), Unit=np.where(is_metric, "km", "mi"))
    draft = drafted(tmp_path, odometers=meters)
    assert draft.settings["fleet"]["unit"] == "miles"
    assert rows_of(draft, "usage")["meter"].tolist() == pytest.approx(list(miles))


def test_a_trade_beside_a_kind_of_work_is_no_failure(tmp_path):
    draft = drafted(tmp_path, orders=LOG.assign(**{"Work Type": ["Electrical"] * 25 + ["Electrical Inspection"] * 15}))
    assert "25 failures" in draft.said


def test_exports_with_a_column_fewer_or_renamed_are_one_source(tmp_path):
    later = ORDERS[20:].drop(columns="Total Cost").rename(columns={"Asset": "Equipment"})
    draft = drafted(tmp_path, orders=ORDERS[:30], other=later)
    assert (len(draft.settings["sources"]), draft.source["also_called"]) == (1, {"Asset": ["Equipment"]})
    assert "40 failures" in draft.said and "cost 308 in all" in draft.said


@pytest.mark.slow
def test_next_months_export_joins_on_the_page_and_its_new_codes_raise_questions(tmp_path):
    orders = ORDERS.assign(Status=["CAN"] * 2 + ["COMP"] * 37 + ["Z9"])
    orders.loc[38, "Work Type"] = "QX"
    root = drafted(tmp_path, orders_oct=orders[:30]).root
    with closing(Session(root)) as session:
        session.add(saved(tmp_path, orders_nov=orders[20:].assign(Fitter="Day shift")))
        assert (len(session.state.settings["sources"]), page_view(session)["counts"]["failures"]) == (1, 37)
    assert answered(root, "logbook new-qx", "A failure")["failures"] == 38
    assert answered(root, "logbook new-z9", "Skip")["failures"] == 37


@pytest.mark.slow
def test_a_catalogue_that_names_no_part_says_so_and_can_be_matched(tmp_path):
    draft = drafted(tmp_path, repairs=LOG, stock='Item,On Hand,Price\n"PUMP, 24V",2,9\nFAN BELT,1,4\n')
    assert "No item of the catalogue is named as a part" in draft.said
    answered(draft.root, "parts items", "Yes")
    assert rows_of(draft, "parts")["component"].tolist() == ["pump", "FAN BELT"]


@pytest.mark.parametrize(
    ("table", "kind"),
    first_quick(
        1,
        [
            (CHECKS.assign(Gauge=RNG.uniform(3, 9, len(CHECKS)).round(2)), "wear measurements"),
            (
                pd.DataFrame(
                    {"vin": range(7000, 7030), "dis": RNG.integers(50, 900, 30), "status": [1, 0, 0] * 10}
                ).assign(production_date=pd.date_range("2020-01-01", periods=30)),
                "table of lives",
            ),
            (
                pd.DataFrame({"Vehicle": [f"V{n}" for n in range(30)], "Date": LOG["Date"][:30], "Fault Lamp": "red"}),
                "register",
            ),
        ],
    ),
)
def test_the_kind_that_the_rows_are_shaped_like_is_offered(tmp_path, table, kind):
    assert kind in " ".join(
        text for key, text in drafted(tmp_path, data=table).questions.items() if key.endswith("kind")
    )


@pytest.mark.slow
def test_a_column_for_each_position_gives_a_reading_for_each(tmp_path):
    treads = {f"{wheel} Tread": RNG.uniform(3, 9, len(CHECKS)).round(1) for wheel in ("LF", "RF")}
    rows = rows_of(drafted(tmp_path, repairs=LOG, checks=CHECKS.assign(**treads)), "readings")
    assert rows.groupby("position")["x_tread"].sum().tolist() == pytest.approx([each.sum() for each in treads.values()])


@pytest.mark.slow
def test_lists_of_failures_and_suspensions_side_by_side_are_lives(tmp_path):
    rows = rows_of(drafted(tmp_path, bearings="Failures,Suspensions\n120,400\n85,310\n230,\n510,\n"), "lives")
    assert rows.groupby("failed")["duration"].sum().tolist() == [710, 945]


@pytest.mark.slow
def test_parts_in_one_cell_are_split_and_a_date_may_be_in_three_columns(tmp_path):
    dates = {"Day": LOG["Date"].dt.day, "Month": LOG["Date"].dt.strftime("%b"), "Year": LOG["Date"].dt.year}
    log = LOG[["Asset"]].assign(**dates, Component=["pump", "A/C", "fan", "pump / fan"] * 10)
    rows = rows_of(drafted(tmp_path, repairs=log), "logbook")
    assert rows["component"].value_counts().to_dict() == {"pump": 20, "fan": 20, "A/C": 10}
    assert set(rows["time"].dt.normalize()) == set(LOG["Date"])


@pytest.mark.slow
def test_the_page_takes_apart_a_column_for_each_asset(tmp_path):
    hours = pd.DataFrame({"Date": LOG["Date"].unique()[:12], "Ajax": 5, "Hector": 7})
    (root := tmp_path / "fleet").mkdir()
    with closing(Session(root)) as session:
        session.add(saved(tmp_path, hours=hours))
        [name] = session.state.settings["sources"]
        for choice in (
            {"choice": "lists", "first": 2, "last": 3, "size": 1},
            {"choice": "kind", "kind": "usage"},
            {"choice": "column", "field": "amount", "headers": ["Ajax"]},
        ):
            session.choose(TypeAdapter(AnyChoice).validate_python(choice | {"source": name}))
        session.save()
    assert ingested(root, "usage")[0].groupby("asset")["amount"].sum().to_dict() == {"Ajax": 60, "Hector": 84}


@pytest.mark.slow
def test_in_a_break_log_with_many_columns_the_asset_is_the_one_that_joins_the_register(tmp_path):
    mains = pd.DataFrame({"WATMAINID": RNG.choice(90_000, 400, replace=False), "Install Date": "1990-01-01"})
    breaks = pd.DataFrame({"Incident Date": pd.date_range("2015-01-01", periods=150, freq="9D")})
    breaks["Asset Size"] = RNG.choice([100, 150, 300], 150)
    breaks["Road Segment"] = RNG.integers(200_000, 200_060, 150)
    breaks["Pipe"] = RNG.choice(["CI", "DI", "PVC"], 150)
    breaks["Related Ref"] = RNG.choice(mains["WATMAINID"], 150)
    sources = drafted(tmp_path, breaks=breaks, mains=mains).settings["sources"]
    assert sources["logbook"]["columns"]["asset"] == "Related Ref"


def test_a_rare_code_that_says_failure_is_asked_about_whatever_the_file_is_called(tmp_path):
    draft = drafted(tmp_path, breakdowns=LOG.assign(Outcome=["Breakdown"] * 3 + ["Running Late"] * 37))
    assert 'No, "Outcome" says which. That gives 3 failures' in draft.questions["logbook action"]


def test_a_column_that_counts_failures_is_asked_about(tmp_path):
    wheels = pd.DataFrame({"hours": [400, 1000, 1400, 1800], "inspected": [39, 53, 33, 73], "failed": [0, 4, 2, 7]})
    assert 'Does "failed"' in drafted(tmp_path, wheels=wheels).questions["lives counts"]


def test_a_register_that_repeats_a_few_assets_is_no_log(tmp_path):
    days = pd.date_range("2001-01-13", periods=41, freq="97D")
    vans = pd.DataFrame({"Equipment": [*range(300, 340), 300], "In Service Date": days, "Description": "Cargo van"})
    assert drafted(tmp_path, complement=vans).source["kind"] == "assets"


def test_any_set_of_codes_can_be_made_the_failures_by_answering(tmp_path):
    codes = np.repeat(["SD", "CO", "PD", "RM", "PM"], [13, 11, 7, 5, 4])
    root = drafted(tmp_path, orders=LOG.assign(**{"Work Type": RNG.permutation(codes)})).root
    assert answered(root, "logbook codes", "None of them")["failures"] == 0
    assert answered(root, "logbook codes", 'Also "CO"')["failures"] == 11
    assert answered(root, "logbook codes", 'Also "RM"')["failures"] == 16
    assert answered(root, "logbook codes", 'Only "CO" (11) and "RM" (5)')["failures"] == 16
    assert "[logbook codes]" not in (root / "fleet.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(("words", "survivors"), [("none survived", 0), ('"Suspensions" counts', 42)])
def test_a_row_may_count_its_failures_and_its_survivors(tmp_path, words, survivors):
    ages = {"Hours": [310, 120, 450, 230, 560], "Failures": [2, 0, 5, 3, 7], "Suspensions": [10, 7, 0, 21, 4]}
    draft = drafted(tmp_path, seals=pd.DataFrame(ages))
    assert answered(draft.root, "lives counts", words)["failures"] == 17
    lives = rows_of(draft, "lives")
    assert lives["count"][~lives["failed"].astype(bool)].sum() == survivors
    assert (lives["duration"] * lives["count"])[lives["failed"].astype(bool)].sum() == 620 + 2250 + 690 + 3920


def test_a_stock_list_whose_headers_say_nothing_is_read_by_answering(tmp_path):
    stock = pd.DataFrame({"Artikel": [f"SE.{number}.AM" for number in range(20)], "Menge": [3, 1, 4, 2] * 5})
    draft = drafted(tmp_path, lager=stock)
    [kind] = (key for key in draft.questions if key.endswith(" kind"))
    answered(draft.root, kind, "a catalogue")
    with closing(Session(draft.root)) as session:
        [question] = [each for each in session.questions() if each.topic == "on_hand"]
    assert any('"Menge"' in each.label and "50 spares" in each.effect for each in question.options)


def test_measurements_by_a_clock_are_offered_as_readings(tmp_path):
    rows = [(path, 10 * step, 1 + step * path / 97) for path in range(1, 7) for step in range(6)]
    draft = drafted(tmp_path, growth=pd.DataFrame(rows, columns=["Path", "cycles", "relLength"]))
    assert "6 assets, 36 readings" in draft.questions["lives kind"]


def test_a_part_of_the_date_is_not_offered_as_the_asset(tmp_path):
    days = LOG["Date"].dt
    log = pd.DataFrame({"vuosi": days.year, "kk": days.month, "pv": days.day, "kone": RNG.choice(["Aa", "Bb"], 40)})
    asked = drafted(tmp_path, failures=log).questions["logbook asset"]
    assert [header for header in log if f'"{header}"' in asked] == ["kone"]
