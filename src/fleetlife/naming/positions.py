"""Which of an asset's like parts a text speaks of, such as the left front one, or #2."""

import re
from collections import Counter
from collections.abc import Mapping

from fleetlife.naming.spelling import words_of

Position = tuple[str | None, ...]
"""A value on each axis, or None where the text has none or several."""
LEAST_POSITIONED_SHARE = 0.8
"""A job with no position ends no life. So positions are followed only if this share of a part's jobs have one."""
_AXES = (
    {
        "left": "left lh lhs l/h port lf lr fl rl lfi lfo lri lro",
        "right": "right rh rhs r/h stbd starboard rf rr fr rfi rfo rri rro",
        "nearside": "nearside n/s nsf nsr",
        "offside": "offside o/s osf osr",
    },
    {
        "front": "front fwd lf rf fl fr lfi lfo rfi rfo nsf osf",
        "rear": "rear aft lr rr rl lri lro rri rro nsr osr",
    },
    {"upper": "upper", "lower": "lower"},
    {"inner": "inner inboard lfi rfi lri rri", "outer": "outer outboard lfo rfo lro rro"},
)
_VALUES = [{word: value for value, words in axis.items() for word in words.split()} for axis in _AXES]
_NUMBERS = re.compile(r"(?:#|\b(?:no|nr|num|number|pos|position))(?: \.)? ?(\d\d?(?: (?:and|&|,|/|\+) \d\d?)*)\b")


def position_in(text: str) -> Position:
    words = words_of(text)
    numbers = re.findall(r"\d+", " ".join(_NUMBERS.findall(" ".join(words))))
    by_axis = [{axis[word] for word in axis.keys() & words} for axis in _VALUES]
    by_axis.append({f"#{int(number)}" for number in numbers})
    return tuple(values.pop() if len(values) == 1 else None for values in by_axis)


def written(position: Position) -> str | None:
    return " ".join(filter(None, position)) or None


def followed(jobs: Mapping[Position, int]) -> dict[Position, str]:
    """Returns the names of one part's positions, given its jobs at each. There are none if too few jobs have one.

    Only the axes that most jobs give count, so that `left` and `left upper` are not taken for two parts.
    """
    enough = LEAST_POSITIONED_SHARE * sum(jobs.values())
    given = Counter[int]()
    for position, count in jobs.items():
        given.update({axis: count for axis, value in enumerate(position) if value})
    axes = [axis for axis in sorted(given) if given[axis] >= enough]
    kept = {position: tuple(position[axis] for axis in axes) for position in jobs}
    names = {position: name for position, values in kept.items() if all(values) and (name := written(values))}
    return names if sum(jobs[position] for position in names) >= enough and len(set(names.values())) > 1 else {}
