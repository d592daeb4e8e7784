import tomllib

from workspaces import cli, write

from fleetlife.starter.workspace import start_workspace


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
    run = cli("init", tmp_path, *files)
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
        "preventive": ["PMS"],
    }
    assert sources["tests"]["columns"]["result"] == "Pass/Fail status"
    assert 'say what the codes ["???"] mean' in run.stdout
    assert cli("check", tmp_path).returncode == 0


def test_init_reads_past_titles_and_joins_a_date_with_its_time(tmp_path):
    write(
        tmp_path, usage='Flight log\n\nTail No;Date;Time;"Flight ""Hours"""\nN1;25.04.2020;10:00;1,5\n'.encode("utf-16")
    )
    list(start_workspace(tmp_path, [tmp_path / "inbox/usage/usage.csv"]))
    columns = tomllib.loads((tmp_path / "fleet.toml").read_text())["sources"]["usage"]["columns"]
    assert columns == {"asset": "Tail No", "time": ["Date", "Time"], "amount": 'Flight "Hours"'}


def test_init_with_no_files_writes_a_valid_file(tmp_path):
    assert [cli(command, tmp_path / "new").returncode for command in ("init", "check")] == [0, 0]
