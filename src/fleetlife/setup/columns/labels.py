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
    says,
    sentence,
)
from fleetlife.setup.sample import SampleColumn
from fleetlife.setup.vocabulary import NAMES

USUAL_PARTS = 0.3
"""The list of usual parts is short, so a column of parts has only some of its rows there."""


def actions(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    for column in (each for each in mapping.free(name) if each.is_code):
        if column.is_flag:
            named = hint("failed", column)
            is_ending = named == NAMES or (named and "time" not in mapping.columns)
            if len(column.counts) > 1:
                yield Candidate(column, 3.0 if is_ending else named, "it may say which rows failed")
        elif column.share_of(column.matching(f"{vocabulary.DONE}|{vocabulary.CANCELLED}")) <= 0.5:
            yield _as_action(mapping, column)


def _as_action(mapping: ColumnMapping, column: SampleColumn) -> Candidate:
    said = set(work_said(column).values()) - {UNKNOWN}
    named = hint("action", column)
    known = known_work(column)
    has_both = "failure" in said and len(said) > 1
    score = named + (3 if named or has_both else 1.5) * known
    score += points(
        (1, has_both),
        (0.6, _varies_by_job(column, mapping)),
        (-1.5, len(column.counts) == 1 and named < NAMES and "failure" not in said),
        (-2, NAMES in (hint("description", column), hint("failure_mode", column))),
        (-2, not named and len(column.counts) > 25),
        (-2, says(vocabulary.STATUS, column) and not has_both),
    )
    words = f"{known:.0%} of its cells are usual words for work" if known else ""
    return Candidate(column, score, sentence(by_its_header("action", column), words) or "it has a few codes")


def _varies_by_job(column: SampleColumn, mapping: ColumnMapping) -> bool:
    """Whether it has a few codes that change from one of an asset's rows to the next, as kinds of work do."""
    is_few = 1 < len(column.counts) <= 15 and column.numbers is None and column.filled > 0.6
    is_other = column.looks(vocabulary.DAYS_AND_MONTHS) or says(vocabulary.STATUS, column)
    return is_few and not is_other and not is_fixed_by_asset(mapping, column)


def components(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    elsewhere = [other for sample in mapping.others for other in sample.columns if hint(name, other)]
    for column in (each for each in mapping.free(name) if each.is_label and not each.is_flag and not each.is_prose):
        named = hint(name, column)
        distinct = len(column.counts)
        parts = column.share_of(column.matching(rf"(\w+ )?({'|'.join(vocabulary.PARTS)})s?( \w+)?"))
        score = 2 * named - 2 * (1 - column.filled)
        score += points(
            (2.5, parts > USUAL_PARTS),
            (1.5, column.numbers is None and any(evidence.share_in(column, each) >= SHARED for each in elsewhere)),
            (-0.2, column.numbers is not None),
            (-1.5, mapping.kind == "logbook" and distinct > 1 and is_fixed_by_asset(mapping, column)),
            (-2, hint("description", column) == NAMES > named),
            (-2.5, distinct > max(60, column.counts.sum() / 4)),
            (-4, mapping.kind == "lives" and hint("failed", column) == NAMES > named),
        )
        names = f"{parts:.0%} of its cells name usual parts" if parts > USUAL_PARTS else ""
        yield Candidate(column, score, sentence(by_its_header(name, column), names) or "another file has its values")


def endings(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    for column in (each for each in mapping.free(name) if each.is_code and len(each.counts) <= 30):
        named: float = hint(name, column)
        said = set(endings_said(column, name).values())
        if column.is_flag:
            score = (1.0 * (len(column.counts) == 2), SURE, 4.5)[hint(name, column)]
        elif column.numbers is not None:
            score = points((1.5, named and len(column.counts) <= 3))
        else:
            is_worded = "false" in said if name == "failed" else said == {"true", "false"}
            if name == "failed" and is_blank_for_survivors(column):
                named = 2.5
            score = named + points(
                (3.5, is_worded),
                (1.5, said == {"true", "false"}),
                (1.5, said == {"true"} and named),
            )
        codes = ", ".join(f'"{code}"' for code in column.counts.index[:4])
        yield Candidate(column, score, sentence(by_its_header(name, column), f"it holds {codes}"))
