"""The tables and warnings that describe the inbox."""

import pandas as pd

from fleetlife import sql
from fleetlife.schemas.inputs import BEFORE_DELIVERY, FUTURE
from fleetlife.storage import catalog
from fleetlife.storage.database import Connection
from fleetlife.storage.outcomes import Tables
from fleetlife.tasks.run import Run
from fleetlife.tasks.transform import MOST_WARNINGS

_REFUSED = " was refused. "


def input_tables(db: Connection, run: Run) -> Tables:
    files, quarantine = db.sql(sql.read("files")).df(), db.sql(sql.read("quarantine")).df()
    warnings = [
        quarantine[quarantine["reason"].astype("str").str.endswith(reason)]
        .head(MOST_WARNINGS)[["path", "line", "reason"]]
        .rename(columns={"reason": "message"})
        .assign(kind=kind)
        for kind, reason in (("future_date", FUTURE), ("test_before_delivery", BEFORE_DELIVERY))
    ]
    notes: list[tuple[str, str, str | None, str]] = [
        (
            "no_files",
            name,
            None,
            f'No file matches "{source.files}". Put exports there, or correct sources.{name}.files.',
        )
        for name, source in run.config.sources.items()
        if name not in set(files["source"])
    ]
    notes += [
        (
            "source_removed",
            entry.source,
            entry.path,
            f"Its source {entry.source} is gone from fleet.toml, so its archived rows are unused. "
            "Restore the source, or forget the file.",
        )
        for entry in catalog.entries(db)
        if entry.status == "idle" and entry.ever_loaded and not (run.workspace.root / entry.path).exists()
    ]
    warnings.append(pd.DataFrame(notes, columns=["kind", "subject", "path", "message"]))
    return {"files": files, "quarantine": quarantine, "warnings": pd.concat(warnings)}


def refusals(files: pd.DataFrame) -> list[str]:
    refused = files[files["status"] == "refused"]
    return [f"{path}{_REFUSED}{reason}" for path, reason in zip(refused["path"], refused["reason"], strict=True)]


def is_refusal(problem: str) -> bool:
    return _REFUSED in problem
