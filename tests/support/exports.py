"""Small exports for tests of what is done to records. All are invented."""

import io

import openpyxl
from workspaces import SOURCES, accounts, ingested_tables, write


def text(*lines):
    return "".join(f"{line}\n" for line in lines)


def book(*sheets, merged=()):
    made, file = openpyxl.Workbook(), io.BytesIO()
    made.remove(made.active)
    for name, rows in sheets:
        tab = made.create_sheet(name)
        for row in rows:
            tab.append(row)
        for cells in merged:
            tab.merge_cells(cells)
    made.save(file)
    return file.getvalue()


def taken(root, settings="", source="", **files):
    """The accounts of a workspace with a source for each kind of file. `source` is added to each of those."""
    kinds = dict.fromkeys(name.partition("_")[0] for name in files)
    return accounts(write(root, settings + "\n" + "".join(f"{SOURCES[kind]}{source}\n" for kind in kinds), **files))


def changed(found, rule):
    """The lines that a rule changed."""
    runs = found.adjustments[found.adjustments["rule"] == rule]
    return sorted(line for first, last in runs[["line", "last_line"]].to_numpy(int) for line in range(first, last + 1))


def failed(found):
    """The lives that failed and are fitted."""
    lives = found.intervals
    return sorted(lives.loc[lives["failed"].astype(bool) & lives["excluded"].isna(), "duration"])


def steps(found):
    return found.reconciliation.groupby("step")["failures"].sum().to_dict()


def said(found):
    return " ".join([*found.files["reason"].dropna(), *found.quarantine["reason"], *found.warnings["message"]])


def read_in(root, kind, settings="", **files):
    """Ingest alone, of one source: the rows that count, and all that is said of them."""
    source = f'[sources.{kind}]\nkind = "{kind}"\nfiles = "inbox/{kind}/*"\n'
    rows, tables = ingested_tables(write(root, source + settings, **files), kind)
    return rows, " ".join(
        [*tables["files"]["reason"].dropna(), *tables["quarantine"]["reason"], *tables["warnings"]["message"]]
    )
