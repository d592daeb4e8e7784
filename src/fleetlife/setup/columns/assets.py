"""Which column names the asset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fleetlife.reading.vocabulary import split_header
from fleetlife.setup import evidence, vocabulary
from fleetlife.setup.codes import known_work
from fleetlife.setup.columns.mapping import (
    ENOUGH,
    MARGIN,
    SHARED,
    Candidate,
    ColumnMapping,
    by_its_header,
    hint,
    points,
    says,
    sentence,
)
from fleetlife.setup.evidence import NEARLY_ALWAYS
from fleetlife.setup.sample import NEARLY_ALL, Sample, SampleColumn
from fleetlife.setup.vocabulary import NAMES

_TAG = r"\S*\d\S*( \S+)?|\S+ \S*\d\S*"
"""A word or two with a digit."""


def assets(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """In a log the asset repeats, and in a register it does not. Either way it joins the other files."""
    time = mapping.columns.get("time")
    columns = [each for each in mapping.free(name) if not (time and evidence.is_part_of_date(each, time))]
    judged = (_as_asset(mapping, each) for each in columns if could_name_things(each))
    ranked = sorted(filter(None, judged), key=lambda each: -each.score)
    ranked[:3] = [_with_its_meter(mapping, each) for each in ranked[:3]]
    if joined := [each for each in ranked if each.score >= ENOUGH and _joins_a_register(each.column, mapping)]:
        # Whatever the headers say, the register's names are those by which assets are known.
        most = max(each.score for each in joined) - MARGIN / 2
        ranked = [each if each in joined else replace(each, score=min(each.score, most)) for each in ranked]
    yield from ranked
    if mapping.kind != "assets":
        yield from _paired_assets(mapping, ranked)


def _joins_a_register(column: SampleColumn, mapping: ColumnMapping) -> bool:
    """A register has dates of service, which a catalogue or a list of codes lacks."""
    registers = [
        sample
        for sample in mapping.others
        if any(
            hint("in_service", each) == NAMES and (each.times is not None or each.is_year) for each in sample.columns
        )
    ]
    names = (each for sample in registers for each in sample.columns if each.is_unique and not evidence.is_a_run(each))
    return mapping.kind != "assets" and any(evidence.share_in(column, each) >= SHARED for each in names)


def _as_asset(mapping: ColumnMapping, column: SampleColumn) -> Candidate | None:
    named = hint("asset", column)
    distinct = len(column.counts)
    rows = column.counts.sum()
    is_register = mapping.kind == "assets"
    if (not named and (distinct == 1 or column.is_prose)) or (is_register and distinct < NEARLY_ALL * rows):
        return None
    shared = shared_with(column, mapping.others, cited=is_register)
    is_a_list_of_codes = not named and distinct < 10  # A log also joins the lists that explain its codes.
    score = 1.5 * named - 2 * (1 - column.filled)
    score += points(
        (1.5 if is_a_list_of_codes else 3, shared),
        (1, not is_register and 1 < distinct <= 0.8 * rows),
        (0.7, column.looks(_TAG)),
        (0.3, column.is_identifier),
        (-1.5, column.is_unique and not (is_register or shared or named == NAMES)),
        (-2.5, says(vocabulary.NO_ASSET, column)),
        (-3, column.is_code and not column.is_flag and known_work(column) > 0.5),
    )
    spread = f"it has {distinct:,} different values in {mapping.sample.rows:,} rows"
    return Candidate(column, score, sentence(by_its_header("asset", column), shared, spread))


def could_name_things(column: SampleColumn) -> bool:
    """A plain header overrules the look of a flag or a measure: turbines may be called 0 and 1, but never Y and N."""
    if not column.is_label or column.filled < 0.3 or column.looks(vocabulary.DAYS_AND_MONTHS):
        return False
    if hint("asset", column) == NAMES:
        return not (column.is_flag and column.numbers is None)
    has_a_unit = split_header(column.header)[1] or says(f"{vocabulary.MONEY}|{vocabulary.OF_THE_CALENDAR}", column)
    is_usage = column.numbers is not None and (hint("meter", column) or hint("duration", column))
    return not (column.is_flag or has_a_unit or is_usage)


def shared_with(column: SampleColumn, others: Sequence[Sample], cited: bool = False) -> str:
    """Says which other table names the same things, if one does. A `cited` column holds the other's values."""
    for sample in others if len(column.counts) > 1 else ():
        for other in (
            each for each in sample.columns if len(each.values) > 1 and not each.values.isdisjoint(column.values)
        ):
            part, whole = (other, column) if cited else (column, other)
            are_named = hint("asset", column) and hint("asset", other)
            if (share := evidence.share_in(part, whole)) < SHARED or says(vocabulary.NO_ASSET, other):
                continue
            if not could_name_things(other):
                continue
            is_borne_out = (are_named or column.words == other.words) and not part.is_unique
            if evidence.is_a_run(whole) and not (is_borne_out or hint("asset", part) == NAMES):
                continue
            is_listed = whole.is_unique and (not part.is_unique or len(whole.counts) > len(part.counts))
            are_both_lists = part.is_unique and not (hint("asset", column) or hint("asset", other))
            if (is_listed and not are_both_lists) or (are_named and not cited):
                place = f"{other} of {sample.file}"
                return f"it has {share:.0%} of the values in {place}" if cited else f"{share:.0%} of it is in {place}"
    return ""


def _with_its_meter(mapping: ColumnMapping, asset: Candidate) -> Candidate:
    """Readings that rise within each of a column's values, and not across them, show what the meter is on."""
    time = next((each for each in mapping.sample.columns if each.times is not None), None)
    meters = (each for each in mapping.sample.columns if hint("meter", each) == NAMES and each.numbers is not None)
    for meter in meters if time else ():
        if evidence.rise(meter, [asset.column], time).share >= NEARLY_ALWAYS > evidence.rise(meter, [], time).share:
            return Candidate(asset.column, asset.score + 1.5, f"{asset.why}; {meter} rises within each")
    return asset


def _paired_assets(mapping: ColumnMapping, ranked: list[Candidate]) -> Iterator[Candidate]:
    """Where each ship counts its catapults from 1, it takes both to name one."""
    owners = [each for each in ranked if hint("asset", each.column) and each.score >= ENOUGH]
    for inner in (each for each in mapping.free("asset") if says(vocabulary.SUB_ASSET, each)):
        if not evidence.is_a_run(inner) or inner.filled < NEARLY_ALL:
            continue
        for outer in (each for each in owners if not says(vocabulary.SUB_ASSET, each.column)):
            pair = mapping.sample.column([outer.column.header, inner.header])
            if pair and len(pair.counts) > len(outer.column.counts) and not pair.is_unique:
                is_shared = any(_has_pair(other, pair) for other in mapping.others)
                best = max(each.score for each in ranked if each.column in (outer.column, inner))
                yield Candidate(pair, best + (2 if is_shared else 0.1), f"each {outer.column} numbers its own {inner}")


def _has_pair(sample: Sample, pair: SampleColumn) -> bool:
    other = sample.column(pair.headers)
    return other is not None and evidence.share_in(pair, other) >= SHARED
