"""Where the evidence is short, the draft changes least and asks. All the exports are invented."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from drafts import drafted, failures
from exports import book, steps, text
from marks import first_quick
from workspaces import accounts, cli_here

LOG = failures()


def with_codes(**rows):
    codes = [code.replace("_", " ") for code, count in rows.items() for _ in range(count)]
    return LOG[: len(codes)].assign(**{"Work Type": np.random.default_rng(1).permutation(codes)})


def test_a_plain_export_raises_no_question_and_is_summed_up(tmp_path):
    draft = drafted(tmp_path, orders=with_codes(Corrective=30, Inspection=20).assign(Part="seal"))
    assert draft.questions == {}
    assert f"12 assets, with records from {LOG['Date'][0]:%F} to {LOG['Date'][49]:%F}." in draft.said
    assert "30 failures, of seal (30).\n  Parts age by the day." in draft.said


@pytest.mark.slow
def test_each_option_says_what_it_would_do_and_its_edit_does_that(tmp_path):
    draft = drafted(tmp_path, orders=with_codes(Corrective=30, No_Failure_Found=11))
    asked = draft.questions["logbook codes"]
    assert re.findall(r"gives (\d+) failures", asked) == ["30", "41"]
    codes = re.search(r"values.action.failure to (\[.*?\])", asked)[1]
    edited = re.sub(r"^values.action.*\n", "", draft.text, flags=re.M).replace(
        "\ncolumns.asset", f"\nvalues.action.failure = {codes}\ncolumns.asset"
    )
    (draft.root / "fleet.toml").write_text(edited)
    assert steps(accounts(draft.root))["logged"] == 41


@pytest.mark.parametrize("code", first_quick(1, ["PM", "Preventive", "Scheduled_Service"]))
def test_planned_work_renews_no_part_on_a_guess(tmp_path, code):
    draft = drafted(tmp_path, orders=with_codes(CM=30, **{code: 20}))
    assert draft.source["values"]["action"] == {"failure": ["CM"], "inspection": [code.replace("_", " ")]}
    assert "20 planned renewals" in draft.questions["logbook planned"]
    lives = accounts(draft.root).intervals
    assert (lives["failed"] | lives["running"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("renews", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_planned_work_renews_the_part_where_the_failures_show_it(tmp_path, seed, renews):
    rng, rows = np.random.default_rng(seed), []
    for asset in range(25):
        due = 200 * rng.weibull(3)
        visits = set(rng.choice(2000, 8, replace=False))
        for day in range(2000):
            if day >= due or day in visits:
                rows.append(
                    (f"P{asset}", pd.Timestamp("2019-01-01") + pd.Timedelta(days=day), "CM" if day >= due else "PM")
                )
                due = day + 200 * rng.weibull(3) if renews or day >= due else due
    draft = drafted(tmp_path, orders=pd.DataFrame(rows, columns=["Asset", "Date", "Work Type"]).assign(Part="seal"))
    assert draft.source["values"]["action"]["preventive" if renews else "inspection"] == ["PM"]
    assert ("come at like ages" in draft.questions["logbook planned"]) == renews


def test_only_orders_that_say_cancelled_are_skipped(tmp_path):
    log = with_codes(CM=40).assign(Status=["Closed"] * 30 + ["Cancelled"] * 6 + ["Rejected"] * 4)
    draft = drafted(tmp_path, orders=log.assign(**{"Warranty Status": ["Rejected", "Void"] * 20, "Chargeable": "N"}))
    assert draft.source["rules"] == [{"when": {"Status": ["Cancelled"]}, "skip": True}]
    assert "relevant" not in draft.source["columns"]
    assert re.findall(r"gives (\d+) failures", draft.questions["logbook status"]) == ["34", "30"]


@pytest.mark.parametrize("header", first_quick(1, ["Flight Status", "Billing Status"]))
def test_a_failure_counts_though_something_else_was_cancelled(tmp_path, header):
    draft = drafted(tmp_path, orders=with_codes(CM=40).assign(**{header: ["Completed"] * 30 + ["Cancelled"] * 10}))
    assert "rules" not in draft.source
    assert re.findall(r"gives (\d+) failures", draft.questions["logbook status"]) == ["40", "30"]


@pytest.mark.parametrize("code", first_quick(1, ["Overhaul_quote", "Breaker_check"]))
def test_a_word_within_a_code_neither_renews_nor_fails_the_part(tmp_path, code):
    draft = drafted(tmp_path, orders=with_codes(Repair=30, **{code: 10}))
    assert draft.source["values"]["action"] == {"failure": ["Repair"], "inspection": [code.replace("_", " ")]}


@pytest.mark.slow
def test_rows_with_no_date_go_to_quarantine_and_are_asked_about(tmp_path):
    log = with_codes(CM=40).assign(Date=LOG["Date"][:28]).rename(columns={"Date": "Completion\nDate"})
    draft = drafted(tmp_path, orders=log)
    assert "12 of 40 rows cannot be used" in draft.questions["logbook rows"]
    assert accounts(draft.root).files[["accepted", "dropped", "skipped"]].to_numpy().tolist() == [[28, 12, 0]]


@pytest.mark.slow
def test_a_few_rising_months_stay_amounts_and_are_asked_about(tmp_path):
    rows = (f"{tail},2024-0{month},{30 + 12 * month}" for tail in ("N1", "N2", "N3") for month in range(1, 7))
    draft = drafted(tmp_path, usage=text("Tail,Month,Hours Flown", *rows))
    assert "cumulative" in draft.questions["usage usage"]
    assert list(accounts(draft.root).assets["clock"]) == [432] * 3


@pytest.mark.slow
def test_dates_that_read_both_ways_are_asked_about(tmp_path):
    rows = (f"P{month % 2},01/{month:02}/{year}" for year in (2021, 2022) for month in range(1, 13))
    draft = drafted(tmp_path, repairs=text("Asset,Date", *rows))
    assert draft.source["date_order"] == "dmy"
    assert "to 2022-01-12" in draft.questions["logbook dates"]


def test_a_status_of_ones_and_noughts_is_asked_about(tmp_path):
    draft = drafted(tmp_path, fans=text("hours,status", *(f"{at * 37 % 101},{at % 4 // 3}" for at in range(1, 41))))
    assert re.findall(r"gives (\d+) failures", draft.questions["lives codes"]) == ["10", "30"]


@pytest.mark.slow
def test_an_asset_that_fails_many_times_a_day_is_doubted(tmp_path):
    found = pd.DataFrame({"Car": ["S1", "S2"] * 100, "Date": pd.date_range("2020-01-01", periods=20).repeat(10)})
    assert "repeat an asset and a day" in drafted(tmp_path, defects=found).questions["logbook asset"]


def test_a_file_that_is_like_no_records_is_kept_and_named(tmp_path):
    draft = drafted(tmp_path, repairs=LOG, colours=text("name,shade", "red,dark", "blue,light"))
    assert list(draft.settings["sources"]) == ["logbook"]
    assert "Not read at all: inbox/unread/*." in draft.said
    assert (draft.root / "inbox/unread/colours.csv").exists()


@pytest.mark.slow
def test_a_register_that_the_log_does_not_name_is_asked_about(tmp_path):
    register = pd.DataFrame({"Asset": range(8200, 8212), "Installed": "2020-01-01"})
    assert "no other file names" in drafted(tmp_path, repairs=LOG, lifts=register).questions["assets kind"]


def test_two_columns_that_give_like_totals_are_still_asked_about(tmp_path):
    ages = np.random.default_rng(1).weibull(2, 40).round(2) + 1
    draft = drafted(tmp_path, tyres=pd.DataFrame({"Tyre age": ages, "Result": np.roll(ages, 7), "failed": [1, 0] * 20}))
    assert '"Result"' in draft.questions["lives duration"]


@pytest.mark.slow
def test_another_sheet_of_records_is_asked_about(tmp_path):
    lives = [["Unit", "Life"], *([f"U{at}", 37 * at % 101 + 1] for at in range(30))]
    draft = drafted(tmp_path, failures=book(("Log", [[*LOG], *LOG.to_numpy().tolist()]), ("Rig", lives)))
    assert 'Or: "Rig". That gives 30 failures' in draft.questions["logbook sheet"]


def test_an_asset_that_may_stand_for_none_is_kept_and_asked_about(tmp_path):
    draft = drafted(tmp_path, repairs=LOG.assign(Asset=LOG["Asset"].mask(LOG.index < 30, "0")))
    assert re.findall(r"gives (\d+) failures", draft.questions["logbook placeholder"]) == [
        str(len(LOG)),
        str(len(LOG) - 30),
    ]


@pytest.mark.slow
def test_a_life_with_no_mode_of_failure_may_be_a_survivor(tmp_path):
    rows = (f"2020-01-{at + 1:02},2021-02-{at + 1:02},{['Rods', 'Tubing', ''][at % 3]}" for at in range(27))
    draft = drafted(tmp_path, runs=text("lifetime_start,lifetime_end,Failure Type", *rows))
    assert "lives codes" in draft.questions
    assert accounts(draft.root).intervals["failed"].sum() == 18


@pytest.mark.slow
def test_no_more_than_eight_are_asked_at_once(tmp_path):
    logs = {name: with_codes(CM=20, PM=10, XQ=5).rename(columns={"Date": f"{name} Date"}) for name in "abcde"}
    draft = drafted(tmp_path, **logs)
    assert (len(draft.questions), draft.text.count("# LATER: ")) == (8, 2)
    assert (accounts(draft.root).warnings["kind"] == "to_do").sum() == 10


@pytest.mark.slow
def test_a_header_cannot_write_settings_through_a_question(tmp_path):
    header = 'Work Type"\n[notify]\nx = "'
    draft = drafted(tmp_path, orders=with_codes(CM=20, XQ=9, PM=3).rename(columns={"Work Type": header}))
    assert set(tomllib.loads(draft.text)) == {"fleet", "sources", "systems"}
    assert (draft.source["columns"]["action"], "logbook codes" in draft.questions) == (header, True)


@pytest.mark.slow
def test_the_first_screen_says_so_while_a_question_is_open(tmp_path):
    draft = drafted(tmp_path, orders=with_codes(CM=40, XQ=9))
    notice = "These numbers depend on a question that is still open."
    assert notice in cli_here("refresh", draft.root, "--direct").stdout
    assert f"{notice}</strong> Which codes under" in (draft.root / "report.html").read_text(encoding="utf-8")
    (draft.root / "fleet.toml").write_text(re.sub(r"^#.*\n", "", draft.text, flags=re.M))
    assert notice not in cli_here("refresh", draft.root, "--direct").stdout
    assert notice not in (draft.root / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_registers_columns_are_offered_and_those_that_may_be_later_are_asked_about(tmp_path):
    rng, names = np.random.default_rng(1), sorted(set(LOG["Asset"]))
    assets = [*names, *(f"{names[0]}{number}" for number in range(100, 130))]
    has_failed = np.arange(len(assets)) < len(names)
    register = pd.DataFrame({"Asset": assets, "In Service": "2020-01-01"}).assign(
        Maker=rng.choice(["Kestrel", "Osprey"], len(assets)),
        Weight=rng.uniform(3, 9, len(assets)).round(2),
        Type=rng.choice(["van", "truck"], len(assets)),
        Sleeve=np.where(has_failed, rng.choice(["steel", "resin"], len(assets)), ""),
        **{"Condition Score": rng.integers(1, 5, len(assets))},
    )
    draft = drafted(tmp_path, orders=LOG.assign(Type="Corrective"), register=register)
    assert draft.settings["fleet"]["candidates"] == ["Maker", "Weight"]
    assert "Sleeve and Condition Score before the failures" in draft.questions["candidates"]
