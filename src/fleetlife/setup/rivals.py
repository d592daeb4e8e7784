"""The other kinds of records that a table could be, by the shape of its rows and whatever its headers say."""

from dataclasses import replace

from fleetlife.schemas.fields import NEEDS, Kind
from fleetlife.setup import vocabulary
from fleetlife.setup.columns import candidates
from fleetlife.setup.columns.reading import SURE, Reading, says
from fleetlife.setup.kinds import Attempt, as_kind
from fleetlife.setup.sample import Column

FEWEST_ROWS = 10
"""In fewer, a log may well name no asset twice."""
FEWEST_VALUES = 8
"""A number with fewer is a code or a count, and no measurement."""


def by_shape(own: Attempt) -> dict[Kind, str]:
    """Each with the reason. A log names its assets again and again, and a register or a table of lives once."""
    reading, found = own.reading, dict[Kind, str]()
    register, lives = (as_kind(reading.sample, kind, reading.others).reading for kind in ("assets", "lives"))
    repeats = any(not asset.is_unique for asset in reading.assets)
    if not repeats and reading.sample.rows >= FEWEST_ROWS and reading.kind in ("logbook", "usage", "lives"):
        if (
            (ending := lives.columns.get("failed"))
            and len(ending.counts) > 1
            and completed(lives).columns.keys() & {"duration", "ended"}
        ):
            found["lives"] = f"no asset has two rows, and {ending} may say which failed"
        if register.assets and not (reading.kind == "lives" and reading.columns.keys() & {"failed", "censoring"}):
            found["assets"] = f"{register.assets[0]} names each row once"
    says_what_it_is = any(
        own.chosen[name].score >= SURE for name in own.chosen.keys() & {"action", "amount", "description", "failed"}
    )
    if repeats and own.chosen.keys() & {"time", "meter"} and not says_what_it_is:
        unsure = [own.chosen[name].column for name in own.chosen.keys() & {"amount", "duration"}]
        if measure := next(filter(_is_measured, [*unsure, *reading.free("")]), None):
            found["readings"] = f"{measure} is measured again and again on each asset"
    return {kind: why for kind, why in found.items() if kind != reading.kind}


def _is_measured(column: Column) -> bool:
    is_other = column.is_identifier or column.is_year or says(vocabulary.MONEY, column)
    return column.numbers is not None and column.times is None and len(column.counts) >= FEWEST_VALUES and not is_other


def completed(reading: Reading) -> Reading:
    """With the likeliest column, however doubtful, for each field that the kind cannot do without."""
    whole = replace(reading, columns=dict(reading.columns))
    for group in NEEDS[reading.kind]:
        if whole.columns.keys().isdisjoint(group) and group[0] in ("asset", "time", "duration", "result"):
            taken = [each.headers for each in whole.columns.values()]
            free = [each.column for each in candidates(whole, group[0]) if each.column.headers not in taken]
            whole.columns |= {group[0]: free[0]} if free else {}
    return whole
