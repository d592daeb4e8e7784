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
from fleetlife.setup.sample_column import SampleColumn
from fleetlife.setup.shapes import in_lists

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
MEANINGS: dict[FieldType, tuple[str, ...]] = {
    "action": (*ACTIONS, edits.SKIP),
    "flag": ("true", "false", edits.SKIP),
}
STALE = "The page is out of date. Load it again."


class Choice(BaseModel):
    """One thing that the user has chosen, as the page sends it."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_min_length=0)
    """With any constraint on text, Pydantic also refuses half of a character."""

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        """Returns new settings with the choice made. Those that are given stay as they are."""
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
        """Returns the value that these settings have where this choice applies, such as the field's column.

        It is None unless the choice drafts other keys afresh. With it, going back to an earlier value restores those
        keys.
        """
        return None


class _OfSource(Choice):
    source: str
    topics: ClassVar[tuple[str, ...]] = ()

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        return self.subject(drafter, settings).changed(self.change)

    def subject(self, drafter: Drafter, settings: Settings) -> Subject:
        subjects = drafter.subjects(settings)
        if self.source not in subjects:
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

    def source_keys_in(self, settings: Settings) -> Settings:
        source_keys: Settings = settings.get("sources", {}).get(self.source, {})
        return source_keys


class _OfField(_OfSource):
    field: str

    @property
    def about(self) -> tuple[str, ...]:
        return (self.source, self.field)

    def subject(self, drafter: Drafter, settings: Settings) -> Subject:
        subject = super().subject(drafter, settings)
        if self.field not in (field.name for field in FIELDS[subject.mapping.kind]):
            raise FleetlifeError(STALE)
        return subject


def _column(mapping: ColumnMapping, headers: list[str]) -> SampleColumn:
    column = mapping.sample.column(headers)
    if column is None:
        raise FleetlifeError(STALE)
    return column


class SetKind(_OfSource):
    """Reads a source as this kind. With no kind, its files stay in the inbox and are not read."""

    choice: Literal["kind"]
    kind: Kind | None
    topics = ("kind",)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        if self.kind is None:
            new = deepcopy(settings)
            edits.put(new, "sources", self.source, None)
            fleet.follow_clock(new, settings)
            return new
        subject = self.subject(drafter, settings)
        return subject.with_kind(as_kind(subject.mapping.sample, self.kind, subject.mapping.others)).settings

    def position(self, settings: Settings) -> object:
        return self.source_keys_in(settings).get("kind")


class SetSheet(_OfSource):
    choice: Literal["sheet"]
    sheet: str | None
    topics = ("sheet",)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        return drafter.with_format(settings, self.subject(drafter, settings).name, {"sheet": self.sheet})

    def position(self, settings: Settings) -> object:
        return self.source_keys_in(settings).get("sheet", "")


class SetLists(_OfSource):
    """Reads the columns from the `first` to the `last`, by number, as lists of a `size`. A size of 0 is no lists."""

    choice: Literal["lists"]
    first: int = Field(ge=1)
    last: int = Field(ge=1)
    size: int = Field(ge=0)
    topics = ("lists",)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        whole = drafter.inbox.sample(self.subject(drafter, settings).source | {"side_by_side": None})
        columns = [column for column in whole.columns[self.first - 1 : self.last] if len(column.counts)]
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
        return next(
            (source_keys.get("kind") for source_keys in sources if source_keys.get("files") == self.files), None
        )


class SetColumn(_OfField):
    choice: Literal["column"]
    headers: list[str] = Field(max_length=12)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        source.choose(source_keys, mapping, self.field, _column(mapping, self.headers) if self.headers else None)

    def position(self, settings: Settings) -> object:
        source_keys = self.source_keys_in(settings)
        mapped = source_keys.get("columns", {}).get(self.field, self.field)
        headers = tuple(match_key(str(header)) for header in (mapped if isinstance(mapped, list) else [mapped]))
        is_ignored = headers[0] in map(match_key, source_keys.get("ignore", []))
        has_none = is_ignored or self.field in source_keys.get("defaults", {})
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
    """Takes out a rule that skips rows. `at` is its place among the source's rules."""

    choice: Literal["unskip"]
    at: int = Field(ge=0)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        rules = [rule for rule in source_keys.get("rules", [])[self.at : self.at + 1] if rule.get(edits.SKIP)]
        edits.drop_rules(source_keys, lambda rule: rule in rules)


class PartChoice(BaseModel):
    name: Name
    words: list[Name] = Field(min_length=1, max_length=100)


class SetKeywords(_OfSource):
    choice: Literal["keywords"]
    header: str
    parts: list[PartChoice] = Field(max_length=200)
    topics = ("component",)

    def change(self, source_keys: Settings, mapping: ColumnMapping) -> None:
        keywords = [(part.name, part.words) for part in self.parts]
        source.take_parts(source_keys, mapping, _column(mapping, [self.header]), keywords)


class SetLabel(Choice):
    choice: Literal["label"]
    key: Literal["name", "unit"]
    value: Name

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        new = deepcopy(settings)
        edits.put(new, "fleet", self.key, self.value)
        return new


class AddClock(_OfSource):
    choice: Literal["add_clock"]
    header: str

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        column = _column(self.subject(drafter, settings).mapping, [self.header])
        new = deepcopy(settings)
        clocks.add_column(new, self.source, column.header)
        return new


class SetSourceClock(_OfSource):
    choice: Literal["source_clock"]
    clock: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        new = deepcopy(settings)
        clocks.set_source(new, self.subject(drafter, settings).name, self.clock)
        fleet.follow_clock(new, settings)
        return new


class RemoveClock(Choice):
    choice: Literal["remove_clock"]
    clock: Name

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        new = deepcopy(settings)
        clocks.remove(new, self.clock)
        fleet.follow_clock(new, settings)
        return new


class SetPartClock(Choice):
    choice: Literal["part_clock"]
    part: Name
    clock: Name | None

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        new = deepcopy(settings)
        fleet.set_for_part(new, self.part, "clock", self.clock)
        return new


class UseReading(Choice):
    """Uses a reading for these parts: as their wear if it has a limit, and else as a signal."""

    choice: Literal["reading"]
    reading: Name
    parts: list[Name] = Field(max_length=100)
    limit: float | None = Field(None, allow_inf_nan=False)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        new = deepcopy(settings)
        condition.use(new, self.reading, self.parts, self.limit)
        return new


class SetPeriod(Choice):
    choice: Literal["period"]
    system: str
    mfop: float = Field(gt=0, allow_inf_nan=False)

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        if self.system not in settings.get("systems", {}):
            raise FleetlifeError(STALE)
        new = deepcopy(settings)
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
