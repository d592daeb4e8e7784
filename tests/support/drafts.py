"""Drafting a workspace from invented exports, and a client of the app."""

import os
import re
import signal
import subprocess
import tomllib
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from unittest.mock import patch

import numpy as np
import pandas as pd
import uvicorn
from workspaces import COMMAND, captured

from fleetlife.app.server import app_server
from fleetlife.setup.workspace import start_workspace

HIDDEN_WARNINGS = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)
"""Those that Python does not print, outside a test."""


@dataclass
class Draft:
    root: Path
    said: str

    @property
    def text(self):
        return (self.root / "fleet.toml").read_text(encoding="utf-8")

    @property
    def settings(self):
        return tomllib.loads(self.text)

    @property
    def source(self):
        return next(iter(self.settings["sources"].values()))

    @property
    def questions(self):
        """The comment of each, on one line, by its key."""
        found = re.findall(r"^# TO DO: (.*) \[(.*)\]\n((?:#   .*\n)*)", self.text, re.M)
        return {key: " ".join(f"{text} {rest}".replace("#", "").split()) for text, key, rest in found}


def saved(folder, **files):
    """Frames become CSV files, and bytes workbooks."""
    paths = []
    for name, content in files.items():
        paths.append(folder / f"{name}.{'xlsx' if isinstance(content, bytes) else 'csv'}")
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        paths[-1].write_bytes(text if isinstance(text, bytes) else text.encode())
    return paths


def drafted(folder, **files):
    return Draft(folder / "fleet", "\n".join(start_workspace(folder / "fleet", saved(folder, **files))))


def failures(assets=12, seed=1, scale=200, shape=2.0, days=1400):
    """`Asset` and `Date`, in order of date. Every asset is new at the start of 2020."""
    rng = np.random.default_rng(seed)
    rows = [
        (f"P-{number:02}", pd.Timestamp("2020-01-01") + pd.Timedelta(days=day))
        for number in range(assets)
        for day in np.ceil(scale * rng.weibull(shape, 100)).cumsum()
        if day < days
    ]
    return pd.DataFrame(rows, columns=["Asset", "Date"]).sort_values(["Date", "Asset"], ignore_index=True)


@contextmanager
def page_of(root, **options):
    """The address of the command's page. It must stop cleanly at Ctrl+C."""
    command = [*COMMAND, "setup", str(root), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as server:
        try:
            address = re.search(r"http[^\s#]+", server.stdout.readline())
            assert address, server.stderr.read()
            yield address[0]
        finally:
            server.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            faults = server.communicate(timeout=60)[1]
    assert faults == ""


@contextmanager
def page_here(root, token="secret"):
    """As `page_of`, but served by a thread of this process, which has nothing left to import."""
    is_done = Event()

    class Server(uvicorn.Server):
        async def on_tick(self, counter):
            return is_done.is_set()

    with (
        captured("stderr", 2) as faults,
        warnings.catch_warnings(record=True) as warned,
        patch("uvicorn.Server", Server),
        app_server(root, "127.0.0.1", 0, token) as (address, serve),
        ThreadPoolExecutor(1) as thread,
    ):
        serving = thread.submit(serve)
        try:
            yield address
        finally:
            is_done.set()
        serving.result()
    shown = [each.message for each in warned if not issubclass(each.category, HIDDEN_WARNINGS)]
    assert (faults.text, shown) == ("", [])
