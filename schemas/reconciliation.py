"""The steps that lead from the failures logged to those fitted, and from the costs logged to those counted."""

from typing import NamedTuple


class Step(NamedTuple):
    """One line of a reconciliation.

    In a message, `reason` follows a number of failures or a sum of money. A step is `judged` if fleetlife leaves those
    out by its own judgement, and not because the user said so.
    """

    step: str
    reason: str
    remedy: str | None = None
    judged: bool = False


STEPS = (
    Step("logged", "are in the files that were read, less the rows that your rules skip."),
    Step("bad_row", "are in rows that cannot be used.", "Correct the rows in the table quarantine.", True),
    Step("duplicate", "are also in another export.", 'If they are other failures, add "duplicates" to as_written.'),
    Step(
        "equal_rows",
        "equal rows of another list of lives, which names no units.",
        "If they are other units, map a column that tells those apart to identifier.",
        True,
    ),
    Step(
        "corrected",
        "are corrected or cancelled by a later version of their order.",
        'Put the date of each export in its name. If they are other orders, add "versions" to as_written.',
        True,
    ),
    Step("outside_period", "are outside the period observed.", "Check fleet.observed and fleet.as_of."),
    Step("none_failed", "have a count of 0.", "Correct the count."),
    Step(
        "same_job",
        "are further lines of one job.",
        'If they are failures of their own, lower job_days, or add "job_lines" to as_written.',
        True,
    ),
    Step("outside_service", "are dated outside their asset's service.", "Correct the date, or the register.", True),
    Step("no_fault_found", "were removals of a sound part.", "Check the column no_fault_found."),
    Step("not_relevant", "are marked as not relevant.", "Check the column relevant."),
    Step(
        "no_position", "name none of their component's positions.", "Fill in the position, or set it by a rule.", True
    ),
    Step("awaiting_usage", "are later than all usage.", "Add newer usage, or give their meters.", True),
    Step(
        "no_clock",
        "end a life whose usage is not known.",
        "Add the usage or the meters of those dates, or the asset's in_service date.",
        True,
    ),
    Step(
        "same_clock",
        "fall at the same clock as another failure of that part.",
        "If they are of different parts, give each its position. Else give their times of day, or their meters.",
        True,
    ),
    Step(
        "no_usage",
        "came before the part had any usage.",
        "Give the asset's in_service date, its earlier usage, or an install record.",
        True,
    ),
    Step(
        "unknown_age",
        "end a life whose start is not on record.",
        "Add install records or, if parts were new when their assets were, set new_at_start = true for the component.",
        True,
    ),
    Step("fitted", "end the lives that the models are fitted to."),
)

COST_STEPS = (
    Step("logged", "is in the files that were read."),
    Step("skipped", "is in rows that your rules skip.", "Check the source's rules."),
    Step("bad_row", "is in rows that cannot be used.", "Correct the rows in the table quarantine.", True),
    Step("unreadable", "is in cells that are no amount of money.", "Correct the cells in the table quarantine.", True),
    Step("outlier", "is far beyond all other costs.", "Correct it, or give the source's limits for cost.", True),
    Step("duplicate", "is in rows that another export has too.", 'If they differ, add "duplicates" to as_written.'),
    Step(
        "corrected",
        "is corrected or cancelled by a later export.",
        'Put the date of each export in its name. If they are other orders, add "versions" to as_written.',
        True,
    ),
    Step("currencies", "is in several currencies, which cannot be added.", "Give the source's exchange.", True),
    Step("order_total", "repeats the total of an order on its further lines.", "Check the source's cost_of."),
    Step("outside_period", "is dated after the records are taken to end.", "Check fleet.observed and fleet.as_of."),
    Step("counted", "is what the jobs cost."),
)
