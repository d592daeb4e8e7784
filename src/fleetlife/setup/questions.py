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
WIDTH = 116
"""A question's lines in `fleet.toml` then take about 120 columns, with their comment marks."""
_WRITTEN = re.compile(r"^# (?:TO DO|LATER): .*\[([^\[\]\n]+)\]\n(?:#   .*\n)*\n?", re.M)
_OTHER = re.compile(r"^[ \t]*#[ \t]*TO DO:(.*)\n?", re.M)


@dataclass(frozen=True)
class Option:
    """`settings` are all of them, as they would be with this answer. With one that `renews`, planned work starts a new
    life. One that `is_a_step` changes one of several things, so its question stays open until the user agrees to all.
    """

    label: str
    settings: Settings
    effect: str = ""
    renews: bool = False
    is_a_step: bool = False


@dataclass(frozen=True)
class Question:
    """`subject` is the source or the files that it is about, if any. Its first option is how the settings stand.

    One that is `of_lives` changes no count of rows, and so shows its effect only in the lives. One that is
    `of_models` changes neither, and is asked all the same. So is one whose options say their own effects. One that
    `is_new` arises only while the settings lack an answer, so it is open whether or not it stands in `fleet.toml`.
    Besides its options, any `other` kind may be chosen, or any other column for the field of that name.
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
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    *first, last = texts
    return f"{', '.join(first)} and {last}" if first else last


def tried(question: Question, settings: Settings, counter: RecordCounter) -> Question | None:
    """The question with the effect of each option; None if all have the same."""
    present = next((each for each in question.options if _same(each.settings, settings)), None)
    options = [present or Option("As it is set now", settings)]
    for option in question.options:
        if not any(_same(option.settings, other.settings) for other in options):
            options.append(option)
    if len(options) == 1:
        return None
    if all(each.effect for each in options):
        return replace(question, options=options)
    if question.of_models:
        return replace(question, options=[replace(each, effect=_offered(each.settings)) for each in options])
    lives = [counter.lives(each.settings) if question.of_lives else FittedLives() for each in options]
    facts = [_facts(counter.tally(each.settings), its_lives) for each, its_lives in zip(options, lives, strict=True)]
    telling = [name for name in facts[0] if len({each[name] for each in facts}) > 1]
    if not telling and len({each.digest for each in lives}) == 1:
        return None
    shown = list(dict.fromkeys(["failures", *telling]))
    effects = [", ".join([each[name] for name in shown if each[name]][:MOST_FACTS]) for each in facts]
    return replace(question, options=[replace(a, effect=b) for a, b in zip(options, effects, strict=True)])


def _offered(settings: Settings) -> str:
    return f"{counted(len(settings.get('fleet', {}).get('candidates', [])), 'column')} to try"


def _same(one: Settings, other: Settings) -> bool:
    """The order of a list of codes means nothing."""

    def plain(settings: Settings) -> object:
        return {place: sorted(map(str, v)) if isinstance(v, list) else v for place, v in leaves(settings)}

    return plain(one) == plain(other)


def _facts(tally: Tally, lives: FittedLives) -> dict[str, str]:
    """The figures of a tally in words, the most telling first. One that is not worth saying is empty."""
    bad = sum(each.bad for each in tally.files)
    skipped = sum(each.skipped for each in tally.files)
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
    return {name: words if is_so else "" for name, (words, is_so) in facts.items()}


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def open_keys(text: str) -> set[str]:
    return {match[1] for match in _WRITTEN.finditer(text + "\n")}


def other_tasks(text: str) -> list[str]:
    """The comments marked TO DO that are no question of ours."""
    return [match[1].strip() for match in _OTHER.finditer(_WRITTEN.sub("", text + "\n"))]


def without_task(text: str, task: str) -> str:
    return _OTHER.sub(lambda match: "" if match[1].strip() == task else match[0], text)


def with_questions(text: str, questions: Sequence[Question]) -> str:
    """The text with these questions above its first table, in place of those that were there."""
    blocks = ["".join(f"{line}\n" for line in _lines(each)) + "\n" for each in questions[:MOST_ASKED]]
    blocks += [f"# LATER: {one_line(each.text)} [{each.key}]\n\n" for each in questions[MOST_ASKED:]]
    text = _WRITTEN.sub("", text)
    opening = re.match(r"(?:#.*\n)+\n", text)
    at = opening.end() if opening else 0
    return text[:at] + "".join(blocks) + text[at:]


def _lines(question: Question) -> Iterator[str]:
    yield f"# TO DO: {one_line(question.text)} [{question.key}]"
    present = question.options[0].settings
    paragraphs = [question.evidence]
    for at, option in enumerate(question.options):
        paragraphs += [
            f"{'Or' if at else 'Taken'}: {option.label}. That gives {option.effect}.{_by_hand(present, option)}"
        ]
    if question.other == "kind":
        paragraphs.append("Any other kind can be chosen with fleetlife setup.")
    elif question.other:
        paragraphs.append(
            f"Any other column can be given as {dotted(('sources', question.subject, 'columns', question.other))}."
        )
    for paragraph in paragraphs:
        wrapped = textwrap.wrap(one_line(paragraph), WIDTH, break_long_words=False, break_on_hyphens=False)
        yield from (f"#     {line}" if at else f"#   {line}" for at, line in enumerate(wrapped))


def _by_hand(settings: Settings, option: Option) -> str:
    """The edit that gives this answer, if it is a short one."""
    old = dict(leaves(settings))
    new = dict(leaves(option.settings))
    steps = [f"set {dotted(place)} to {spelled(value)}" for place, value in new.items() if old.get(place) != value]
    steps += [f"take out {dotted(place)}" for place in old if place not in new]
    said = ", and ".join(steps)
    return f" To choose it here, {said}." if steps and len(said) <= 2 * WIDTH else ""
