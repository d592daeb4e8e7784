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
from fleetlife.setup.questions import Option, Question, listed, with_effects, with_questions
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
"""Questions on these topics are asked before any other, in this order."""
STRONG_SUPPORT = 5.0
"""Planned work is taken to renew the part only if that makes the record e^5, or 150, times as likely."""

MOST_RIVAL_SHEETS = 3
"""Only so many other sheets are offered, since each option is drafted and counted afresh."""


class Drafter:
    """Works out samples, counts and questions for any settings of one workspace. It serves one thread at a time."""

    def __init__(self, inbox: Inbox) -> None:
        self.inbox = inbox
        self.counter = RecordCounter(inbox.held, inbox.files, inbox.root)

    def close(self) -> None:
        self.counter.close()

    def as_refreshed(self, settings: Settings) -> Tally:
        """Counts the records with each file opened afresh for these very settings, as a refresh will open it."""
        if any("database" in source_keys for source_keys in settings.get("sources", {}).values()):
            return self.counter.tally(settings)
        with closing(RecordCounter(HeldFiles(exact=True), self.inbox.files, self.inbox.root)) as counter:
            return counter.tally(settings)

    def samples(self, settings: Settings) -> dict[str, Sample]:
        """Returns the sample of each source that has a file which can be opened."""
        by_source: dict[str, Sample] = {}
        for name, source_keys in settings.get("sources", {}).items():
            with suppress(RefusedError):
                if source_keys.get("kind") in FIELDS:
                    by_source[name] = self.inbox.sample(source_keys)
        return by_source

    def subjects(self, settings: Settings) -> dict[str, Subject]:
        """Returns each source that can be opened, with the columns that it reads and the counts of its files."""
        samples = self.samples(settings)
        files = self.counter.tally(settings).files
        subjects = {}
        for name, sample in samples.items():
            others = [table for other_name, table in samples.items() if other_name != name]
            mapping = source.mapping_of(settings["sources"][name], sample, others)
            subjects[name] = Subject(name, settings, mapping, [file for file in files if file.source == name])
        return subjects

    def with_files(self, settings: Settings, files: Sequence[Path]) -> tuple[Settings, list[Placed]]:
        """Copies the files to the inbox, and drafts the sources that they need."""
        new = deepcopy(settings)
        placed = list(take_in(self.inbox, new, self.samples(settings), files))
        fleet.follow_clock(new, settings)
        for name in dict.fromkeys(placing.source for placing in placed if placing.source and placing.attempt):
            if share := bad_share_needed(self.subjects(new)[name].files):
                new["sources"][name]["max_bad_share"] = share
            new = self._with_renewals(new, name)
            for question in about_order_totals(self.subjects(new)[name]):
                new = question.options[0].settings
        return new, placed

    def with_first_answers(self, settings: Settings, answered: set[str]) -> Settings:
        """Returns the settings with the first option of each open question about the whole fleet."""
        for asker in ASKERS:
            for question in asker(settings, self.counter, self._registers(settings)):
                if question.key not in answered:
                    settings = question.options[0].settings
        return settings

    def with_source(self, settings: Settings, files: str, kind: Kind) -> Settings:
        """Returns the settings with a new source for files that none reads."""
        attempt = as_kind(self.inbox.sample({"files": files}), kind, list(self.samples(settings).values()))
        new = deepcopy(settings)
        sources = new.setdefault("sources", {})
        free_name = next(name for name in names_for(kind) if name not in sources)
        sources[free_name] = source.drafted(completed(attempt.mapping), files)
        fleet.follow_clock(new, settings)
        return new

    def with_format(self, settings: Settings, name: str, format: Settings, kind: Kind | None = None) -> Settings:
        """Returns the settings with a source drafted afresh, from its files as the keys of `format` open them.

        A value of None takes its key out. With no `kind`, the likeliest is taken.
        """
        source_keys = {key: value for key, value in settings["sources"][name].items() if key in source.OF_THE_FILES}
        source_keys = {key: value for key, value in (source_keys | format).items() if value is not None}
        others = [sample for other_name, sample in self.samples(settings).items() if other_name != name]
        new = deepcopy(settings)
        sample = self.inbox.sample(source_keys)
        attempt = as_kind(sample, kind, others) if kind else attempts(sample, others)[0]
        new["sources"][name] = source.drafted(completed(attempt.mapping)) | source_keys
        fleet.follow_clock(new, settings)
        return new

    def followed(self, settings: Settings, before: Settings) -> Settings:
        """Returns the settings with the components and the drafted system brought into line with a change."""
        new = deepcopy(settings)
        lost_its_logs = fleet.has_log(before) and not fleet.has_log(settings)
        fleet.follow_parts(new, self.counter.tally(before), self.counter.tally(settings), lost_its_logs)
        if any(first_lives(before, self.counter, [])):
            return new
        newly_raised = next(first_lives(new, self.counter, []), None)
        return newly_raised.options[0].settings if newly_raised else new

    def doubts(self, settings: Settings) -> list[Question]:
        """Returns every question that the evidence leaves open, before the effects of its options are counted."""
        subjects = list(self.subjects(settings).values())
        parts = list(self.counter.tally(settings).failures)
        questions: list[Question] = []
        for subject in subjects:
            questions += about_source(subject)
            questions += about_items(subject, parts)
        questions += self._about_sheets(settings)
        questions += self._about_lists(settings)
        questions += self._about_unread(settings)
        for asker in ASKERS:
            questions += asker(settings, self.counter, self._registers(settings))
        questions += about_sites(settings, subjects)
        return sorted(questions, key=_rank)

    def questions(self, settings: Settings, answered: set[str]) -> Iterator[Question]:
        """Yields the open questions whose answers change the numbers, with the effect of each option."""
        for doubt in self.doubts(settings):
            if doubt.key in answered:
                continue
            question = with_effects(doubt, settings, self.counter)
            if question is None:
                continue
            if self._renewing(doubt, settings):
                why = f"{question.evidence} Failures come at like ages after this work."
                question = replace(question, evidence=why)
            yield question

    def _registers(self, settings: Settings) -> list[ColumnMapping]:
        return [subject.mapping for subject in self.subjects(settings).values() if subject.mapping.kind == "assets"]

    def _about_sheets(self, settings: Settings) -> Iterator[Question]:
        """Yields a question for each workbook with further sheets of records, asked of the first source to read it."""
        samples = self.samples(settings)
        for name, sample in _first_of_each_file(samples):
            source_keys = settings["sources"][name]
            sheets = self.inbox.sheets(source_keys)
            read = {sheet for sibling in samples.values() if sibling.file == sample.file for sheet in sibling.parts}
            merits = {
                sheet: attempts(self.inbox.sample(source_keys | {"sheet": sheet}), [])[0].merit
                for sheet in sheets
                if sheet not in read
            }
            rivals = sorted((sheet for sheet in merits if merits[sheet] >= SURE), key=lambda sheet: -merits[sheet])
            if not rivals:
                continue
            options = [Option(listed([f'"{sheet}"' for sheet in sample.parts]), settings)]
            for sheet in rivals[:MOST_RIVAL_SHEETS]:
                options.append(Option(f'"{sheet}"', self.with_format(settings, name, {"sheet": sheet})))
            why = f"It has {len(sheets)} sheets, and more than one is like records."
            yield Question("sheet", name, f"Which sheet of {sample.file} has the records?", why, options)

    def _about_lists(self, settings: Settings) -> Iterator[Question]:
        """Yields a question for each source whose rows may hold several records side by side."""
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
        """Yields the question of what they hold, for the files that no source reads."""
        for files in self.inbox.unread(settings):
            with suppress(RefusedError):
                sample = self.inbox.sample({"files": files})
                options = [Option("It is not read", settings)]
                for kind in _likely_kinds(attempts(sample, list(self.samples(settings).values()))):
                    options.append(Option(f"It is {WORDS[kind]}", self.with_source(settings, files, kind)))
                text = f"What is a row of {sample.file}?"
                why = "It is not plainly any kind of records that fleetlife reads."
                folder = str(PurePosixPath(files.removesuffix("/*")))
                yield Question("kind", folder, text, why, options, of_lives=True, other="kind")

    def _with_renewals(self, settings: Settings, name: str) -> Settings:
        """Returns the settings with the source's planned work renewing its parts, if the record shows that."""
        for question in about_source(self.subjects(settings)[name]):
            if option := self._renewing(question, settings):
                return option.settings
        return settings

    def _renewing(self, question: Question, settings: Settings) -> Option | None:
        """Returns the option that planned work renews the part, if failures come at like ages after that work."""
        option = next((option for option in question.options if option.renews), None)
        if not option or self.counter.tally(option.settings).failures != self.counter.tally(settings).failures:
            return None
        support = evidence.renewal_support(self.counter.rows(option.settings, "renewals"))
        return option if support > STRONG_SUPPORT else None


def _first_of_each_file(samples: dict[str, Sample]) -> list[tuple[str, Sample]]:
    return list({sample.file: (name, sample) for name, sample in reversed(samples.items())}.values())


def _likely_kinds(ranked: Sequence[Attempt]) -> list[Kind]:
    """Returns the best two kinds if they have any merit, and the others whose shape the table has, the best first."""
    leaders = ranked[:2]
    likely = {attempt.mapping.kind for attempt in leaders if attempt.merit > 0}
    likely |= {kind for attempt in leaders for kind in by_shape(attempt)}
    return [attempt.mapping.kind for attempt in ranked if attempt.mapping.kind in likely]


def _rank(question: Question) -> int:
    return TOPICS.index(question.topic) if question.topic in TOPICS else len(TOPICS)


def evidence_of(placed: Sequence[Placed]) -> dict[Place, str]:
    """Returns the comment to write beside each drafted key."""
    notes: dict[Place, str] = {
        ("fleet", "candidates"): "columns of the register; the models keep those that matter",
        ("systems", fleet.SYSTEM, "series"): "these parts fail most; name those that stop an asset",
        ("systems", fleet.SYSTEM, "mfop"): "an asset fails in about one such period in ten; set your own",
    }
    for placing in placed:
        if placing.source and placing.attempt:
            notes["sources", placing.source, "kind"] = placing.attempt.why
            notes |= {
                ("sources", placing.source, "columns", name): chosen.why
                for name, chosen in placing.attempt.chosen.items()
            }
    return notes


def written(text: str, settings: Settings, notes: dict[Place, str], questions: Sequence[Question]) -> str:
    """Returns the text of `fleet.toml` with these settings and these open questions."""
    order = ("fleet", "sources", "systems", "components")
    ordered = {name: settings[name] for name in order if name in settings} | settings
    return with_questions(updated(text, ordered, notes), questions)
