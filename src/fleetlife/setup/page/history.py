"""The states that the page has been through, for Undo and for going back to an earlier choice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fleetlife.setup.merging import merged
from fleetlife.setup.page.choices import Choice
from fleetlife.setup.page.unsaved import SetupState


@dataclass(frozen=True)
class UndoStep:
    """A state of the page, and the source and field that the step to it was `about`. None is for many at once."""

    state: SetupState
    about: tuple[str, ...] | None = None


def as_it_was(steps: Sequence[UndoStep], choice: Choice, wanted: object) -> SetupState | None:
    """Returns the state as it would be had the user never left the position `wanted`, which this choice brings back.

    A column or a kind is drafted afresh when it is chosen, which would lose all that had been said of it. So the last
    state with that position is taken, and the later steps on other matters are made again. None if there is no such
    state, or a step that changed many things at once moved the position.
    """
    positions = [choice.position(step.state.settings) for step in steps]
    if wanted is None or wanted == positions[-1] or wanted not in positions:
        return None
    last_held = max(at for at, position in enumerate(positions) if position == wanted)
    state = steps[last_held].state
    for at in range(last_held + 1, len(steps)):
        before = steps[at - 1].state
        step = steps[at]
        is_move = positions[at] != positions[at - 1]
        if is_move and step.about is None:
            return None
        is_within = bool(choice.about) and (step.about or ())[: len(choice.about)] == choice.about
        if not (is_move or is_within):
            settings, _ = merged(before.settings, step.state.settings, state.settings)
            newly_answered = step.state.answered - before.answered
            state = replace(state, settings=settings, answered=state.answered | newly_answered)
    return replace(steps[-1].state, settings=state.settings, answered=state.answered)
