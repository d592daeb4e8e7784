"""Everything that decides how one source's files are read. When it changes, they are read again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from dataclasses import field as default
from functools import cached_property

from fleetlife.schemas.config import Config
from fleetlife.schemas.config.sources import Source
from fleetlife.schemas.fields import FieldType, InputField, Kind, own_fields
from fleetlife.schemas.judgements import Switch
from fleetlife.schemas.labels import Labels
from fleetlife.schemas.names import date_column, extra_column, factor_column, match_key, spelled_as
from fleetlife.schemas.units import CLOCK_TIME, conversion, is_a_span

LISTS_NUMBERS = ("usage", "lives", "tests", "readings")
"""Kinds of source in which any name that the source itself mentions is read as a number."""
_OF_THE_CALENDAR = ("downtime", "lead_days", "age")
"""Fields that count elapsed time, in which a day is 24 hours."""


@dataclass(frozen=True)
class Layout:
    """How one source's files are read. `subjects` are the configured components or products, whose spelling wins."""

    name: str
    source: Source
    fields: tuple[InputField, ...]
    shares: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()
    time_zone: str = "UTC"
    units: Mapping[str, str] = default(default_factory=dict)
    units_a_day: float = 1.0
    counters: tuple[str, ...] = ()
    wear_limits: Mapping[str, float] = default(default_factory=dict)
    labels: Labels = default(default_factory=dict)

    @classmethod
    def of(cls, name: str, config: Config, labels: Labels | None = None) -> "Layout":
        source = config.sources[name]
        spellings = {match_key(named): named for named in source.named}
        fields = tuple(
            replace(field, name=spellings.get(match_key(field.name), field.name)) if field.extra else field
            for field in fields_of(config, source.kind)
            if field.name in source.named or not field.on_request
        )
        subjects = {"usage": (), "assets": (), "tests": tuple(config.products)}.get(source.kind, config.component_names)
        shares = tuple(map(extra_column, config.stress.names)) if source.kind == "lives" else ()
        zone = config.fleet.time_zone
        units = config.source_units(name)
        counters = tuple(spelled_as(source.named, config.clocks.counters)) if source.kind == "usage" else ()
        layout = cls(name, source, fields, shares, tuple(sorted(subjects)), zone, units, config.units_a_day, counters)
        worn = (part.wear for part in config.components.values() if part.wear and source.kind == "readings")
        wear_limits = {match_key(wear.reading): wear.limit for wear in worn}
        return replace(layout, wear_limits=wear_limits, labels=labels if labels and source.parts_from_text else {})

    def headers(self, field: InputField) -> list[str]:
        mapped = self.source.columns.get(field.name, field.name)
        return [mapped] if isinstance(mapped, str) else mapped

    def has(self, name: str) -> bool:
        """Says whether a built-in field has this name."""
        return any(field.name == name and not field.extra for field in self.fields)

    def unit_for(self, field: InputField) -> str | None:
        """Returns the unit to which the field's numbers are converted. A reading has only what its source states."""
        if field.extra or field.name == "value":
            return self.source.reading_units.get(field.name)
        return None if self.source.kind == "parts" and field.name == "age" else self.units.get(field.name)

    def factor(self, field: InputField, unit: str) -> float | None:
        """Returns the factor that converts the field from a unit that a file names, or None if that is not safe.

        A day of work or of running is not 24 hours, and an `m` may be a mile, a minute or a month.
        """
        wanted = self.unit_for(field)
        factor = conversion(unit, wanted) if unit and wanted else None
        if factor is None or factor == 1:
            return factor
        is_crossed = is_a_span(unit) != is_a_span(str(wanted)) and field.name not in _OF_THE_CALENDAR
        return None if (is_crossed and unit != CLOCK_TIME) or match_key(unit) == "m" else factor

    def allows(self, rule: Switch) -> bool:
        return rule not in self.source.as_written

    @cached_property
    def wanted(self) -> frozenset[str]:
        """The match keys of every header that could be used."""
        names = [name for field in self.fields for name in (field.name, *self.headers(field))]
        aliases = (header for headers in self.source.also_called.values() for header in headers)
        return frozenset(map(match_key, [*names, *self.source.rule_headers, *aliases]))


def column_name(field: InputField) -> str:
    if not field.extra:
        return field.name
    if field.type == "time":
        return date_column(field.name)
    return factor_column(field.name) if field.type == "text" else extra_column(field.name)


def fields_of(config: Config, kind: Kind) -> tuple[InputField, ...]:
    """Returns a kind's built-in fields, then the numbers, factors and dates that the configuration names."""
    modelled = config.covariates(kind)
    built_in = own_fields(kind, modelled, config.categories(kind))
    # A register or a logbook has many columns, so only those that a model names are read.
    sources = [source for source in config.sources.values() if source.kind == kind and kind in LISTS_NUMBERS]
    numbers = [*(name for source in sources for name in source.named), *modelled]
    types: dict[str, tuple[str, FieldType]] = {match_key(name): (name, "number") for name in reversed(numbers)}
    for name in reversed(config.categories(kind)):
        if match_key(name) not in map(match_key, modelled):
            types[match_key(name)] = (name, "text")
    types |= {match_key(name): (name, "time") for name in config.dates(kind)}
    built_in_keys = {match_key(field.name) for field in built_in}
    extras = (
        InputField(name, type, dispensable=True, extra=True, planned=type == "time")
        for key, (name, type) in sorted(types.items())
        if key not in built_in_keys
    )
    return (*built_in, *extras)


def extra_names(config: Config, kind: Kind) -> tuple[str, ...]:
    """Returns the stress columns, covariates and bin shares that the configuration names for a kind of source."""
    return tuple(field.name for field in fields_of(config, kind) if field.extra and field.type == "number")


def factor_source(config: Config, kind: Kind, name: str) -> str | None:
    """Returns the column in which a kind of source holds a factor. Any text field can be one."""
    texts = (field for field in fields_of(config, kind) if field.type == "text")
    return next((column_name(field) for field in texts if match_key(field.name) == match_key(name)), None)


def covariate_source(config: Config, kind: Kind, name: str) -> str | None:
    return extra_column(name) if match_key(name) in map(match_key, extra_names(config, kind)) else None
