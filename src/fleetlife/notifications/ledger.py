"""What is new since each listener was last told: alerts, problems and failed refreshes, once each."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from fleetlife.notifications import sending
from fleetlife.reading.configuration import load_config
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import ConfigError, FleetlifeError
from fleetlife.schemas.problems import Problem
from fleetlife.storage.files import write_text
from fleetlife.storage.results import open_results
from fleetlife.storage.workspace import Workspace

LONGEST_ITEM = 1000
"""One item is cut to so many characters, which is the smallest limit of the chat services."""


@dataclass(frozen=True)
class Item:
    """`topic` is alert, problem or failure. The figures in a message may move from run to run; it is the same item."""

    topic: str
    kind: str
    subject: str
    about: str
    message: str

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps([self.topic, self.kind, self.subject, self.about]).encode()).hexdigest()[:20]


Listener = Callable[[Sequence[Item]], None]
"""Raises FleetlifeError if the items did not arrive."""


def current_items(workspace: Workspace, problems: Sequence[Problem]) -> list[Item]:
    with open_results(workspace) as results:
        alerts = results.sql("SELECT kind, coalesce(subject, ''), coalesce(about, ''), message FROM alerts").fetchall()
    troubles = [Item("problem", problem.kind, problem.subject, "", problem.message) for problem in problems]
    return troubles + [Item("alert", *row) for row in alerts]


def failure(message: str) -> Item:
    return Item("failure", "refresh_failed", "", re.sub(r"\d+", "", message), message)


def readable_config(workspace: Workspace) -> Config | None:
    """Returns the settings for `notify_once`, if they can be read. If fleet.toml is broken, a refresh reports that."""
    with suppress(ConfigError):
        return load_config(workspace.config_file)
    return None


def notify_once(
    workspace: Workspace,
    config: Config | None,
    items: Sequence[Item],
    progress: Callable[[str], None],
    others: Mapping[str, Listener],
) -> bool:
    """Tell each listener the items that it has not had, and return whether all arrived. The caller holds the lock.

    An item that is no longer among them is forgotten, to be sent again if it comes back; but a failed refresh says
    nothing of the alerts. With no `config`, fleet.toml is broken, and its last good addresses are used.
    """
    file = workspace.private / "told.json"
    arrived = True
    ledger: dict[str, Any] = {"name": workspace.root.name, "to": [], "told": {}}
    with suppress(OSError, ValueError, TypeError):  # Losing it costs one repeated message.
        ledger |= json.loads(file.read_bytes())
    if config:
        ledger |= {"name": config.fleet.name, "to": config.notify.to}
    listeners = {address: partial(_send, address, ledger["name"], workspace) for address in ledger["to"]} | dict(others)
    keys = {item.key for item in items}
    failed = any(item.topic == "failure" for item in items)
    told = {name: set(had) if failed else keys.intersection(had) for name, had in ledger["told"].items()}
    for name, listener in listeners.items():
        if new := [item for item in items if item.key not in told.get(name, ())]:
            try:
                listener(new)
                told[name] = told.get(name, set()) | keys
            except FleetlifeError as error:
                progress(f"{error} The next refresh tries again.")
                arrived = False
    with suppress(OSError):
        ledger["told"] = {name: sorted(had) for name, had in told.items() if had}
        write_text(file, json.dumps(ledger))
    return arrived


def _send(address: str, fleet: str, workspace: Workspace, items: Sequence[Item]) -> None:
    counts = Counter(item.topic for item in items)
    said = [f"{count} new {topic}{'s' if count > 1 else ''}" for topic, count in counts.items()]
    lines = [f"- {item.message[:LONGEST_ITEM]}" for item in items]
    sending.send(
        address,
        f"fleetlife, {fleet}: {'the refresh failed' if counts['failure'] else ' and '.join(said)}",
        lines,
        f"Workspace: {workspace.root}",
        failed=bool(counts["failure"]),
    )
