"""The states that the page has been through, for Undo and for going back to an earlier choice."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fleetlife.setup.merging import merged
from fleetlife.setup.page.choices import Choice
from fleetlife.setup.page.unsaved import SetupState


@dataclass(frozen=True)
class UndoStep:
    """`about` is the source, and any field of it, that the step chose something of. None is for many at once."""

    state: SetupState
    about: tuple[str, ...] | None = None


def as_it_was(steps: Sequence[UndoStep], choice: Choice, wanted: object) -> SetupState | None:
    """The state if the user had never left `wanted`, which this choice brings back; None if they never had it.

    A column or a kind is drafted afresh when it is chosen, which would lose all that had been said of it.
    """
    positions = [choice.position(each.state.settings) for each in steps]
    if wanted is None or wanted == positions[-1] or wanted not in positions:
        return None
    left = max(at for at, each in enumerate(positions) if each == wanted)
    state = steps[left].state
    for at in range(left + 1, len(steps)):
        before = steps[at - 1].state
        step = steps[at]
        is_move = positions[at] != positions[at - 1]
        if is_move and step.about is None:
            return None
        is_within = bool(choice.about) and (step.about or ())[: len(choice.about)] == choice.about
        if not (is_move or is_within):
            settings, _ = merged(before.settings, step.state.settings, state.settings)
            state = replace(state, settings=settings, answered=state.answered | (step.state.answered - before.answered))
    return replace(steps[-1].state, settings=state.settings, answered=state.answered)
