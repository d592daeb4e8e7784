"""The rules by which fleetlife itself drops, merges or rewrites a record, and the setting that overrules each.

A rule acts only on evidence from the data, and writes the lines that it changed to the table `adjustments`.
"""

from typing import Literal, get_args

Switch = Literal[
    "page_furniture",
    "totals",
    "merged_cells",
    "column_names",
    "placeholders",
    "years",
    "units",
    "open_bounds",
    "duplicates",
    "versions",
    "job_lines",
    "spellings",
    "positions",
    "meters",
    "outliers",
    "early_end",
]
"""The rules that a source's `as_written` turns off."""
Judgement = Switch | Literal["above_header", "unread_part", "swapped_dates", "decimal", "cumulative"]

SWITCHES: tuple[Switch, ...] = get_args(Switch)
REMEDIES: dict[str, str] = {
    **{name: f'If that is wrong, add "{name}" to the source\'s as_written.' for name in SWITCHES},
    "above_header": "If they are records, put the header first, or set the source's header_line.",
    "unread_part": "To read it, mend its header, or name it as the sheet of another source.",
    "swapped_dates": "If that is wrong, set the source's swapped_dates to false.",
    "decimal": "If that is wrong, set the source's decimal.",
    "cumulative": "If that is wrong, set the source's cumulative to false.",
}
