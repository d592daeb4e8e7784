"""Result tables: files and rows that were read."""

from fleetlife.schemas.judgements import REMEDIES
from fleetlife.schemas.reconciliation import COST_STEPS, STEPS
from fleetlife.schemas.results.table import Column, Table, count, flag, integer, number, text, timestamp

SOURCE = text("source", "The source's name in fleet.toml.", required=True)
PATH = text("path", "The file, relative to the workspace; database:SOURCE for a query's reply.", required=True)
SHA256 = text("sha256", "The hash of its content, and its name in the archive.")
STATUS = text("status", "A refused file gives no rows.", required=True, allowed=("loaded", "refused"))
_PART = text("part", "Its sheet or member, if it has several.")
_ARCHIVED = text("archived", "NULL, or the hash of the file's earlier version that has the line, in the archive.")
_COMPONENT = text("component", "The kind of part; NULL for a bad row that names none.")
_STEP = text("step", "The step.", required=True, allowed=tuple(each.step for each in STEPS))

TABLES: tuple[Table, ...] = (
    Table(
        "reconciliation",
        "One step from a component's failures as logged to those that are fitted.",
        (
            _COMPONENT,
            _STEP,
            Column("failures", "BIGINT", "Negative between logged and fitted, and they add up.", required=True),
            text("reason", "What is true of these failures.", required=True),
            text("remedy", "What would make them count."),
            flag("judged", "Whether they were left out by fleetlife's own judgement.", required=True),
            integer("rank", "The step's place in the order.", required=True),
            text("flags", "Says so where fleetlife's own judgement left them out."),
        ),
        order=("component", "rank"),
    ),
    Table(
        "unfitted_failures",
        "One row whose failure no fit uses, unless it only repeats another.",
        (
            _COMPONENT,
            _STEP,
            count("failures", "How many failures it stands for.", required=True),
            PATH,
            _PART,
            count("line", "The line or row.", required=True),
            _ARCHIVED,
        ),
        order=("component", "step", "path", "part", "line"),
    ),
    Table(
        "cost_reconciliation",
        "One step from a source's costs as logged to those that are counted.",
        (
            SOURCE,
            text("step", "The step.", required=True, allowed=tuple(each.step for each in COST_STEPS)),
            number("cost", "Negative between logged and counted, and they add up. NULL where it cannot be read."),
            count("n_rows", "The rows that have such an amount.", required=True),
            text("reason", "What is true of this money.", required=True),
            text("remedy", "What would make it count."),
            flag("judged", "Whether it was left out by fleetlife's own judgement.", required=True),
            integer("rank", "The step's place in the order.", required=True),
        ),
        order=("source", "rank"),
    ),
    Table(
        "adjustments",
        "One run of lines that one of fleetlife's own rules dropped, merged or rewrote.",
        (
            PATH,
            _PART,
            count("line", "Its first line. That of the header for a whole column, and NULL for a whole sheet."),
            count("last_line", "Its last line."),
            text("rule", "The rule.", required=True, allowed=tuple(REMEDIES)),
            text("reason", "The evidence, and what was done.", required=True),
            text("remedy", "The setting that overrules it.", required=True),
            _ARCHIVED,
        ),
        order=("path", "part", "line", "rule", "reason"),
    ),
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
            count("n_lines", "Its lines, in all its sheets: n_rows + left_out + layout_lines."),
            count("left_out", "Lines that are no records, such as totals. The table adjustments names them."),
            count("layout_lines", "Titles, the header, empty lines, and the further lines of a cell that has several."),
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
    Table(
        "part_names",
        "One row of a logbook that has `parts_from_text`, with what named its part.",
        (
            SOURCE,
            PATH,
            _PART,
            count("line", "The line or row, as an editor or spreadsheet numbers it.", required=True),
            text("text", "Its description."),
            text("component", "The part that it is taken to be of.", required=True),
            text("position", "Its position, from its text unless a rule or a column gives one."),
            text(
                "named_by",
                "`rule N`, `column`, `label`, `text` (its own words), `model` (the labels of like texts) or `default`.",
                required=True,
            ),
        ),
        order=("source", "path", "part", "line", "component"),
    ),
)
