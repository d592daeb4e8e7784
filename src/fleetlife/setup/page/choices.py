"""What the user can choose on the page. Each choice gives new settings, and may settle a question."""

from copy import deepcopy
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.fields import ACTIONS, FIELDS, FieldType, Kind
from fleetlife.schemas.names import match_key
from fleetlife.setup import catalogue, clocks, condition, edits, fleet, source
from fleetlife.setup.asking.subject import Subject
from fleetlife.setup.codes import UNKNOWN
from fleetlife.setup.columns.mapping import ColumnMapping
from fleetlife.setup.document import Settings
from fleetlife.setup.draft import Drafter
from fleetlife.setup.kinds import as_kind
from fleetlife.setup.sample import SampleColumn
from fleetlife.setup.shapes import in_lists

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
MEANINGS: dict[FieldType, tuple[str, ...]] = {
    "action": (*ACTIONS, edits.SKIP),
    "flag": ("true", "false", edits.SKIP),
}
STALE = "The page is out of date. Load it again."


class Choice(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_min_length=0)
    """With any constraint on text, Pydantic also refuses half of a character."""

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        raise NotImplementedError

    @property
    def settles(self) -> list[str]:
        """The keys of the questions that it answers."""
        return []

    @property
    def about(self) -> tuple[str, ...]:
        """The source, and any field of it, that it chooses something of."""
        return ()

    def position(self, settings: Settings) -> object:
        """What these settings have where it chooses, if choosing there drafts other keys afresh."""
        return None


class _OfSource(Choice):
    source: str
    topics: ClassVar[tuple[str, ...]] = ()

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        return self.subject(drafter, settings).changed(self.change)

    def subject(self, drafter: Drafter, settings: Settings) -> Subject:
        if self.source not in (subjects := drafter.subjects(settings)):
            raise FleetlifeError(STALE)
        return subjects[self.source]

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        raise NotImplementedError

    @property
    def settles(self) -> list[str]:
        return [f"{self.source} {topic}" for topic in self.topics]

    @property
    def about(self) -> tuple[str, ...]:
        return (self.source,)

    def own(self, settings: Settings) -> Settings:
        source_keys: Settings = settings.get("sources", {}).get(self.source, {})
        return source_keys


class _OfField(_OfSource):
    field: str

    @property
    def about(self) -> tuple[str, ...]:
        return (self.source, self.field)

    def subject(self, drafter: Drafter, settings: Settings) -> Subject:
        subject = super().subject(drafter, settings)
        if self.field not in (each.name for each in FIELDS[subject.mapping.kind]):
            raise FleetlifeError(STALE)
        return subject


def _column(mapping: ColumnMapping, headers: list[str]) -> SampleColumn:
    if (column := mapping.sample.column(headers)) is None:
        raise FleetlifeError(STALE)
    return column


class SetKind(_OfSource):
    """With no kind, the files stay in the inbox and are not read."""

    choice: Literal["kind"]
    kind: Kind | None
    topics = ("kind",)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        if self.kind is None:
            edits.put(new := deepcopy(settings), "sources", self.source, None)
            fleet.follow_clock(new, settings)
            return new
        subject = self.subject(drafter, settings)
        return subject.with_kind(as_kind(subject.mapping.sample, self.kind, subject.mapping.others)).settings

    def position(self, settings: Settings) -> object:
        return self.own(settings).get("kind")


class SetSheet(_OfSource):
    choice: Literal["sheet"]
    sheet: str | None
    topics = ("sheet",)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        return drafter.with_format(settings, self.subject(drafter, settings).name, {"sheet": self.sheet})

    def position(self, settings: Settings) -> object:
        return self.own(settings).get("sheet", "")


class SetLists(_OfSource):
    """The columns from the `first` to the `last`, by their numbers, are lists of a `size`, or none if that is 0."""

    choice: Literal["lists"]
    first: int = Field(ge=1)
    last: int = Field(ge=1)
    size: int = Field(ge=0)
    topics = ("lists",)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        whole = drafter.inbox.sample(self.subject(drafter, settings).source | {"side_by_side": None})
        columns = [each for each in whole.columns[self.first - 1 : self.last] if len(each.counts)]
        if self.size and (len(columns) % self.size or len(columns) < 2 * self.size):
            raise FleetlifeError(f"Those {len(columns)} columns do not make two or more lists of {self.size}.")
        lists = in_lists(columns, self.size) if self.size else None
        return drafter.with_format(settings, self.source, {"side_by_side": lists, "split": None})


class SetSplit(_OfSource):
    choice: Literal["split"]
    marks: list[Name] = Field(max_length=10)
    topics = ("split",)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        source_keys.pop("split", None)
        if self.marks and "component" in mapping.columns:
            source_keys["split"] = {mapping.columns["component"].header: self.marks}


class MatchItem(_OfSource):
    choice: Literal["item"]
    part: Name
    item: Name | None

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        catalogue.match(source_keys, {self.part: self.item})


class ReadFiles(Choice):
    choice: Literal["read"]
    files: str
    kind: Kind

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        if self.files not in drafter.inbox.unread(settings):
            raise FleetlifeError(STALE)
        return drafter.with_source(settings, self.files, self.kind)

    def position(self, settings: Settings) -> object:
        sources = settings.get("sources", {}).values()
        return next((each.get("kind") for each in sources if each.get("files") == self.files), None)


class SetColumn(_OfField):
    choice: Literal["column"]
    headers: list[str] = Field(max_length=12)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        source.choose(source_keys, mapping, self.field, _column(mapping, self.headers) if self.headers else None)

    def position(self, settings: Settings) -> object:
        source_keys = self.own(settings)
        mapped = source_keys.get("columns", {}).get(self.field, self.field)
        headers = tuple(match_key(str(each)) for each in (mapped if isinstance(mapped, list) else [mapped]))
        has_none = self.field in source_keys.get("defaults", {}) or headers[0] in map(
            match_key, source_keys.get("ignore", [])
        )
        return source_keys.get("kind"), source_keys.get("sheet"), () if has_none else headers

    @property
    def settles(self) -> list[str]:
        topics = [self.field, "usage"] if self.field in ("meter", "amount") else [self.field]
        return [f"{self.source} {topic}" for topic in topics]


class SetDefault(_OfField):
    choice: Literal["default"]
    value: Name

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        edits.put(source_keys, "defaults", self.field, self.value)

    @property
    def settles(self) -> list[str]:
        return [f"{self.source} {self.field}"]


class SetCode(_OfField):
    choice: Literal["code"]
    code: str
    meaning: str

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        field = source.field_of(mapping.kind, self.field)
        if self.field not in mapping.columns or self.meaning not in (*MEANINGS.get(field.type, ()), UNKNOWN):
            raise FleetlifeError(STALE)
        edits.set_meanings(source_keys, field, mapping.columns[self.field], {self.code: self.meaning})


class SkipRows(_OfSource):
    choice: Literal["skip"]
    header: str
    patterns: list[Name] = Field(min_length=1, max_length=100)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        edits.add_rule(source_keys, {"when": {_column(mapping, [self.header]).header: self.patterns}, edits.SKIP: True})


class ReadSkippedRows(_OfSource):
    """`at` is the place among the source's rules of the one that goes."""

    choice: Literal["unskip"]
    at: int = Field(ge=0)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        rules = [each for each in source_keys.get("rules", [])[self.at : self.at + 1] if each.get(edits.SKIP)]
        edits.drop_rules(source_keys, rules.__contains__)


class PartChoice(BaseModel):
    name: Name
    words: list[Name] = Field(min_length=1, max_length=100)


class SetKeywords(_OfSource):
    choice: Literal["keywords"]
    header: str
    parts: list[PartChoice] = Field(max_length=200)
    topics = ("component",)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        source.take_parts(
            source_keys, mapping, _column(mapping, [self.header]), [(p.name, p.words) for p in self.parts]
        )


class SetLabel(Choice):
    choice: Literal["label"]
    key: Literal["name", "unit"]
    value: Name

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        edits.put(new := deepcopy(settings), "fleet", self.key, self.value)
        return new


class AddClock(_OfSource):
    choice: Literal["add_clock"]
    header: str

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        column = _column(self.subject(drafter, settings).mapping, [self.header])
        clocks.add_column(new := deepcopy(settings), self.source, column.header)
        return new


class SetSourceClock(_OfSource):
    choice: Literal["source_clock"]
    clock: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        clocks.set_source(new := deepcopy(settings), self.subject(drafter, settings).name, self.clock)
        fleet.follow_clock(new, settings)
        return new


class RemoveClock(Choice):
    choice: Literal["remove_clock"]
    clock: Name

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        clocks.remove(new := deepcopy(settings), self.clock)
        fleet.follow_clock(new, settings)
        return new


class SetPartClock(Choice):
    choice: Literal["part_clock"]
    part: Name
    clock: Name | None

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        fleet.set_for_part(new := deepcopy(settings), self.part, "clock", self.clock)
        return new


class UseReading(Choice):
    """With a limit it is the part's wear, and with none a signal. With no part it is not used."""

    choice: Literal["reading"]
    reading: Name
    parts: list[Name] = Field(max_length=100)
    limit: float | None = Field(None, allow_inf_nan=False)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        condition.use(new := deepcopy(settings), self.reading, self.parts, self.limit)
        return new


class SetPeriod(Choice):
    choice: Literal["period"]
    system: str
    mfop: float = Field(gt=0, allow_inf_nan=False)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        if self.system not in (new := deepcopy(settings)).get("systems", {}):
            raise FleetlifeError(STALE)
        new["systems"][self.system]["mfop"] = int(self.mfop) if self.mfop.is_integer() else self.mfop
        return new


AnyChoice = Annotated[
    SetKind
    | SetSheet
    | SetLists
    | SetSplit
    | MatchItem
    | ReadFiles
    | SetColumn
    | SetDefault
    | SetCode
    | SkipRows
    | ReadSkippedRows
    | SetKeywords
    | SetLabel
    | SetPeriod
    | AddClock
    | SetSourceClock
    | RemoveClock
    | SetPartClock
    | UseReading,
    Field(discriminator="choice"),
]
