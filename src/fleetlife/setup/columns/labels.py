"""Which columns say what was done, to which part, and how a life or a test ended."""

from collections.abc import Iterator

from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.codes import UNKNOWN, endings_said, is_blank_for_survivors, known_work, work_said
from fleetlife.setup.columns.mapping import (
    SHARED,
    SURE,
    Candidate,
    ColumnMapping,
    by_its_header,
    hint,
    is_fixed_by_asset,
    points,
    points_by_hint,
    says,
    sentence,
)
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.vocabulary import NAMES

USUAL_PARTS = 0.3
"""The list of usual parts is short, so a column of parts has only some of its rows there."""

FEW_ACTION_CODES = 15
"""A log has few kinds of work, so a column with up to so many codes gains as the action."""

MANY_ACTION_CODES = 25
"""A column with more codes loses as the action, unless its header suggests that it is one."""

LEAST_CODED_ROWS = 0.6
"""Most jobs have a kind of work, so its column is filled in more than this share of the rows."""

MANY_PART_NAMES = 60
"""A column with more values, and fewer than four rows for each, is more like serial numbers or text than parts."""

MOST_ENDING_CODES = 30
"""A column of endings may list the modes of failure, but one with more codes is something else."""

MOST_NUMBERED_ENDINGS = 3
"""Endings that are written as numbers have few codes. A column with more is a count or a measure."""


def actions(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the kind of work. The status of an order, such as closed or cancelled, is none."""
    for column in mapping.free(name):
        if not column.is_code:
            continue
        if column.is_flag:
            header_hint = hint("failed", column)
            is_ending = header_hint == NAMES or (header_hint and "time" not in mapping.columns)
            if len(column.counts) > 1:
                yield Candidate(column, 3.0 if is_ending else header_hint, "it may say which rows failed")
        elif column.share_of(column.matching(f"{vocabulary.DONE}|{vocabulary.CANCELLED}")) <= 0.5:
            yield _as_action(mapping, column)


def _as_action(mapping: ColumnMapping, column: SampleColumn) -> Candidate:
    meanings = set(work_said(column).values()) - {UNKNOWN}
    header_hint = hint("action", column)
    known_share = known_work(column)
    tells_failures_apart = "failure" in meanings and len(meanings) > 1
    says_nothing = len(column.counts) == 1 and header_hint < NAMES and "failure" not in meanings
    is_another_field = NAMES in (hint("description", column), hint("failure_mode", column))
    has_too_many_codes = not header_hint and len(column.counts) > MANY_ACTION_CODES
    is_a_status = says(vocabulary.STATUS, column) and not tells_failures_apart
    score = header_hint + (3 if header_hint or tells_failures_apart else 1.5) * known_share
    score += points(
        (1, tells_failures_apart),
        (0.6, _varies_by_job(column, mapping)),
        (-1.5, says_nothing),
        (-2, is_another_field),
        (-2, has_too_many_codes),
        (-2, is_a_status),
    )
    words = f"{known_share:.0%} of its cells are usual words for work" if known_share else ""
    return Candidate(column, score, sentence(by_its_header("action", column), words) or "it has a few codes")


def _varies_by_job(column: SampleColumn, mapping: ColumnMapping) -> bool:
    """Returns whether it has a few codes that change from one of an asset's rows to the next, as kinds of work do."""
    is_few = 1 < len(column.counts) <= FEW_ACTION_CODES and column.numbers is None and column.filled > LEAST_CODED_ROWS
    is_other = column.looks(vocabulary.DAYS_AND_MONTHS) or says(vocabulary.STATUS, column)
    return is_few and not is_other and not is_fixed_by_asset(mapping, column)


def components(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the part."""
    elsewhere = [column for sample in mapping.others for column in sample.columns if hint(name, column)]
    for column in mapping.free(name):
        if column.is_label and not column.is_flag and not column.is_prose:
            yield _as_component(mapping, column, elsewhere)


def _as_component(mapping: ColumnMapping, column: SampleColumn, elsewhere: list[SampleColumn]) -> Candidate:
    """Scores the column. `elsewhere` are the columns of other tables whose headers suggest parts."""
    header_hint = hint("component", column)
    distinct = len(column.counts)
    usual_share = column.share_of(column.matching(rf"(\w+ )?({'|'.join(vocabulary.PARTS)})s?( \w+)?"))
    is_numeric = column.numbers is not None
    is_shared = not is_numeric and any(evidence.share_in(column, parts) >= SHARED for parts in elsewhere)
    describes_asset = mapping.kind == "logbook" and distinct > 1 and is_fixed_by_asset(mapping, column)
    is_description = header_hint < NAMES and hint("description", column) == NAMES
    is_too_varied = distinct > max(MANY_PART_NAMES, column.counts.sum() / 4)
    is_ending = mapping.kind == "lives" and header_hint < NAMES and hint("failed", column) == NAMES
    score = 2 * header_hint - 2 * (1 - column.filled)
    score += points(
        (2.5, usual_share > USUAL_PARTS),
        (1.5, is_shared),
        (-0.2, is_numeric),
        (-1.5, describes_asset),
        (-2, is_description),
        (-2.5, is_too_varied),
        (-4, is_ending),
    )
    usual = f"{usual_share:.0%} of its cells name usual parts" if usual_share > USUAL_PARTS else ""
    why = sentence(by_its_header("component", column), usual) or "another file has its values"
    return Candidate(column, score, why)


def endings(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for whether a life ended in failure (`failed`), or a test was passed (`result`)."""
    for column in mapping.free(name):
        if column.is_code and len(column.counts) <= MOST_ENDING_CODES:
            codes = ", ".join(f'"{code}"' for code in column.counts.index[:4])
            why = sentence(by_its_header(name, column), f"it holds {codes}")
            yield Candidate(column, _ending_score(column, name), why)


def _ending_score(column: SampleColumn, name: str) -> float:
    header_hint = hint(name, column)
    if column.is_flag:
        unnamed = 1.0 if len(column.counts) == 2 else 0.0
        return points_by_hint(header_hint, unnamed=unnamed, suggested=SURE, named=4.5)
    if column.numbers is not None:
        return 1.5 if header_hint and len(column.counts) <= MOST_NUMBERED_ENDINGS else 0
    meanings = set(endings_said(column, name).values())
    has_just_both = meanings == {"true", "false"}
    is_worded = "false" in meanings if name == "failed" else has_just_both
    header_points = 2.5 if name == "failed" and is_blank_for_survivors(column) else header_hint
    return header_points + points(
        (3.5, is_worded),
        (1.5, has_just_both),
        (1.5, meanings == {"true"} and header_points),
    )
