"""The tables and warnings that describe the inbox."""

import re

import pandas as pd

from fleetlife import sql
from fleetlife.schemas.config import Config
from fleetlife.schemas.currencies import currency_name
from fleetlife.schemas.problems import NOTHING_TO_FIT, TO_DO_REMEDY, Problem
from fleetlife.schemas.secrets import without_secrets
from fleetlife.schemas.tables import Tables
from fleetlife.sql.connection import Connection
from fleetlife.storage import catalog
from fleetlife.storage.part_settings import Catalogue
from fleetlife.storage.workspace import Workspace

MOST_OF_A_KIND = 10
"""The table warnings has so many of each kind, so that one kind cannot hide the others."""
MOST_WARNINGS_KEPT = 100_000
"""The most warnings of one kind that are kept, before they are summed up."""
MOST_REFUSALS_NAMED = 3
"""If more files are refused for one reason, only the first is named."""
CURRENCIES = "currencies"
_WARNED_OF = ("future_date", "test_before_delivery", "new_code", "outlier")
"""The kinds of entry in the quarantine that are warnings too."""


def input_tables(db: Connection, workspace: Workspace, config: Config, config_text: str) -> Tables:
    quarantined, file_notes, logbook_rows = (
        sql.read("in_parts").format(rows=table) for table in ("quarantined", "file_notes", "logbook_rows")
    )
    files = db.sql(sql.read("files")).df()
    quarantine = db.sql(sql.read("quarantine").format(quarantined=quarantined)).df()
    is_repeated = (quarantine["kind"] == "new_code") & quarantine.duplicated(["source", "kind", "value"])
    noted = quarantine[quarantine["kind"].isin(_WARNED_OF) & ~is_repeated].groupby("kind").head(MOST_WARNINGS_KEPT)
    warnings = [noted[["kind", "path", "line", "reason"]].rename(columns={"reason": "message"})]
    warnings.append(db.sql(sql.read("file_warnings").format(file_notes=file_notes)).df())
    warnings.append(_workspace_warnings(db, workspace, config, config_text, set(files["source"])))
    warnings += [Catalogue.read(db, config).warnings(), _several_currencies(db)]
    return {
        "files": files,
        "quarantine": quarantine.drop(columns="kind"),
        "part_names": db.sql(sql.read("naming/part_names").format(rows=logbook_rows)).df(),
        "warnings": pd.concat(warnings),
    }


def _workspace_warnings(
    db: Connection, workspace: Workspace, config: Config, config_text: str, sources_with_files: set[str]
) -> pd.DataFrame:
    """Warns of sources with no files, of files whose source is gone, and of each TO DO in the settings."""
    notes: list[tuple[str, str, str | None, str]] = []
    for name, source in config.sources.items():
        if name not in sources_with_files:
            message = f'No file matches "{source.files}". Put exports there, or correct sources.{name}.files.'
            notes.append(("no_files", name, None, message))
    for entry in catalog.entries(db):
        if entry.status == "idle" and entry.ever_loaded and not (workspace.root / entry.path).exists():
            message = (
                f"Its source {entry.source} is gone from fleet.toml, so its archived rows are unused. "
                "Restore the source, or forget the file."
            )
            notes.append(("source_removed", entry.source, entry.path, message))
    for number, line in enumerate(config_text.replace("# LATER:", "# TO DO:").split("\n"), start=1):
        if match := re.match(r"\s*#\s*(TO DO:.*?)(\s\[[^][]+\])?$", without_secrets(line)):
            message = f"fleet.toml, line {number}: {match[1].strip()} {TO_DO_REMEDY}"
            notes.append(("to_do", "fleet.toml", None, message))
    return pd.DataFrame(notes, columns=["kind", "subject", "path", "message"])


def _several_currencies(db: Connection) -> pd.DataFrame:
    """Warns of mixed currencies, at the first row in the rarest. Such money is refused, and the rows are kept."""
    currencies = db.sql(sql.read("currencies")).df()
    if len(currencies) < 2:
        return pd.DataFrame()
    named = " and ".join(
        f"{currency_name(currency)} in {rows:,} of the rows"
        for currency, rows in zip(currencies["currency"], currencies["rows"], strict=True)
    )
    rarest = currencies.iloc[-1]
    refused = "costs" if currencies["is_cost"].sum() > 1 else "prices of assets"
    message = (
        f"The money is in several currencies: {named}. All {refused} are refused until they are in one. Convert them, "
        f"or give a rate as sources.{rarest['source']}.exchange = {{ {rarest['currency']} = RATE }}."
    )
    place = {"subject": rarest["source"], "path": rarest["path"], "line": rarest["line"]}
    return pd.DataFrame([{"kind": CURRENCIES, **place, "message": message}])


def input_problems(files: pd.DataFrame, warnings: pd.DataFrame, config: Config) -> list[Problem]:
    """Returns a problem for each refused file, and for records that give nothing to fit.

    A usage log alone is no problem, since it has its bin shares to show. Nor is a workspace with no source.
    """
    problems = []
    for reason, paths in files[files["status"] == "refused"].groupby("reason", sort=False)["path"]:
        if len(paths) > MOST_REFUSALS_NAMED:
            first = paths.iloc[0]
            rest = f"So were {len(paths) - 1:,} more, which the table files lists."
            problems.append(Problem("refused", first, f"{first} was refused. {reason} {rest}"))
        else:
            problems += [Problem("refused", path, f"{path} was refused. {reason}") for path in paths]
    for warning in warnings[warnings["kind"] == CURRENCIES].to_dict("records"):
        problems.append(
            Problem("refused", warning["path"], f"{warning['path']}, line {warning['line']:.0f}: {warning['message']}")
        )
    if not problems and any(source.kind != "usage" for source in config.sources.values()):
        problems += [
            Problem(NOTHING_TO_FIT, "", warning)
            for warning in warnings.loc[warnings["kind"] == NOTHING_TO_FIT, "message"]
        ]
    return problems


def summed_up(warnings: pd.DataFrame, most: int = MOST_OF_A_KIND) -> pd.DataFrame:
    """Returns the first few warnings of each kind, and one more that counts the rest."""
    rows = warnings.reindex(columns=["kind", "subject", "path", "line", "message"]).reset_index(drop=True)
    first = rows.groupby("kind").cumcount() < most
    rest = [
        {
            "kind": kind,
            "message": f"And {count:,} more of the kind {kind}. A refresh lists them in the table all_warnings.",
        }
        for kind, count in rows.loc[~first, "kind"].value_counts().items()
    ]
    return pd.concat([rows[first], pd.DataFrame(rest)]).sort_values("kind", kind="stable") if rest else rows
