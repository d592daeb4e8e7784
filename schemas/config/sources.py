"""`[sources.NAME]`: where exports arrive and how their columns are read."""

import codecs
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from fleetlife.schemas.config.base import Section
from fleetlife.schemas.fields import ACTIONS, FIELDS, Kind
from fleetlife.schemas.names import match_key, nearest, suggestion

Scalar = str | bool | int | float
DateOrder = Literal["dmy", "mdy", "ymd"]
FLAG_VALUES = ("true", "false", "pass", "fail", "yes", "no")


class Source(Section):
    kind: Kind = Field(description="What the files hold.")
    files: str = Field(min_length=1, description="A glob pattern, relative to the workspace.")
    columns: dict[str, str | Annotated[list[str], Field(min_length=1)]] = Field(
        {}, description="The header of each field. A list is joined with `/`, or with a space for a date and a time."
    )
    limits: dict[str, tuple[float, float]] = Field({}, description="The lowest and highest possible value of a field.")
    defaults: dict[str, Scalar] = Field({}, description="The value of a field that has no column.")
    values: dict[str, dict[str, list[Scalar]]] = Field(
        {}, description="The site's own codes for each value of a field; for a text field, other spellings of a name."
    )
    date_order: DateOrder | None = Field(None, description="The order of numeric dates, where a file is ambiguous.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where a file is ambiguous.")
    encoding: str | None = Field(None, description="The code page of text that is not Unicode. Default: `cp1252`.")
    sheet: str | Annotated[int, Field(ge=1)] | None = Field(
        None, description="A workbook's sheet, by name or from 1. Default: the only one with the columns."
    )
    on_change: Literal["replace", "append"] = Field("replace", description="What a changed file does to its old rows.")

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

    @model_validator(mode="after")
    def _names_are_fields(self) -> Self:
        types = {field.name: field.type for field in FIELDS[self.kind]}
        for table in ("columns", "limits", "defaults", "values"):
            for name in getattr(self, table).keys() - types.keys():
                # Any other name is a stress column or covariate, but a slip of the keys must not pass for one.
                if self.kind == "logbook" or table == "values" or nearest(name, types, 0.85):
                    raise ValueError(
                        f'{table}: "{name}" is not a field of a {self.kind} source.{suggestion(name, types)}'
                    )
        for name, (low, high) in self.limits.items():
            if types.get(name, "number") not in ("number", "integer") or not low <= high:
                raise ValueError(f"limits.{name}: limits are [low, high], for a field that is a number")
        for name, codes in self.values.items():
            _check_codes(name, types[name], codes)
        return self


def _check_codes(name: str, type: str, codes: dict[str, list[Scalar]]) -> None:
    allowed = {"action": ACTIONS, "flag": FLAG_VALUES, "text": tuple(codes)}.get(type)
    if allowed is None:
        raise ValueError(f"values.{name}: a number or a date has no codes")
    seen: dict[str, str] = {}
    for value, spellings in codes.items():
        if value not in allowed:
            raise ValueError(f'values.{name}: "{value}" is not one of {", ".join(allowed)}')
        for code in spellings:
            if seen.setdefault(match_key(str(code)), value) != value:
                raise ValueError(f'values.{name}: "{code}" stands for two values. Keep it under one')
