"""A question for the user: its options with what each would do, and its place in `fleet.toml` while it is open."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fleetlife.schemas.config.keys import leaves
from fleetlife.setup.document import Settings, dotted, one_line, spelled
from fleetlife.setup.tally import FittedLives, RecordCounter, Tally

MOST_ASKED = 8
"""More questions at once would go unread. The others wait their turn."""
MOST_FACTS = 5
"""An option's effect has so many figures at most, to fit on a line or two."""
COMMENT_WIDTH = 116
"""A question's lines in `fleet.toml` then take about 120 columns, with their comment marks."""
_WRITTEN = re.compile(r"^# (?:TO DO|LATER): .*\[([^\[\]\n]+)\]\n(?:#   .*\n)*\n?", re.M)
_OTHER = re.compile(r"^[ \t]*#[ \t]*TO DO:(.*)\n?", re.M)


@dataclass(frozen=True)
class Option:
    """One answer to a question, with the whole of the `settings` as they would be with it.

    `effect` says in figures what it gives. `renews` marks the answer that planned work starts a new life. An option
    that `is_a_step` changes one of several things, so its question stays open until the user agrees to all.
    """

    label: str
    settings: Settings
    effect: str = ""
    renews: bool = False
    is_a_step: bool = False


@dataclass(frozen=True)
class Question:
    """A question, whose first option is how the settings stand.

    subject: The source or the files that it is about, if any.
    of_lives: It changes no count of rows, so its effect shows only in the lives.
    of_models: It changes neither counts nor lives, and is asked all the same.
    is_new: It arises only while the settings lack an answer, so it is open even if `fleet.toml` does not list it.
    other: Besides the options, any other "kind" may be chosen, or any other column for the field of this name.
    """

    topic: str
    subject: str
    text: str
    evidence: str
    options: Sequence[Option]
    of_lives: bool = False
    of_models: bool = False
    is_new: bool = False
    other: str = ""

    @property
    def key(self) -> str:
        return re.sub(r"[\[\]]", "", one_line(f"{self.subject} {self.topic}"))


def counted(count: float, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,.0f} {noun}s"


def listed(texts: Sequence[str], most: int = 4) -> str:
    """Returns the texts as a list in words. Those after the first `most` are only counted."""
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    *first, last = texts
    return f"{', '.join(first)} and {last}" if first else last


def with_effects(question: Question, settings: Settings, counter: RecordCounter) -> Question | None:
    """Returns the question with the effect of each option, or None if all have the same and it need not be asked."""
    options = _distinct_options(question, settings)
    if len(options) == 1:
        return None
    if all(option.effect for option in options):
        return replace(question, options=options)
    if question.of_models:
        return replace(question, options=[replace(option, effect=_offered(option.settings)) for option in options])
    lives = [counter.lives(option.settings) if question.of_lives else FittedLives() for option in options]
    facts = [_facts(counter.tally(option.settings), fitted) for option, fitted in zip(options, lives, strict=True)]
    differing = [name for name in facts[0] if len({figures[name] for figures in facts}) > 1]
    if not differing and len({fitted.digest for fitted in lives}) == 1:
        return None
    shown = list(dict.fromkeys(["failures", *differing]))
    described = []
    for option, figures in zip(options, facts, strict=True):
        phrases = [figures[name] for name in shown if figures[name]]
        described.append(replace(option, effect=", ".join(phrases[:MOST_FACTS])))
    return replace(question, options=described)


def _distinct_options(question: Question, settings: Settings) -> list[Option]:
    """Returns an option for the present settings, and then each option whose settings differ from those before it."""
    present = next((option for option in question.options if _same(option.settings, settings)), None)
    options = [present or Option("As it is set now", settings)]
    for option in question.options:
        if not any(_same(option.settings, earlier.settings) for earlier in options):
            options.append(option)
    return options


def _offered(settings: Settings) -> str:
    return f"{counted(len(settings.get('fleet', {}).get('candidates', [])), 'column')} to try"


def _same(first: Settings, second: Settings) -> bool:
    """Returns whether the settings are equal, whatever the order within their lists."""

    def plain(settings: Settings) -> object:
        return {
            place: sorted(map(str, value)) if isinstance(value, list) else value for place, value in leaves(settings)
        }

    return plain(first) == plain(second)


def _facts(tally: Tally, lives: FittedLives) -> dict[str, str]:
    """Returns the figures of a tally in words, the most telling first. One that is not worth saying is empty."""
    bad = sum(file.bad for file in tally.files)
    skipped = sum(file.skipped for file in tally.files)
    failures = counted(sum(tally.failures.values()), "failure")
    tests = counted(tally.failed_tests, "failed test")
    is_rough = not (tally.on_calendar or lives.service)
    facts = {
        "failures": (tests if tally.tests and not tally.failures else failures, True),
        "refused": ("a file is refused", tally.problems),
        "tests": (tests, tally.tests and tally.failures),
        "assets": (counted(tally.assets, "asset"), tally.assets),
        "parts": (counted(len(tally.failures), "part"), tally.failures),
        "renewals": (counted(tally.renewals, "planned renewal"), tally.renewals),
        "cost": (f"costs of {tally.cost:,.0f}", tally.cost),
        "survivors": (counted(tally.survivors, "survivor"), tally.survivors),
        "retired": (f"{counted(tally.retired, 'asset')} retired", tally.retired),
        "stock": (f"{counted(tally.stock, 'spare')} on the shelf", tally.stock),
        "items": (f"{counted(tally.items or 0, 'part')} found in the catalogue", tally.items),
        "readings": (counted(tally.readings, "reading"), tally.readings),
        "positions": (counted(tally.positions, "position"), tally.positions),
        "hours": (f"{tally.hours:,.0f} hours of work and downtime", tally.hours),
        "skipped": (f"{counted(skipped, 'row')} skipped", skipped),
        "bad": (counted(bad, "bad row"), bad),
        "span": (f"from {tally.first} to {tally.last}", tally.first),
        "fitted": (f"{lives.failures:,} in the fits", lives.service),
        "median": (f"a median of {_rounded(lives.median or 0, 3)} {tally.unit} to a failure", lives.median),
        "service": (f"{_rounded(lives.service, 3)} {tally.unit} of service", lives.service),
        "usage": (f"about {_rounded(tally.service, 2)} {tally.unit} of usage", tally.service and is_rough),
    }
    return {name: words if is_worth_saying else "" for name, (words, is_worth_saying) in facts.items()}


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def open_keys(text: str) -> set[str]:
    """Returns the keys of the questions that stand in the text of `fleet.toml`."""
    return {match[1] for match in _WRITTEN.finditer(text + "\n")}


def other_tasks(text: str) -> list[str]:
    """Returns the comments marked TO DO that are no question of ours."""
    return [match[1].strip() for match in _OTHER.finditer(_WRITTEN.sub("", text + "\n"))]


def without_task(text: str, task: str) -> str:
    return _OTHER.sub(lambda match: "" if match[1].strip() == task else match[0], text)


def with_questions(text: str, questions: Sequence[Question]) -> str:
    """Returns the text with these questions above its first table, in place of those that were there."""
    blocks = ["".join(f"{line}\n" for line in _lines(question)) + "\n" for question in questions[:MOST_ASKED]]
    blocks += [f"# LATER: {one_line(question.text)} [{question.key}]\n\n" for question in questions[MOST_ASKED:]]
    text = _WRITTEN.sub("", text)
    opening = re.match(r"(?:#.*\n)+\n", text)
    at = opening.end() if opening else 0
    return text[:at] + "".join(blocks) + text[at:]


def _lines(question: Question) -> Iterator[str]:
    yield f"# TO DO: {one_line(question.text)} [{question.key}]"
    present = question.options[0].settings
    paragraphs = [question.evidence]
    for at, option in enumerate(question.options):
        opening = "Taken" if at == 0 else "Or"
        paragraphs.append(f"{opening}: {option.label}. That gives {option.effect}.{_by_hand(present, option)}")
    if question.other == "kind":
        paragraphs.append("Any other kind can be chosen with fleetlife setup.")
    elif question.other:
        paragraphs.append(
            f"Any other column can be given as {dotted(('sources', question.subject, 'columns', question.other))}."
        )
    for paragraph in paragraphs:
        wrapped = textwrap.wrap(one_line(paragraph), COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False)
        yield from (f"#     {line}" if at else f"#   {line}" for at, line in enumerate(wrapped))


def _by_hand(settings: Settings, option: Option) -> str:
    """Returns the edit that gives this answer, if it is a short one."""
    old = dict(leaves(settings))
    new = dict(leaves(option.settings))
    steps = [f"set {dotted(place)} to {spelled(value)}" for place, value in new.items() if old.get(place) != value]
    steps += [f"take out {dotted(place)}" for place in old if place not in new]
    said = ", and ".join(steps)
    return f" To choose it here, {said}." if steps and len(said) <= 2 * COMMENT_WIDTH else ""
