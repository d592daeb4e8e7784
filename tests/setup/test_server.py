"""What the server of `fleetlife setup` takes and refuses. Each test reaches only the server that it started."""

import os
import re
import shutil
import sqlite3
import time
import tomllib
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import httpx
import numpy as np
import psutil
import pytest
from drafts import drafted, failures, page_here, page_of
from workspaces import accounts

pytestmark = pytest.mark.slow

LOG = failures()
CSV = LOG.to_csv(index=False)


@contextmanager
def client_of(root, page=page_here):
    with page(root) as address, httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        yield client


def add(client, **files):
    for name, content in files.items():
        client.post("upload", params={"name": f"{name}.csv"}, content=content).raise_for_status()
    return client.post("add")


def choose(client, choice, **values):
    return client.post("choose", json={"choice": choice, "source": "logbook", **values})


def held(root):
    return sorted(
        each.relative_to(root).as_posix()
        for each in root.rglob("*")
        if each.is_file() and ".fleetlife" not in each.parts
    )


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with client_of(root := tmp_path_factory.mktemp("served") / "fleet", page_of) as client:
        yield root, client


@pytest.mark.parametrize("path", ["", "view", "app.js", "report"])
def test_every_path_needs_the_token(served, path):
    address = urlsplit(str(served[1].base_url))
    for start in ("/", "/guess/", f"{address.path[:-2]}/"):
        assert served[1].get(f"http://{address.netloc}{start}{path}").status_code == 403
    assert served[1].get(path).status_code == (404 if path == "report" else 200)


@pytest.mark.parametrize("headers", [{"Origin": "http://site.example"}, {"Origin": "null"}, {"Host": "site.example"}])
def test_other_origins_and_hosts_are_refused(served, headers):
    root, client = served
    assert client.post("upload", params={"name": "a.csv"}, content=CSV, headers=headers).status_code == 403
    assert (client.get("view", headers=headers).status_code, held(root)) == (403, [])


def test_it_listens_on_loopback_alone(served):
    port = served[1].base_url.port
    own = (each for child in psutil.Process().children(recursive=True) for each in child.net_connections())
    assert {each.laddr.ip for each in own if each.status == "LISTEN" and each.laddr.port == port} == {"127.0.0.1"}


def test_half_of_a_character_is_refused_and_the_page_goes_on(served):
    for body in ('{"choice": "label", "key": "name", "value": "a\\ud800"}', '{"choice": "\\ud800"}'):
        reply = served[1].post("choose", content=body, headers={"Content-Type": "application/json"})
        assert (reply.status_code, "cannot be used" in reply.json()["error"]) == (422, True)
    assert served[1].get("view").json()["fleet"]["name"].isprintable()


def test_only_the_pages_own_files_are_served(served):
    assert {served[1].get(name).status_code for name in ("server.py", "%2e%2e/draft.py", "fleet.toml")} == {404}


def test_a_file_that_cannot_be_read_is_named_and_leaves_nothing(served):
    root, client = served
    assert "scan.csv cannot be read" in add(client, scan=b"%PDF-1.4").json()["error"]
    assert "pass over" in client.post("upload", params={"name": "~$book.xlsx"}, content=CSV).json()["error"]
    assert held(root) == []


def test_a_name_or_a_link_cannot_lead_a_file_out_of_the_workspace(tmp_path):
    (outside := tmp_path / "outside").mkdir()
    with client_of(root := tmp_path / "fleet") as client:
        add(client, **{"../../outside/repairs": CSV}).raise_for_status()
        assert held(root) == ["inbox/logbook/repairs.csv"]
        (root / "inbox/assets").symlink_to(outside)
        register = LOG[["Asset"]].drop_duplicates().assign(Installed="2020-01-01")
        assert "leads out of the workspace" in add(client, pumps=register.to_csv(index=False)).json()["error"]
    assert held(outside) == []


def test_a_later_export_joins_its_source_and_overlaps_count_once(tmp_path):
    draft = drafted(tmp_path, repairs_1=LOG[:50])
    with client_of(draft.root) as client:
        view = add(client, repairs_2=LOG[30:].to_csv(index=False)).json()
    assert ([each["name"] for each in view["sources"]], view["counts"]["failures"]) == (["logbook"], len(LOG))
    assert accounts(draft.root).files["accepted"].sum() == len(LOG)


def test_a_file_that_is_named_for_another_part_joins_no_source(tmp_path):
    draft = drafted(tmp_path, seal=LOG.assign(Action="CM"))
    with client_of(draft.root) as client:
        view = add(client, bearing=failures(seed=2)[:9].assign(Action="CM").to_csv(index=False)).json()
    assert f"of seal ({len(LOG)}) and bearing (9)." in view["understood"][1]


def test_a_system_of_given_lives_is_left_alone_whatever_its_name(tmp_path):
    draft = drafted(tmp_path, fans="hours,failed\n10,1\n25,1\n17,0\n")
    (draft.root / "fleet.toml").write_text(draft.text + '\n[systems.draft]\nseries = ["fans"]\nmfop = 2\n')
    with client_of(draft.root) as client:
        view = client.post("choose", json={"choice": "label", "key": "unit", "value": "days"}).json()
    assert view["systems"] == {"draft": 2}


def test_a_file_that_changed_meanwhile_keeps_its_changes_and_gains_the_page_s(tmp_path):
    draft = drafted(tmp_path, repairs=LOG)
    with client_of(draft.root) as client:
        choose(client, "default", field="component", value="seal").raise_for_status()
        (draft.root / "fleet.toml").write_text(draft.text + "# By hand.\n[money]\nlabour_rate = 90\n")
        client.post("save").raise_for_status()
        assert (draft.settings["systems"]["draft"]["series"], "# By hand." in draft.text) == (["seal"], True)
        assert draft.settings["money"] == {"labour_rate": 90}

        client.post("choose", json={"choice": "label", "key": "name", "value": "On the page"})
        (draft.root / "fleet.toml").write_text(edited := draft.text.replace('name = "fleet"', 'name = "By hand"'))
        assert "fleet.name was changed by something else" in client.post("save").json()["error"]
        assert (draft.text, client.get("view").json()["fleet"]["name"]) == (edited, "By hand")


def test_an_answer_to_a_question_that_has_moved_on_is_refused(tmp_path):
    draft = drafted(tmp_path, orders=LOG.assign(Action=np.resize(["CM", "XQ"], len(LOG))))
    with client_of(draft.root) as client:
        asked = client.get("questions").json()
        choose(client, "code", field="action", code="XQ", meaning="skip").raise_for_status()
        answer = {"key": "logbook codes", "option": 1, "version": asked["version"]}
        assert "out of date" in client.post("answer", json=answer).json()["error"]


def test_files_may_be_set_aside_and_read_again_as_another_kind(tmp_path):
    draft = drafted(tmp_path, repairs=LOG)
    with client_of(draft.root) as client:
        view = choose(client, "kind", kind=None).json()
        assert (view["sources"], [each["name"] for each in view["unread"]]) == ([], ["inbox/logbook/*"])
        view = client.post("choose", json={"choice": "read", "files": "inbox/logbook/*", "kind": "usage"}).json()
        assert (view["counts"], view["fleet"]["onCalendar"]) == ({"assets": 12, "failures": 0, "parts": 0}, False)
        client.post("save").raise_for_status()
    assert list(draft.settings["sources"]) == ["usage"]


def test_the_demo_is_saved_as_it_was_and_asks_only_of_its_unknown_code(tmp_path, demo):
    root = shutil.copytree(demo, tmp_path / "demo", ignore=shutil.ignore_patterns(".fleetlife"))
    before = (root / "fleet.toml").read_text(encoding="utf-8")
    with client_of(root) as client:
        view = client.get("view").json()
        asked = client.get("questions").json()
        assert (view["problems"], asked["open"], "???" in str(asked["questions"])) == ([], 1, True)
        client.post("save").raise_for_status()
    assert [each["name"] for each in view["sources"]] == list(tomllib.loads(before)["sources"])
    after = (root / "fleet.toml").read_text(encoding="utf-8")
    assert re.sub(r"# TO DO: .*\n(#   .*\n)+\n?", "", after, count=1) == before


def test_a_source_may_be_a_database(tmp_path, monkeypatch):
    (root := tmp_path / "fleet").mkdir()
    with closing(sqlite3.connect(root / "orders.db")) as db:
        LOG.to_sql("orders", db, index=False)
    monkeypatch.setitem(os.environ, "ORDERS", "sqlite:///orders.db")
    source = 'kind = "logbook"\ndatabase = "ORDERS"\nquery = "SELECT * FROM orders"\n'
    (root / "fleet.toml").write_text(f'[sources.logbook]\n{source}defaults = {{ component = "p", action = "failure" }}')
    with client_of(root) as client:
        assert "no column for time" in client.get("view").json()["problems"][0]
        assert choose(client, "column", field="time", headers=["Date"]).json()["counts"]["failures"] == len(LOG)
        client.post("save").raise_for_status()
        client.post("refresh")
        while (status := client.get("progress").json()["status"]) is None:
            time.sleep(0.2)
    assert (status, list(root.glob(".replies*"))) == (0, [])
