"""A workspace's settings while they are being made: what `init` writes, and what the page changes."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path, PurePosixPath

from fleetlife.schemas.errors import RefusedError
from fleetlife.schemas.fields import FIELDS, Kind
from fleetlife.setup import evidence, fleet, source
from fleetlife.setup.asking.catalogue import about_items
from fleetlife.setup.asking.costs import about_order_totals
from fleetlife.setup.asking.fleet import ASKERS, first_lives
from fleetlife.setup.asking.sites import about_sites
from fleetlife.setup.asking.sources import about_source, bad_share_needed
from fleetlife.setup.asking.subject import Subject
from fleetlife.setup.columns.mapping import SURE, ColumnMapping
from fleetlife.setup.document import Place, Settings, updated
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.intake import Placed, names_for, take_in
from fleetlife.setup.kinds import WORDS, Attempt, as_kind, attempts
from fleetlife.setup.questions import Option, Question, listed, tried, with_questions
from fleetlife.setup.rivals import by_shape, completed
from fleetlife.setup.sample import Sample
from fleetlife.setup.shapes import Lists, lists_in, positions_in
from fleetlife.setup.tables import HeldFiles
from fleetlife.setup.tally import RecordCounter, Tally

TOPICS = (
    "sheet",
    "lists",
    "kind",
    "asset",
    "duration",
    "failed",
    "action",
    "codes",
    "decimal",
    "dates",
    "rows",
    "usage",
    "meter",
    "time",
)
"""These are asked before any other, in this order."""
STRONG_SUPPORT = 5.0
"""Planned work is taken to renew the part only if that makes the record e^5, or 150, times as likely."""


class Drafter:
    """Works out samples, counts and questions for any settings of one workspace. It serves one thread at a time."""

    def __init__(self, inbox: Inbox) -> None:
        self.inbox = inbox
        self.counter = RecordCounter(inbox.held, inbox.files, inbox.root)

    def close(self) -> None:
        self.counter.close()

    def as_refreshed(self, settings: Settings) -> Tally:
        """The counts with each file opened afresh for these very settings, as a refresh will open it."""
        if any("database" in each for each in settings.get("sources", {}).values()):
            return self.counter.tally(settings)
        with closing(RecordCounter(HeldFiles(exact=True), self.inbox.files, self.inbox.root)) as counter:
            return counter.tally(settings)

    def samples(self, settings: Settings) -> dict[str, Sample]:
        """The sample of each source that has a file which can be opened."""
        by_source: dict[str, Sample] = {}
        for name, source_keys in settings.get("sources", {}).items():
            with suppress(RefusedError):
                if source_keys.get("kind") in FIELDS:
                    by_source[name] = self.inbox.sample(source_keys)
        return by_source

    def subjects(self, settings: Settings) -> dict[str, Subject]:
        samples = self.samples(settings)
        files = self.counter.tally(settings).files
        subjects = {}
        for name, sample in samples.items():
            others = [each for other, each in samples.items() if other != name]
            mapping = source.mapping_of(settings["sources"][name], sample, others)
            subjects[name] = Subject(name, settings, mapping, [each for each in files if each.source == name])
        return subjects

    def with_files(self, settings: Settings, files: Sequence[Path]) -> tuple[Settings, list[Placed]]:
        """Copies the files to the inbox, and drafts the sources that they need."""
        new = deepcopy(settings)
        placed = list(take_in(self.inbox, new, self.samples(settings), files))
        fleet.follow_clock(new, settings)
        for name in dict.fromkeys(each.source for each in placed if each.source and each.attempt):
            if share := bad_share_needed(self.subjects(new)[name].files):
                new["sources"][name]["max_bad_share"] = share
            new = self._with_renewals(new, name)
            for question in about_order_totals(self.subjects(new)[name]):
                new = question.options[0].settings
        return new, placed

    def with_first_answers(self, settings: Settings, answered: set[str]) -> Settings:
        """The settings with the first option of each open question about the whole fleet."""
        for asker in ASKERS:
            for question in asker(settings, self.counter, self._registers(settings)):
                settings = settings if question.key in answered else question.options[0].settings
        return settings

    def with_source(self, settings: Settings, files: str, kind: Kind) -> Settings:
        """The settings with a new source for files that none reads."""
        attempt = as_kind(self.inbox.sample({"files": files}), kind, list(self.samples(settings).values()))
        sources = (new := deepcopy(settings)).setdefault("sources", {})
        sources[next(name for name in names_for(kind) if name not in sources)] = source.drafted(
            completed(attempt.mapping), files
        )
        fleet.follow_clock(new, settings)
        return new

    def with_format(self, settings: Settings, name: str, format: Settings, kind: Kind | None = None) -> Settings:
        """The settings with a source drafted afresh, from its files as these keys open them. None takes a key out."""
        source_keys = {key: value for key, value in settings["sources"][name].items() if key in source.OF_THE_FILES}
        source_keys = {key: value for key, value in (source_keys | format).items() if value is not None}
        others = [sample for other, sample in self.samples(settings).items() if other != name]
        new = deepcopy(settings)
        found = next(
            each for each in attempts(self.inbox.sample(source_keys), others) if kind in (None, each.mapping.kind)
        )
        new["sources"][name] = source.drafted(completed(found.mapping)) | source_keys
        fleet.follow_clock(new, settings)
        return new

    def followed(self, settings: Settings, before: Settings) -> Settings:
        """The settings with the components and the drafted system brought into line with a change."""
        new = deepcopy(settings)
        lost_its_logs = fleet.has_log(before) and not fleet.has_log(settings)
        fleet.follow_parts(new, self.counter.tally(before), self.counter.tally(settings), lost_its_logs)
        was_asked = any(first_lives(before, self.counter, []))
        raised = [] if was_asked else list(first_lives(new, self.counter, []))
        return raised[0].options[0].settings if raised else new

    def doubts(self, settings: Settings) -> list[Question]:
        """Every question that the evidence leaves open, before any is tried."""
        subjects = self.subjects(settings).values()
        parts = list(self.counter.tally(settings).failures)
        asked = [question for each in subjects for question in (*about_source(each), *about_items(each, parts))]
        asked += [*self._about_sheets(settings), *self._about_lists(settings), *self._about_unread(settings)]
        asked += [each for asker in ASKERS for each in asker(settings, self.counter, self._registers(settings))]
        asked += about_sites(settings, list(self.subjects(settings).values()))
        return sorted(asked, key=lambda each: TOPICS.index(each.topic) if each.topic in TOPICS else len(TOPICS))

    def questions(self, settings: Settings, answered: set[str]) -> Iterator[Question]:
        """The open questions whose answers change the numbers."""
        for question in self.doubts(settings):
            if question.key not in answered and (with_effects := tried(question, settings, self.counter)):
                if self._renewing(question, settings):
                    with_effects = replace(
                        with_effects, evidence=f"{with_effects.evidence} Failures come at like ages after this work."
                    )
                yield with_effects

    def _registers(self, settings: Settings) -> list[ColumnMapping]:
        return [each.mapping for each in self.subjects(settings).values() if each.mapping.kind == "assets"]

    def _about_sheets(self, settings: Settings) -> Iterator[Question]:
        """A question for each workbook, asked of the first source that reads it."""
        samples = self.samples(settings)
        for name, sample in _first_of_each_file(samples):
            source_keys = settings["sources"][name]
            read = {part for other in samples.values() if other.file == sample.file for part in other.parts}
            free = [each for each in self.inbox.sheets(source_keys) if each not in read]
            merits = {each: attempts(self.inbox.sample(source_keys | {"sheet": each}), [])[0].merit for each in free}
            if rivals := sorted((each for each in free if merits[each] >= SURE), key=lambda each: -merits[each])[:3]:
                options = [Option(listed([f'"{each}"' for each in sample.parts]), settings)]
                options += [Option(f'"{each}"', self.with_format(settings, name, {"sheet": each})) for each in rivals]
                why = f"It has {len(self.inbox.sheets(source_keys))} sheets, and more than one is like records."
                yield Question("sheet", name, f"Which sheet of {sample.file} has the records?", why, options)

    def _about_lists(self, settings: Settings) -> Iterator[Question]:
        for name in self.samples(settings):
            source_keys = settings["sources"][name]
            sample = self.inbox.sample(source_keys | {"side_by_side": None})
            positions = positions_in(sample) if source_keys["kind"] != "assets" and "split" not in source_keys else None
            if lists := lists_in(sample) or positions:
                as_one = self._with_lists(settings, name, None, None)
                as_several = self._with_lists(settings, name, lists, "readings" if positions else None)
                options = [
                    Option("One record", as_one),
                    Option(f"A record for each of {listed(list(lists))}", as_several),
                ]
                why = (
                    "Its columns repeat for each position."
                    if positions
                    else "Its columns seem to be lists side by side."
                )
                yield Question("lists", name, f"What does a row of {sample.file} hold?", why, options, of_lives=True)

    def _with_lists(self, settings: Settings, name: str, lists: Lists | None, kind: Kind | None) -> Settings:
        if settings["sources"][name].get("side_by_side") == lists:
            return settings
        return self.with_format(settings, name, {"side_by_side": lists}, kind)

    def _about_unread(self, settings: Settings) -> Iterator[Question]:
        for files in self.inbox.unread(settings):
            with suppress(RefusedError):
                sample = self.inbox.sample({"files": files})
                tried_kinds = attempts(sample, list(self.samples(settings).values()))
                shaped = {kind for each in tried_kinds[:2] for kind in by_shape(each)}
                likely = [
                    each
                    for at, each in enumerate(tried_kinds)
                    if (at < 2 and each.merit > 0) or each.mapping.kind in shaped
                ]
                options = [Option("It is not read", settings)]
                options += [
                    Option(_it_is(each), self.with_source(settings, files, each.mapping.kind)) for each in likely
                ]
                why = "It is not plainly any kind of records that fleetlife reads."
                folder = str(PurePosixPath(files.removesuffix("/*")))
                yield Question(
                    "kind", folder, f"What is a row of {sample.file}?", why, options, of_lives=True, other="kind"
                )

    def _with_renewals(self, settings: Settings, name: str) -> Settings:
        for question in about_source(self.subjects(settings)[name]):
            if option := self._renewing(question, settings):
                return option.settings
        return settings

    def _renewing(self, question: Question, settings: Settings) -> Option | None:
        """The option that planned work renews the part, if failures plainly come at like ages after that work."""
        option = next((each for each in question.options if each.renews), None)
        if not option or self.counter.tally(option.settings).failures != self.counter.tally(settings).failures:
            return None
        support = evidence.renewal_support(self.counter.rows(option.settings, "renewals"))
        return option if support > STRONG_SUPPORT else None


def _first_of_each_file(samples: dict[str, Sample]) -> list[tuple[str, Sample]]:
    return list({sample.file: (name, sample) for name, sample in reversed(samples.items())}.values())


def _it_is(attempt: Attempt) -> str:
    return f"It is {WORDS[attempt.mapping.kind]}"


def evidence_of(placed: Sequence[Placed]) -> dict[Place, str]:
    """What to write beside the drafted keys."""
    notes: dict[Place, str] = {
        ("fleet", "candidates"): "columns of the register; the models keep those that matter",
        ("systems", fleet.SYSTEM, "series"): "these parts fail most; name those that stop an asset",
        ("systems", fleet.SYSTEM, "mfop"): "an asset fails in about one such period in ten; set your own",
    }
    for each in placed:
        if each.source and each.attempt:
            notes["sources", each.source, "kind"] = each.attempt.why
            notes |= {
                ("sources", each.source, "columns", name): chosen.why for name, chosen in each.attempt.chosen.items()
            }
    return notes


def written(text: str, settings: Settings, notes: dict[Place, str], questions: Sequence[Question]) -> str:
    """The text of `fleet.toml` with these settings and these open questions."""
    order = ("fleet", "sources", "systems", "components")
    ordered = {name: settings[name] for name in order if name in settings} | settings
    return with_questions(updated(text, ordered, notes), questions)
