"""Starting the app, and its password. Each test reaches only the server that it started, on loopback."""

import io
import os
import subprocess
import sys

import httpx
import openpyxl
import pytest
from drafts import page_here
from workspaces import COMMAND, cli_here

from fleetlife.storage.password import read_password
from fleetlife.storage.workspace import Workspace

pytestmark = pytest.mark.slow

TEXT_BROWSER = """#!{python}
import sys, urllib.request
page = urllib.request.build_opener(urllib.request.ProxyHandler({{}})).open(sys.argv[1], timeout=60)
print("browser:", page.status, sys.argv[1].rpartition("/")[2], flush=True)
"""


def test_a_browser_that_keeps_the_terminal_until_it_has_the_page_gets_it(tmp_path):
    (browser := tmp_path / "lynx").write_text(TEXT_BROWSER.format(python=sys.executable))
    browser.chmod(0o755)
    command, environment = [*COMMAND, "setup", tmp_path / "fleet"], os.environ | {"BROWSER": str(browser)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=environment
    ) as server:
        said = next(line for line in server.stdout if line.startswith(("browser:", "Traceback")))
        server.terminate()
    assert said == "browser: 200 #files\n"


def test_with_no_token_every_path_needs_the_workspace_s_password(pumps):
    user, secret = read_password(Workspace(pumps)).split(":")
    with (
        page_here(pumps, token=None) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=120) as client,
    ):
        for path in ("", "status", "answers.xlsx", "report"):
            replies = [client.get(path, auth=auth) for auth in (None, (user, "guess"), (user, secret))]
            assert [each.status_code for each in replies] == [401, 401, 200]
        from_elsewhere = client.post("refresh", auth=(user, secret), headers={"Origin": "http://site.example"})
        assert (from_elsewhere.status_code, client.get("progress", auth=(user, secret)).json()) == (403, {})
        workbook = openpyxl.load_workbook(io.BytesIO(client.get("answers.xlsx", auth=(user, secret)).content))
    assert {"orders", "actions"} < set(workbook.sheetnames)


def test_a_workspace_with_no_password_is_not_served_to_others(tmp_path):
    run = cli_here("app", tmp_path, "--host", "0.0.0.0", "--no-browser")
    assert (run.returncode, "has no password" in run.stderr) == (1, True)
