"""The files of deploy/, as far as they can be read without systemd or a Docker engine running."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from configparser import ConfigParser

import pytest
from workspaces import ROOT


def test_the_image_installs_every_extra_that_users_can_need():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    installed = re.search(r"/source\[(.*?)\]", (ROOT / "deploy/Dockerfile").read_text())[1]
    assert set(installed.split(",")) == set(extras) - {"test", "dev"}


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_knows_every_line_of_the_unit_which_outlasts_a_killed_worker(tmp_path):
    text = (ROOT / "deploy/fleetlife.service").read_text()
    (unit := tmp_path / "fleetlife.service").write_text(text.replace("/opt/fleetlife/bin/fleetlife", sys.executable))
    run = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (run.returncode, "fleetlife.service" in run.stderr) == (0, False)
    (settings := ConfigParser()).read_string(text)
    assert (settings["Service"]["OOMPolicy"], "EnvironmentFile" in settings["Service"]) == ("continue", True)


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="needs Compose")
def test_compose_passes_the_user_s_variables_to_fleetlife_alone(tmp_path):
    shutil.copy(ROOT / "deploy/compose.yaml", tmp_path)
    (tmp_path / "fleetlife.env").write_text("ORDERS_URL='sqlite:///orders.db?a=1&b=2'\n")
    variables = {"POSTGRES_PASSWORD": "a", "PREFECT_AUTH": "a:b", "FLEETLIFE_WORKSPACE": "/srv/fleet"}
    read = subprocess.check_output(
        ["docker-compose", "config", "--format=json"], cwd=tmp_path, env=os.environ | variables
    )
    given = {name: each["environment"].get("ORDERS_URL") for name, each in json.loads(read)["services"].items()}
    assert given == {"fleetlife": "sqlite:///orders.db?a=1&b=2", "postgres": None, "prefect": None}
