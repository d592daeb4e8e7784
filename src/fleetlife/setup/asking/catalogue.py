"""The question of which items of a catalogue are the parts that the records name."""

from collections.abc import Iterator, Sequence

from fleetlife.setup import catalogue
from fleetlife.setup.asking.subject import Subject
from fleetlife.setup.questions import Option, Question, listed


def about_items(subject: Subject, parts: Sequence[str]) -> Iterator[Question]:
    """Yields the question, if the source is a catalogue with items that are named much like these parts."""
    items = subject.mapping.columns.get("component")
    if subject.mapping.kind != "parts" or not items:
        return
    if likely := catalogue.likely_matches(subject.source, items, parts):
        pairs = listed([f'"{item}" is {part}' for part, item in likely.items()], 12)
        options = [
            Option("No, so they have no stock or price", subject.settings),
            subject.option(f"Yes: {pairs}", lambda source_keys, _: catalogue.match(source_keys, likely)),
        ]
        why = f"It has no item called {listed(list(likely))}, but has some with like names."
        yield subject.ask(
            "items", "Are the items of FILE with like names the parts that the records name?", why, options
        )
