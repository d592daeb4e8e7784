"""The fields of each kind of source."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from fleetlife.schemas.names import match_key

Kind = Literal["usage", "logbook", "tests", "lives", "assets", "readings", "parts"]
FieldType = Literal["text", "number", "integer", "time", "flag", "action", "censoring"]

ACTIONS = ("failure", "preventive", "install", "remove", "inspection")
CENSORINGS = ("none", "right", "left", "interval")
LOOSELY_SPELLED = ("component", "position", "product_name", "severity", "failure_mode")
"""Text fields in which case, spacing and the width of letters make no difference."""
MONEY = ("cost", "price", "failure_cost", "replace_cost")
"""Fields whose cells may have a currency, and whose several columns are added up."""
TIMED = ("amount", "meter", "duration", "man_hours", "downtime")
"""Fields that may be in hours."""
IDENTITIES: dict[Kind, str] = {"logbook": "record_id", "assets": "asset"}
"""The field by which a later export's version of a record replaces an earlier one."""


@dataclass(frozen=True)
class InputField:
    """A field of one kind of source, and how its cells are read."""

    name: str
    type: FieldType
    filled: bool = False
    """Where a file has the column, no cell may be empty."""
    absent: bool | int | None = None
    """The value where a file has no such column."""
    dispensable: bool = False
    """A bad value is dropped, and its row is kept."""
    extra: bool = False
    """The user names it. A number is then a stress or covariate, and text is a factor."""
    yields: bool = False
    """It gives up its name to any covariate or bin that has it, so that settings older than the field still work."""
    planned: bool = False
    """It is a time that may lie in the future."""
    bound: bool = False
    """It is the start or end of service, and so may be a year alone, or a placeholder for none."""
    signed: bool = False
    """It is a number that may be negative."""
    on_request: bool = False
    """Its name often means something else, so it is read only if the source names it."""
    unit_in: str | None = None
    """For a number with no one unit to be converted to, this is the field that keeps each row's unit."""

    @property
    def is_money(self) -> bool:
        return self.name in MONEY and not self.extra


_ASSET = InputField("asset", "text", filled=True)
_COMPONENT = InputField("component", "text", filled=True)
_SERIAL = InputField("serial", "text", dispensable=True)
_COUNT = InputField("count", "integer", filled=True, absent=1)
_METER = InputField("meter", "number")
_IDENTIFIER = InputField("identifier", "text", dispensable=True, yields=True)
_MODE = InputField("failure_mode", "text", dispensable=True, yields=True)
_CURRENCY = InputField("currency", "text", dispensable=True, yields=True)
_SITE = InputField("site", "text", dispensable=True, yields=True)
_OF_A_PART: dict[str, FieldType] = {
    **dict.fromkeys(("on_hand", "on_order"), "integer"),
    **dict.fromkeys(("price", "lead_days", "life_limit", "repair_time", "replace_time"), "number"),
    **dict.fromkeys(("failure_cost", "replace_cost"), "number"),
    **dict.fromkeys(("essential", "on_condition", "new_at_start"), "flag"),
    "parent": "text",
    "clock": "text",
    "replace_at": "number",
}
UNITS_OF_AGES = {"life_limit": "life_limit_unit", "replace_at": "replace_at_unit"}
_AMBIGUOUS: dict[str, FieldType] = {
    "age": "number",
    "shape": "number",
    "unit": "text",
    "family": "text",
    "prior": "text",
}
"""Settings of a component whose names often mean something else in a catalogue."""

FIELDS: dict[Kind, tuple[InputField, ...]] = {
    "usage": (
        _ASSET,
        InputField("time", "time", filled=True),
        InputField("amount", "number"),
        _METER,
        InputField("type", "text", dispensable=True),
    ),
    "logbook": (
        _ASSET,
        _COMPONENT,
        InputField("action", "action", filled=True),
        InputField("time", "time"),
        _METER,
        InputField("position", "text"),
        _SERIAL,
        InputField("severity", "text"),
        InputField("relevant", "flag", absent=True),
        InputField("man_hours", "number", dispensable=True),
        InputField("description", "text", dispensable=True),
        InputField("record_id", "text", dispensable=True),
        InputField("count", "integer", dispensable=True),
        InputField("part_age", "number", dispensable=True),
        InputField("serial_installed", "text", dispensable=True),
        _MODE,
        InputField("downtime", "number", dispensable=True),
        InputField("no_fault_found", "flag", dispensable=True),
        InputField("cost", "number", dispensable=True, yields=True, signed=True),
        _CURRENCY,
    ),
    "tests": (
        InputField("product_name", "text", filled=True),
        InputField("result", "flag", filled=True),
        InputField("age", "number"),
        InputField("delivery_date", "time"),
        InputField("test_date", "time"),
        InputField("inspection_date", "time"),
        InputField("product_type", "text", dispensable=True),
        _SERIAL,
        _COUNT,
        InputField("lot", "text", dispensable=True, yields=True),
        _IDENTIFIER,
    ),
    "lives": (
        _COMPONENT,
        InputField("duration", "number", filled=True),
        InputField("failed", "flag", filled=True, absent=True),
        _COUNT,
        InputField("repairs", "integer", absent=0, dispensable=True),
        InputField("entry", "number"),
        InputField("after", "number"),
        _MODE,
        InputField("asset", "text", dispensable=True, yields=True),
        InputField("censoring", "censoring", yields=True),
        _IDENTIFIER,
        InputField("started", "time", yields=True, bound=True),
        InputField("ended", "time", yields=True, bound=True),
    ),
    "assets": (
        _ASSET,
        InputField("in_service", "time", planned=True, bound=True),
        InputField("out_of_service", "time", planned=True, bound=True),
        InputField("retired", "flag", dispensable=True, yields=True, on_request=True),
        InputField("price", "number", dispensable=True, yields=True),
        _CURRENCY,
        _SITE,
    ),
    "readings": (
        _ASSET,
        InputField("time", "time"),
        _METER,
        InputField("component", "text"),
        InputField("position", "text"),
        _SERIAL,
        InputField("signal", "text"),
        InputField("value", "number", signed=True),
        InputField("point", "text", dispensable=True, yields=True),
    ),
    "parts": (
        _COMPONENT,
        _SITE,
        *(
            InputField(name, type, dispensable=True, unit_in=UNITS_OF_AGES.get(name))
            for name, type in _OF_A_PART.items()
        ),
        *(InputField(name, "text", dispensable=True) for name in UNITS_OF_AGES.values()),
        *(InputField(name, type, dispensable=True, on_request=True) for name, type in _AMBIGUOUS.items()),
    ),
}

NEEDS: dict[Kind, tuple[tuple[str, ...], ...]] = {
    "usage": (("asset",), ("time",)),
    "logbook": (("asset",), ("component",), ("action",), ("time", "meter")),
    "tests": (("product_name",), ("result",), ("age", "delivery_date"), ("age", "test_date", "inspection_date")),
    "lives": (("component",), ("duration", "started"), ("duration", "ended")),
    "assets": (("asset",),),
    "readings": (("asset",), ("time", "meter")),
    "parts": (("component",),),
}
"""A file needs a column, a rule or a default for one field of each group."""


def own_fields(kind: Kind, covariates: Iterable[str], categories: Iterable[str]) -> list[InputField]:
    """Returns a kind's fields, less those that yield their names to covariates or categories.

    A text field can serve as a category itself, so it yields only to a covariate. The exception is the site, which is
    read as any other factor is if the models name it.
    """
    numbers = set(map(match_key, covariates))
    names = numbers | set(map(match_key, categories))

    def is_taken(field: InputField) -> bool:
        taken = names if field.type in ("number", "flag") or field is _SITE else numbers
        return match_key(field.name) in taken

    return [field for field in FIELDS[kind] if not (field.yields and is_taken(field))]


def may_be_lacking(field: InputField, kind: Kind) -> bool:
    """Says whether an export can do without the column. It cannot if that changes what its other columns mean."""
    qualifies = field.name in ("identifier", "retired", "currency", "no_fault_found", "point")
    return (field.dispensable and not qualifies) or (kind == "logbook" and field.name in ("meter", "severity"))
