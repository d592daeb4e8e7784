"""No service that never happened, no part that is not there, and no failure merged with another."""

from datetime import date, timedelta

import pytest
from analysis import analysed
from exports import changed, failed, said, steps, taken, text
from marks import first_quick
from workspaces import SOURCES, accounts, cli_here, rows, write

NEW = "[components.seal]\nnew_at_start = true\n"
SEALS = 'defaults = { component = "seal", action = "failure" }'


def day(number):
    return date(2020, 1, 1) + timedelta(number)


def register(*assets, more=""):
    return text(
        "asset,in_service" + more.partition("=")[0], *(f"{each},{day(0)}{more.partition('=')[2]}" for each in assets)
    )


def regular(assets, until, every=100):
    return text(
        "asset,component,action,time",
        *(f"{each},seal,failure,{day(at)}" for each in assets for at in range(every, until + 1, every)),
    )


@pytest.mark.slow
def test_a_site_whose_export_ends_earlier_is_observed_only_until_then(tmp_path):
    files = {"logbook_north": regular("ABC", 600), "logbook_south": regular("DEF", 1400), "assets": register(*"ABCDEF")}
    found = taken(tmp_path, NEW, **files)
    assert (list(found.assets["clock"]), changed(found, "early_end")) == ([600] * 3 + [1400] * 3, [19])
    assert "inbox/logbook/north.csv" in said(found)
    assert set(taken(tmp_path, NEW, 'as_written = ["early_end"]', **files).assets["clock"]) == {1400}


@pytest.mark.slow
def test_a_years_export_of_rare_failures_is_no_site(tmp_path):
    years = {
        f"logbook_{at}": text("asset,time", *(f"M{at}-{each},{day(365 * at + 15 * each)}" for each in range(20)))
        for at in range(4)
    }
    found = taken(tmp_path, source=SEALS, **years)
    assert (len(found.adjustments), "export_ends_early" in set(found.warnings["kind"])) == (0, False)


def test_failures_that_end_while_other_work_goes_on_are_warned_of(tmp_path):
    checks = regular("ABC", 1400).replace("failure", "inspection")
    settings = SOURCES["logbook"] + '[sources.checks]\nkind = "logbook"\nfiles = "inbox/checks/*"'
    assert "in source logbook" in said(accounts(write(tmp_path, settings, logbook=regular("ABC", 600), checks=checks)))


def test_a_retirement_that_is_only_planned_adds_no_service(tmp_path):
    today = (date.today() - day(0)).days
    assets = text(
        "asset,in_service,out_of_service",
        f"A,{day(0)},{day(today + 30)}",
        f"B,{day(0)},{day(today - 5)}",
        f"C,{day(0)},",
    )
    found = taken(
        tmp_path, NEW, logbook=regular("ABC", today - 10, today - 10) + f"A,seal,failure,{day(9)}\n", assets=assets
    )
    assert (list(found.assets["retired"]), set(found.assets["clock"])) == ([False, True, False], {today - 10})


@pytest.mark.slow
def test_a_year_alone_is_its_middle_unless_a_record_narrows_it(tmp_path):
    files = {"assets": text("asset,in_service", "A,2019", "B,2020"), "logbook": regular("AB", 60, 60)}
    found = taken(tmp_path, NEW, **files)
    assert (failed(found), changed(found, "years")) == (pytest.approx([30.5, 243.5]), [2, 3])
    assert failed(taken(tmp_path, NEW, 'as_written = ["years"]', **files)) == pytest.approx([61, 426], abs=1)


PLANT = text(
    "asset,in_service,Class", *(f"{kind[0]}{at},{day(0)},{kind}" for kind in ("Pump", "Door") for at in range(8))
)
PUMPS = regular([f"P{at}" for at in range(7)], 500)


@pytest.mark.slow
def test_doors_are_given_no_seals_once_the_component_says_which_assets_have_one(tmp_path):
    found = taken(tmp_path, NEW, logbook=PUMPS, assets=PLANT)
    assert (found.intervals["asset"].nunique(), "9 of 16 assets" in said(found)) == (16, True)
    for chosen in ('{ class = "pump" }', '{ asset = ["P*"] }'):
        found = taken(tmp_path, f"{NEW}fitted_to = {chosen}", logbook=PUMPS, assets=PLANT)
        assert (set(found.intervals["asset"]), said(found)) == ({f"P{at}" for at in range(8)}, "")
    assert "does not choose them" in said(taken(tmp_path, NEW + 'fitted_to.kind = "pump"', logbook=PUMPS, assets=PLANT))


def test_assets_that_mostly_never_fail_raise_no_doubt_of_having_the_part(tmp_path):
    once, often = regular([f"M{at}" for at in range(9)], 100), regular(["M9"], 500, 20).partition("\n")[2]
    found = taken(tmp_path, NEW, logbook=once + often, assets=register(*(f"M{at}" for at in range(200))))
    assert "never_recorded" not in set(found.warnings["kind"])


@pytest.mark.slow
def test_init_finds_the_kind_of_asset_that_has_a_part_and_only_those_are_forecast(tmp_path):
    (tmp_path / "orders.csv").write_text(PUMPS + f"P7,seal,failure,{day(333)}\n")
    (tmp_path / "register.csv").write_text(PLANT)
    cli_here("init", root := tmp_path / "fleet", tmp_path / "orders.csv", tmp_path / "register.csv")
    assert 'seal.fitted_to.Class = ["Pump"]' in (root / "fleet.toml").read_text()
    assert rows(analysed(root), "SELECT DISTINCT asset[1] FROM mfop_cycles WHERE asset IS NOT NULL") == [("P",)]


def placed(*positions):
    return text("asset,time,position", *(f"A,{day(100 * at)},{each}" for at, each in enumerate(positions, start=1)))


def with_register(root, logbook, source=""):
    settings = f"{NEW}{SOURCES['logbook']}{SEALS}\n{source}\n{SOURCES['assets']}"
    return accounts(write(root, settings, logbook=logbook, assets=register("A")))


@pytest.mark.slow
def test_a_blank_position_is_the_only_one_that_there_is(tmp_path):
    logbook = placed("DE", "", "DE", "DE")
    found = with_register(tmp_path, logbook)
    assert (failed(found), changed(found, "positions"), "blank position" in said(found)) == ([100] * 4, [3], True)
    assert failed(with_register(tmp_path, logbook, 'as_written = ["positions"]'))[-1] == 200


def test_a_blank_position_that_is_as_common_as_the_named_one_is_another_part(tmp_path):
    found = with_register(tmp_path, placed("standby", "", "standby", ""))
    assert (failed(found), changed(found, "positions"), "two parts" in said(found)) == ([100, 200, 200, 200], [], True)


def test_a_serial_of_one_letter_is_a_serial(tmp_path):
    found = taken(tmp_path, source=SEALS, logbook=text("asset,time,serial", f"A,{day(100)},X", f"A,{day(200)},Y"))
    assert changed(found, "placeholders") == []


@pytest.mark.slow
def test_a_blank_among_several_positions_is_no_part_of_its_own(tmp_path):
    found = with_register(tmp_path, placed("L", "R", "", "L"))
    assert (set(found.intervals["position"]), steps(found)["no_position"], "too long" in said(found)) == (
        {"L", "R"},
        -1,
        True,
    )
    assert failed(with_register(tmp_path, placed("", "L", "", "R", ""))) == [100] * 5


@pytest.mark.parametrize("serial", first_quick(1, ["UNKNOWN", "000", "P/N 4711"]))
def test_a_serial_that_names_no_one_part_is_empty(tmp_path, serial):
    logbook = text("asset,time,serial", *(f"{each},{day(at)},{serial}" for each in "ABC" for at in (100, 200, 300)))
    found = taken(tmp_path, source=SEALS, logbook=logbook)
    assert (found.intervals["repairs"].max(), changed(found, "placeholders")) == (2, [*range(2, 11)])
    assert (
        taken(tmp_path, source=SEALS + '\nas_written = ["placeholders"]', logbook=logbook).intervals["repairs"].max()
        > 2
    )


@pytest.mark.slow
def test_an_order_that_is_reopened_is_a_second_failure(tmp_path):
    logbook = text("record_id,asset,time", *(f"7,A,{day(at)}" for at in (100, 102, 114)))
    found = with_register(tmp_path, logbook)
    assert (failed(found), changed(found, "job_lines"), "job_days" in said(found)) == ([14, 100], [3], True)
    assert failed(with_register(tmp_path, logbook, "job_days = 31")) == [100]
    assert failed(with_register(tmp_path, logbook, 'as_written = ["job_lines"]')) == [2, 12, 100]


@pytest.mark.slow
def test_spellings_are_traced_and_can_be_kept_apart(tmp_path):
    lives = text("component,duration", "Pump,1", "Pump,2", "PUMP,3")
    assert changed(taken(tmp_path, lives=lives), "spellings") == [4]
    assert taken(tmp_path, source='as_written = ["spellings"]', lives=lives).intervals["component"].nunique() == 2
