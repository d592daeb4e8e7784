"""Correcting the parts that are named from text, on the page of files. `fleetlife label` does so in a terminal."""

from dataclasses import asdict

from fleetlife.setup.document import Settings
from fleetlife.setup.draft import Drafter
from fleetlife.setup.labelling import next_lesson, save_labels, with_parts_followed
from fleetlife.setup.page.choices import Choice
from fleetlife.setup.page.session import Session
from fleetlife.setup.page.view import View


class Labelling(Choice):
    """`labels` has the part that each text names, or "-" if it names none."""

    labels: dict[str, str]

    def applied(self, drafter: Drafter, settings: Settings) -> Settings:
        """Writes the labels, and returns the settings with the parts that they bring."""
        before = drafter.counter.tally(settings)
        save_labels(drafter.inbox.root, {text: None if part == "-" else part for text, part in self.labels.items()})
        return with_parts_followed(drafter, settings, before)


def lesson_view(session: Session) -> View:
    """Returns the texts whose labels would teach most, with the parts that are known so far."""
    lesson = next_lesson(session.drafter, session.state.settings)
    return asdict(lesson) | {"named": lesson.named}
