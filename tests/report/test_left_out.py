"""The notice that many failures are in no fit."""

import shutil

import pytest
from browser import opened
from exports import text
from workspaces import SOURCES, cli_here, write

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("failures", "is_told"), [(19, True), (20, False)])
def test_the_user_is_told_where_over_one_failure_in_twenty_is_left_out(tmp_path, failures, is_told):
    orders = text("asset,component,action,meter", *(f"A,seal,failure,{at * at}" for at in range(1, failures + 1)))
    root = write(tmp_path, SOURCES["logbook"], logbook=orders)
    shutil.copy(root / "inbox/logbook/logbook.csv", root / "inbox/logbook/copy.csv")
    told = [cli_here("refresh", root, "--direct").stdout, cli_here("check", root).stdout]
    with opened(root, scripts=False) as report:
        told.append(report.page.locator(".summary").inner_text())
    notice = f"seal: fleetlife itself left 1 of {failures} failures out of the fits: those that end a life whose start"
    assert [notice in " ".join(each.split()) for each in told] == [is_told] * 3
    with opened(root) as report:
        assert "It repeats a row of inbox/logbook/copy.csv" in report.open("data")
