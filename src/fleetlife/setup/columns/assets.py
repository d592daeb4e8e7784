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
from fleetlife.setup.sample import Sample
from fleetlife.setup.sample_column import NEARLY_ALL, SampleColumn
from fleetlife.setup.vocabulary import NAMES

_TAG = r"\S*\d\S*( \S+)?|\S+ \S*\d\S*"
"""A word or two with a digit."""

LEAST_NAMED_ROWS = 0.3
"""A column that is filled in a smaller share of the rows leaves too many of them with no asset."""

FEWEST_UNLABELLED_ASSETS = 10
"""With fewer values and no telling header, a column may be codes: a log also joins the lists that explain those."""

REPEATING_SHARE = 0.8
"""A log names its assets again and again, so it has at most so many distinct names for each row."""

MOST_TRIED_WITH_METERS = 3
"""Only so many of the best columns are tested against the meters, since each test sorts the table."""


def assets(mapping: ColumnMapping, name: str) -> Iterator[Candidate]:
    """Yields the candidates for the asset. It repeats in a log and not in a register, and joins the other files."""
    time = mapping.columns.get("time")
    columns = [column for column in mapping.free(name) if not (time and evidence.is_part_of_date(column, time))]
    judged = (_as_asset(mapping, column) for column in columns if could_name_things(column))
    ranked = sorted(filter(None, judged), key=lambda candidate: -candidate.score)
    leaders = ranked[:MOST_TRIED_WITH_METERS]
    ranked[:MOST_TRIED_WITH_METERS] = [_with_meter_evidence(mapping, leader) for leader in leaders]
    ranked = _with_registered_first(mapping, ranked)
    yield from ranked
    if mapping.kind != "assets":
        yield from _paired_assets(mapping, ranked)


def _with_registered_first(mapping: ColumnMapping, ranked: list[Candidate]) -> list[Candidate]:
    """Caps the scores of the columns that join no register. Whatever the headers say, assets go by its names."""
    plausible = (candidate for candidate in ranked if candidate.score >= ENOUGH)
    registered = [candidate for candidate in plausible if _joins_a_register(candidate.column, mapping)]
    if not registered:
        return ranked
    cap = max(candidate.score for candidate in registered) - MARGIN / 2
    return [
        candidate if candidate in registered else replace(candidate, score=min(candidate.score, cap))
        for candidate in ranked
    ]


def _joins_a_register(column: SampleColumn, mapping: ColumnMapping) -> bool:
    """Returns whether another table is a register, and lists the column's values."""
    if mapping.kind == "assets":
        return False
    for register in filter(_has_service_dates, mapping.others):
        for names in register.columns:
            if names.is_unique and not evidence.is_a_run(names) and evidence.share_in(column, names) >= SHARED:
                return True
    return False


def _has_service_dates(sample: Sample) -> bool:
    """Returns whether the table dates each entry into service, as a register does and a catalogue does not."""
    named = (column for column in sample.columns if hint("in_service", column) == NAMES)
    return any(column.times is not None or column.is_year for column in named)


def _as_asset(mapping: ColumnMapping, column: SampleColumn) -> Candidate | None:
    header_hint = hint("asset", column)
    distinct = len(column.counts)
    rows = column.counts.sum()
    is_register = mapping.kind == "assets"
    if not header_hint and (distinct == 1 or column.is_prose):
        return None
    if is_register and distinct < NEARLY_ALL * rows:
        return None
    shared = shared_with(column, mapping.others, cited=is_register)
    may_be_codes = not header_hint and distinct < FEWEST_UNLABELLED_ASSETS
    repeats_in_log = not is_register and 1 < distinct <= REPEATING_SHARE * rows
    may_number_rows = column.is_unique and not (is_register or shared or header_hint == NAMES)
    holds_work_codes = column.is_code and not column.is_flag and known_work(column) > 0.5
    score = 1.5 * header_hint - 2 * (1 - column.filled)
    score += points(
        (1.5 if may_be_codes else 3, shared),
        (1, repeats_in_log),
        (0.7, column.looks(_TAG)),
        (0.3, column.is_identifier),
        (-1.5, may_number_rows),
        (-2.5, says(vocabulary.NO_ASSET, column)),
        (-3, holds_work_codes),
    )
    spread = f"it has {distinct:,} different values in {mapping.sample.rows:,} rows"
    return Candidate(column, score, sentence(by_its_header("asset", column), shared, spread))


def could_name_things(column: SampleColumn) -> bool:
    """Returns whether the column's values could be names of assets.

    A plain header overrules the look of a flag or a measure: turbines may be called 0 and 1, but never Y and N.
    """
    if not column.is_label or column.filled < LEAST_NAMED_ROWS or column.looks(vocabulary.DAYS_AND_MONTHS):
        return False
    if hint("asset", column) == NAMES:
        return not (column.is_flag and column.numbers is None)
    has_a_unit = split_header(column.header)[1] or says(f"{vocabulary.MONEY}|{vocabulary.OF_THE_CALENDAR}", column)
    is_usage = column.numbers is not None and (hint("meter", column) or hint("duration", column))
    return not (column.is_flag or has_a_unit or is_usage)


def shared_with(column: SampleColumn, others: Sequence[Sample], cited: bool = False) -> str:
    """Returns a clause that says which other table names the same things, or "" if none does.

    The column's values are looked for in the other table. If it is `cited`, the other's values are looked for in it.
    """
    if len(column.counts) <= 1:
        return ""
    for sample in others:
        for counterpart in sample.columns:
            if share := _joining_share(column, counterpart, cited):
                place = f"{counterpart} of {sample.file}"
                return f"it has {share:.0%} of the values in {place}" if cited else f"{share:.0%} of it is in {place}"
    return ""


def _joining_share(column: SampleColumn, counterpart: SampleColumn, cited: bool) -> float:
    """Returns the share of the citing column's values that the other lists, or 0 if they name unlike things."""
    if len(counterpart.values) <= 1 or counterpart.values.isdisjoint(column.values):
        return 0.0
    citing, listing = (counterpart, column) if cited else (column, counterpart)
    share = evidence.share_in(citing, listing)
    if share < SHARED or says(vocabulary.NO_ASSET, counterpart) or not could_name_things(counterpart):
        return 0.0
    header_hints = (hint("asset", column), hint("asset", counterpart))
    are_both_named = all(header_hints)
    is_borne_out = (are_both_named or column.words == counterpart.words) and not citing.is_unique
    if evidence.is_a_run(listing) and not (is_borne_out or hint("asset", citing) == NAMES):
        return 0.0
    is_listed = listing.is_unique and (not citing.is_unique or len(listing.counts) > len(citing.counts))
    are_both_lists = citing.is_unique and not any(header_hints)
    is_joined = (is_listed and not are_both_lists) or (are_both_named and not cited)
    return share if is_joined else 0.0


def _with_meter_evidence(mapping: ColumnMapping, asset: Candidate) -> Candidate:
    """Raises the candidate's score if a meter rises within each of its values, and not across them."""
    time = next((column for column in mapping.sample.columns if column.times is not None), None)
    if time is None:
        return asset
    for meter in mapping.sample.columns:
        if hint("meter", meter) != NAMES or meter.numbers is None:
            continue
        if evidence.rise(meter, [asset.column], time).is_steady and not evidence.rise(meter, [], time).is_steady:
            return Candidate(asset.column, asset.score + 1.5, f"{asset.why}; {meter} rises within each")
    return asset


def _paired_assets(mapping: ColumnMapping, ranked: list[Candidate]) -> Iterator[Candidate]:
    """Yields pairs of columns that name an asset together, as where each ship counts its catapults from 1."""
    named = (candidate.column for candidate in ranked if hint("asset", candidate.column) and candidate.score >= ENOUGH)
    owners = [column for column in named if not says(vocabulary.SUB_ASSET, column)]
    for inner in mapping.free("asset"):
        if not says(vocabulary.SUB_ASSET, inner) or not evidence.is_a_run(inner) or inner.filled < NEARLY_ALL:
            continue
        for owner in owners:
            pair = mapping.sample.column([owner.header, inner.header])
            if pair and len(pair.counts) > len(owner.counts) and not pair.is_unique:
                is_shared = any(_has_pair(sample, pair) for sample in mapping.others)
                best = max(candidate.score for candidate in ranked if candidate.column in (owner, inner))
                yield Candidate(pair, best + (2 if is_shared else 0.1), f"each {owner} numbers its own {inner}")


def _has_pair(sample: Sample, pair: SampleColumn) -> bool:
    counterpart = sample.column(pair.headers)
    return counterpart is not None and evidence.share_in(pair, counterpart) >= SHARED
