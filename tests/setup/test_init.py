import tomllib

import numpy as np
import pandas as pd
import pytest
from orders import pump_fleet
from workspaces import cli_here, fleet_logs, refreshed, value, write

from fleetlife.setup.workspace import start_workspace


@pytest.mark.slow
def test_init_tells_the_kind_columns_and_codes_of_each_export(demo, tmp_path):
    files = [
        demo / "inbox" / name
        for name in (
            "launches/simulated_1.csv",
            "launches/simulated_2.csv",
            "logbook/simulated.csv",
            "fracas/simulated.csv",
            "pistons/kosaka_2013.csv",
        )
    ]
    run = cli_here("init", tmp_path, *files)
    sources = tomllib.loads((tmp_path / "fleet.toml").read_text())["sources"]
    assert {name: source["kind"] for name, source in sources.items()} == {
        kind: kind for kind in ("usage", "logbook", "tests", "lives")
    }
    assert sources["usage"]["columns"] == {
        "asset": ["Ship", "Cat"],
        "time": "Launch Time",
        "type": "Aircraft",
        "gross_wt": "Gross Wt (lb)",
        "end_speed": "End Speed (kt)",
    }
    assert sources["logbook"]["values"]["action"] == {
        "failure": ["R&R"],
        "install": ["Installed"],
        "inspection": ["PMS", "???"],
    }
    assert sources["tests"]["columns"]["result"] == "Pass/Fail status"
    assert 'Which codes under "Action" in simulated.csv are failures?' in run.stdout
    assert cli_here("check", tmp_path).returncode == 0


@pytest.mark.slow
def test_init_reads_past_titles_and_joins_a_date_with_its_time(tmp_path):
    write(
        tmp_path, usage='Flight log\n\nTail No;Date;Time;"Flight ""Hours"""\nN1;25.04.2020;10:00;1,5\n'.encode("utf-16")
    )
    list(start_workspace(tmp_path, [tmp_path / "inbox/usage/usage.csv"]))
    columns = tomllib.loads((tmp_path / "fleet.toml").read_text())["sources"]["usage"]["columns"]
    assert columns == {"asset": "Tail No", "time": ["Date", "Time"], "amount": 'Flight "Hours"'}


def test_init_with_no_files_writes_a_valid_file(tmp_path):
    assert [cli_here(command, tmp_path / "new").returncode for command in ("init", "check")] == [0, 0]


def drafted(root, **files):
    """The settings that init writes for these frames, after a first refresh that must go through."""
    for name, frame in files.items():
        frame.to_csv(root / f"{name}.csv", index=False)
    list(start_workspace(root / "fleet", [root / f"{name}.csv" for name in files]))
    refreshed(root / "fleet")
    return tomllib.loads((root / "fleet/fleet.toml").read_text())


@pytest.mark.slow
def test_init_drafts_a_forecast_from_breaks_and_a_register_that_share_only_values(tmp_path):
    register, orders = pump_fleet(300)
    orders = orders[(orders["time"] > "2019-01-01") & (orders["action"] == "failure")]
    found = drafted(
        tmp_path,
        inventory=register.set_axis(["FACILITY", "Make", "Laid"], axis=1),
        breaks=pd.DataFrame({"OBJECTID": range(len(orders)), "REF": orders["asset"], "WHEN_DT": orders["time"]}),
    )
    assert found["sources"]["assets"]["columns"] == {"asset": "FACILITY", "in_service": "Laid"}
    assert found["sources"]["logbook"]["columns"] == {"asset": "REF", "time": "WHEN_DT"}
    assert (str(found["fleet"]["observed"]["from"]), found["components"]) == (
        "2019-01-01",
        {"whole asset": {"new_at_start": True}},
    )
    assert value(tmp_path / "fleet", "SELECT count(DISTINCT asset) FROM mfop_cycles") == 300
    assert (
        "TO DO: Since when have all failures been recorded? Settle it" in cli_here("check", tmp_path / "fleet").stdout
    )


@pytest.mark.slow
def test_init_tells_a_meter_by_its_rise_and_skips_other_meters_and_cancelled_orders(tmp_path):
    usage, log = fleet_logs()
    hours = usage.assign(value=usage.groupby("asset")["weight"].cumsum(), kind="ENG HRS")
    readings = pd.concat([hours, hours.assign(value=hours["value"] // 9, kind="FUEL")])[
        ["asset", "time", "kind", "value"]
    ]
    orders = log.assign(state=np.where(log.index % 9 == 8, "Cancelled", "Closed"), due=log["time"], job=log.index + 500)
    orders["action"] = orders["action"].map({"failure": "BD", "install": "NEW"})
    found = drafted(
        tmp_path,
        a=readings.set_axis(["EQ_EQUIP_NO", "TAKEN", "PT", "VAL"], axis=1),
        b=orders[["due", "asset", "time", "component", "action", "state", "job"]].set_axis(
            ["TARGET_DATE", "EQ_EQUIP_NO", "DATETIME_FINISHED", "COMP_CODE", "WHY", "WO_STATUS", "WORK_ORDER_NO"],
            axis=1,
        ),
    )["sources"]
    assert found["usage"]["columns"] == {"asset": "EQ_EQUIP_NO", "time": "TAKEN", "meter": "VAL"}
    assert found["usage"]["rules"] == [{"unless": {"PT": ["ENG HRS"]}, "skip": True}]
    assert found["logbook"]["columns"] == {
        "asset": "EQ_EQUIP_NO",
        "time": "DATETIME_FINISHED",
        "component": "COMP_CODE",
        "action": "WHY",
        "record_id": "WORK_ORDER_NO",
    }
    assert found["logbook"]["rules"] == [{"when": {"WO_STATUS": ["Cancelled"]}, "skip": True}]


@pytest.mark.slow
def test_init_takes_components_from_free_text(tmp_path):
    orders = pump_fleet(100)[1].query("action == 'failure'").reset_index()
    text = [f"replace leaking {('seal', 'bearing')[row % 2]} job {row}" for row in orders.index]
    found = drafted(
        tmp_path, orders=pd.DataFrame({"machineID": orders["asset"], "Date": orders["time"], "Words": text})
    )
    assert sorted(found["systems"]["draft"]["series"]) == ["bearing", "seal"]
