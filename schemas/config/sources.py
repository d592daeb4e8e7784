"""`[sources.NAME]`: where exports arrive and how their columns are read."""

import codecs
import re
from collections.abc import Collection, Iterator
from datetime import date, datetime
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from fleetlife.schemas.config.base import Section
from fleetlife.schemas.fields import ACTIONS, CENSORINGS, FIELDS, Kind, own_fields
from fleetlife.schemas.judgements import Switch
from fleetlife.schemas.labels import NO_PART
from fleetlife.schemas.names import match_key, nearest, suggestion

Scalar = str | bool | int | float
DateOrder = Literal["dmy", "mdy", "ymd", "ordinal", "serial"]
Header = Annotated[str, BeforeValidator(lambda name: f"column {name}" if type(name) is int else name)]
FLAG_VALUES = ("true", "false", "pass", "fail", "yes", "no")
Patterns = dict[str, Scalar | Annotated[list[Scalar], Field(min_length=1, max_length=2000)]]
MOST_PIECES = 255
"""One line gives at most so many records, which a byte of its number tells apart."""
DAYS_SINCE = re.compile(r"days since (\d{4}-\d\d-\d\d)")
LIKELY_MISTYPED = 0.85
"""A name this similar to a field's is taken for a slip of the keys, and not for a covariate."""


def _is_a_date_pattern(pattern: str) -> str:
    sample = datetime.fromisoformat("2020-04-25 13:30+00:00")
    try:
        if counted := DAYS_SINCE.fullmatch(pattern):
            date.fromisoformat(counted[1])
        elif datetime.strptime(sample.strftime(pattern), pattern).year != sample.year:
            raise ValueError
    except (ValueError, re.error):
        raise ValueError(
            f'"{pattern}" is no pattern of a date with its year. Write one such as "%d.%m.%Y %H:%M", or '
            '"days since 1970-01-01"'
        ) from None
    return pattern


class Rule(Section):
    when: Patterns = Field({}, description="Patterns by header. Every column must match one of its own.")
    unless: Patterns = Field({}, description="As `when`, for rows that the rule passes over.")
    skip: bool = Field(False, description="Leaves the row out. It is counted, and is not a bad row.")
    set: dict[str, Scalar] = Field({}, description="Values for fields, which come before their columns and defaults.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not (self.when or self.unless):
            raise ValueError('it needs when or unless, such as when = { STATUS = ["CAN"] }')
        if self.skip == bool(self.set):
            raise ValueError('it needs either skip = true, or values such as set = { action = "failure" }')
        return self


class Source(Section):
    kind: Kind = Field(description="What the records are.")
    files: str | None = Field(None, min_length=1, description="A glob pattern, relative to the workspace.")
    database: str | None = Field(
        None, description="In place of `files`: the environment variable that holds a database's URL."
    )
    query: str | None = Field(None, min_length=1, description="With `database`: the SQL that gives the rows.")
    limit_seconds: float = Field(
        600, gt=0, le=86_400, description="With `database`: the time within which the whole reply must come."
    )
    columns: dict[str, Header | Annotated[list[Header], Field(min_length=1)]] = Field(
        {},
        description="The header of each field, or its column's number. A list is joined with `/`, or with a space "
        "for a date and a time. Columns of money are added up.",
    )
    ignore: list[str] = Field([], description="Headers that are not read as a field, and raise no warning.")
    also_called: dict[str, list[str]] = Field({}, description="By header, what other exports call that column.")
    side_by_side: dict[str, Annotated[list[Header], Field(min_length=1)]] = Field(
        {},
        max_length=MOST_PIECES,
        description="By name, the columns of each list or position. All are read under the first one's headers, and "
        "the column `(list)` has the name.",
    )
    split: dict[str, Annotated[list[Annotated[str, Field(min_length=1)]], Field(min_length=1)]] = Field(
        {}, max_length=1, description="By header, the marks between several parts in one cell. Each becomes a row."
    )
    known_codes: dict[str, list[Scalar]] = Field(
        {}, description="By header, the codes of a status whose rows count. Any other that no rule names is warned of."
    )
    limits: dict[str, tuple[float, float]] = Field({}, description="The lowest and highest possible value of a field.")
    defaults: dict[str, Scalar] = Field({}, description="The value of a field that has no column.")
    values: dict[str, dict[str, list[Scalar]]] = Field(
        {}, description="The site's own codes for each value of a field; for a text field, other spellings of a name."
    )
    rules: list[Rule] = Field([], max_length=1000, description="Skip rows, or set fields, by what their cells hold.")
    parts_from_text: bool = Field(
        False,
        description="Whether a logbook's `description` [names the part](inputs.md#parts-from-text) and its "
        "position, where no rule or column does.",
    )
    max_bad_share: float = Field(0.1, ge=0, lt=1, description="A file with a greater share of bad rows is refused.")
    date_order: DateOrder | None = Field(None, description="How numeric dates are written, where a file is ambiguous.")
    date_format: Annotated[str, Field(max_length=100), AfterValidator(_is_a_date_pattern)] | None = Field(
        None, description="How its dates are written, as in `%d.%m.%Y %H:%M` or `days since 1970-01-01`."
    )
    swapped_dates: bool | None = Field(
        None, description="Whether a spreadsheet swapped day and month in the dates that it converted. Default: judged."
    )
    units: dict[str, str] = Field(
        {},
        description="The unit of a field where its row names none, to be converted from.",
    )
    reading_units: dict[str, str] = Field({}, description="The unit to which a reading is converted from any other.")
    exchange: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = Field(
        {}, description="What one unit of each other currency is worth in yours, as in `{ EUR = 1.08 }`."
    )
    cost_of: Literal["line", "order"] | None = Field(
        None, description="Whether a row's `cost` is that of its line, which is the default, or its order's total."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where a file is ambiguous.")
    encoding: str | None = Field(None, description="The code page of text that is not Unicode. Default: `cp1252`.")
    sheet: str | Annotated[int, Field(ge=1)] | None = Field(
        None, description="A workbook's sheet, by name or from 1. Default: all that have the columns."
    )
    header: bool | None = Field(
        None, description="Whether files have one. Default: yes, unless all `columns` are numbers."
    )
    header_line: int | None = Field(None, ge=1, le=100, description="The line of the header. Default: it is found.")
    as_written: list[Switch] = Field([], description="The [adjustments](adjustments.md) that are not to be made.")
    job_days: int = Field(3, ge=0, le=3650, description="Lines of one order within so many days are one job.")
    clock: str | None = Field(None, description="The clock that its `amount` or `meter` counts. Default: the fleet's.")
    cumulative: bool | None = Field(None, description="Whether `amount` is a meter. Default: if it only ever rises.")
    on_change: Literal["replace", "append"] = Field("replace", description="What a changed file does to its old rows.")

    @property
    def named(self) -> list[str]:
        """The fields, covariates and factors that it maps, limits or gives values."""
        return [*self.columns, *self.limits, *self.defaults, *self.ruled]

    @property
    def has_header(self) -> bool:
        if self.header is not None:
            return self.header
        names: list[str] = []
        for mapped in self.columns.values():
            names += [mapped] if isinstance(mapped, str) else mapped
        return not (names and all(re.fullmatch(r"column \d+", name) for name in names))

    @property
    def ruled(self) -> list[str]:
        """The fields that some rule sets."""
        return list(dict.fromkeys(name for rule in self.rules for name in rule.set))

    @property
    def rule_headers(self) -> list[str]:
        return list(dict.fromkeys(header for rule in self.rules for header in (*rule.when, *rule.unless)))

    @field_validator("database")
    @classmethod
    def _is_a_variable(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z_]\w*", name):  # It may be a URL with its password, so it is not quoted.
            raise ValueError("it must be the name of an environment variable that holds the URL, and not the URL")
        return name

    @field_validator("files")
    @classmethod
    def _stays_inside(cls, pattern: str) -> str:
        path = PurePosixPath(pattern.replace("\\", "/"))
        if PureWindowsPath(pattern).anchor or ".." in path.parts or not path.parts:
            raise ValueError('it must be a pattern inside the workspace, such as "inbox/logbook/*"')
        if any("**" in part and part != "**" for part in path.parts):
            raise ValueError('** must stand alone between slashes, as in "inbox/**/*.csv"')
        return str(path / "*" if path.name == "**" else path)

    @field_validator("encoding")
    @classmethod
    def _is_a_codec(cls, name: str) -> str:
        try:
            "".encode(codecs.lookup(name).name)
        except LookupError:
            raise ValueError(f'"{name}" is not a known encoding. Try one such as "cp1250"') from None
        return name

    @model_validator(mode="before")
    @classmethod
    def _has_a_part_for_unnamed_rows(cls, keys: object) -> object:
        if isinstance(keys, dict) and keys.get("parts_from_text") and isinstance(keys.get("defaults", {}), dict):
            return keys | {"defaults": {"component": NO_PART} | keys.get("defaults", {})}
        return keys

    @model_validator(mode="after")
    def _has_texts(self) -> Self:
        if self.parts_from_text and self.kind != "logbook":
            raise ValueError("only a logbook can have parts_from_text")
        return self

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.files is None) == (self.database is None) or (self.database is None) != (self.query is None):
            raise ValueError("give either files, or database and query")
        return self

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if len({len(headers) for headers in self.side_by_side.values()}) > 1:
            raise ValueError("each list of side_by_side needs the same number of columns")
        if self.side_by_side and self.split:
            raise ValueError("give side_by_side or split, and not both")
        return self

    def problems(self, numbers: Collection[str], factors: Collection[str]) -> Iterator[str]:
        """Yields what is wrong with the source's names, given the covariates and factors that the models name."""
        fields = FIELDS[self.kind]
        types: dict[str, str] = {match_key(name): "text" for name in factors}
        types |= {match_key(name): "number" for name in numbers}
        field_types = {field.name: field.type for field in own_fields(self.kind, numbers, factors)}
        tables: dict[str, Collection[str]] = {
            "columns": self.columns,
            "limits": self.limits,
            "defaults": self.defaults,
            "values": self.values,
        }
        for table, names in {**tables, "rules": self.ruled}.items():
            for name in names:
                if name in field_types:
                    continue
                # Any other name is a stress column or covariate, but a slip of the keys must not pass for one.
                slip = nearest(name, (field.name for field in fields if not field.yields), LIKELY_MISTYPED)
                modelled = match_key(name) in types and match_key(name) not in map(match_key, field_types)
                if not modelled and (self.kind == "logbook" or table == "values" or slip):
                    yield (
                        f'{table}: "{name}" is not a field of a {self.kind} source, nor a factor or covariate.'
                        f"{suggestion(name, [*field_types, *factors, *numbers])}"
                    )
        for name, (low, high) in self.limits.items():
            field_type = field_types.get(name) or types.get(match_key(name), "number")
            if field_type not in ("number", "integer") or not low <= high:
                yield f"limits.{name}: limits are [low, high], for a field that is a number"
        for name, codes in self.values.items():
            yield from _code_problems(name, field_types.get(name) or types.get(match_key(name), "text"), codes)


def _code_problems(name: str, type: str, codes: dict[str, list[Scalar]]) -> Iterator[str]:
    allowed = {"action": ACTIONS, "censoring": CENSORINGS, "flag": FLAG_VALUES, "text": tuple(codes)}.get(type)
    if allowed is None:
        yield f"values.{name}: a number or a date has no codes"
        return
    meanings: dict[str, str] = {}
    for value, spellings in codes.items():
        if value not in allowed:
            yield f'values.{name}: "{value}" is not one of {", ".join(allowed)}'
        for code in spellings:
            if meanings.setdefault(match_key(str(code)), value) != value:
                yield f'values.{name}: "{code}" stands for two values. Keep it under one'
