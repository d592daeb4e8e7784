"""Result tables: files and rows that were read."""

from fleetlife.schemas.results.table import Table, count, text, timestamp

SOURCE = text("source", "The source's name in fleet.toml.", required=True)
PATH = text("path", "The file, relative to the workspace; database:SOURCE for a query's reply.", required=True)
SHA256 = text("sha256", "The hash of its content, and its name in the archive.")
STATUS = text("status", "A refused file gives no rows.", required=True, allowed=("loaded", "refused"))

TABLES: tuple[Table, ...] = (
    Table(
        "files",
        "One file of one source; a file has several rows while earlier versions of it are in use.",
        (
            SOURCE,
            PATH,
            SHA256,
            STATUS,
            text("reason", "Why it was refused, and the remedy."),
            count("n_rows", "Its rows: accepted + duplicates + dropped + skipped.", required=True),
            count("accepted", "Rows that count.", required=True),
            count("duplicates", "Rows that another file also has, or has a later version of.", required=True),
            count("dropped", "Rows in quarantine.", required=True),
            timestamp("first_time", "Its earliest dated record."),
            timestamp("last_time", "Its latest dated record."),
            count("skipped", "Rows that a rule left out.", required=True),
        ),
        order=("source", "path", "status", "sha256"),
    ),
    Table(
        "quarantine",
        "One row or value that was not used.",
        (
            SOURCE,
            PATH,
            count("line", "The line or row, as an editor or spreadsheet numbers it.", required=True),
            text("field", "The field at fault; NULL if the whole row is broken."),
            text("value", "The cell as it was written, up to 200 characters."),
            text("reason", "What is wrong, and the remedy.", required=True),
            text("effect", "What was left out.", required=True, allowed=("row_dropped", "value_dropped")),
        ),
        order=("source", "path", "line", "field"),
    ),
)
