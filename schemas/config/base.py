"""What every section of `fleet.toml` shares: its types, and the sizes past which any value is a mistake."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

LARGEST = 1e15
SMALLEST = 1e-15
"""Lives in seconds, sums in any currency and rates of rare failures all lie well inside, and products stay finite."""
LARGEST_COUNT = 10**9
"""The results hold counts in 32 bits."""
LARGEST_SEED = 2**63 - 1
"""The results hold the seed in 64 bits."""
YEARS = (1700, 2199)
"""Records begin no earlier, and pandas 2 ends its dates in 2262."""
_LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def _of_usual_size(value: float) -> float:
    if not abs(value) <= LARGEST:
        raise ValueError(f"it should be a number between -{LARGEST:g} and {LARGEST:g}, but it is {value}")
    if 0 < abs(value) < SMALLEST:
        raise ValueError(f"{value} is nearer to 0 than {SMALLEST:g}, which is too small to work with. Correct it")
    return value


_USUAL = AfterValidator(_of_usual_size)
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _USUAL]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), _USUAL]
Finite = Annotated[float, Field(allow_inf_nan=False), _USUAL]
Probability = Annotated[float, Field(gt=0, lt=1), _USUAL]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. Use a name such as "America/New_York"') from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]


class Section(BaseModel):
    """A table of `fleet.toml`. Each field's description becomes its line in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @field_validator("*")
    @classmethod
    def _is_usable(cls, value: Any, info: ValidationInfo) -> Any:
        """Applies the bounds that hold for every key, so that a new key cannot be forgotten.

        A number in a list or a table may be a cell's value or an open end, so there only its type bounds it.
        """
        most = LARGEST_SEED if info.field_name == "seed" else LARGEST_COUNT
        if isinstance(value, int) and abs(value) > most:
            raise ValueError(f"it should be {most:,} at most, but it is {value:,}")
        if isinstance(value, float):
            _of_usual_size(value)
        for item in _contents(value):
            if isinstance(item, date) and not YEARS[0] <= item.year <= YEARS[1]:
                raise ValueError(f"it should be in the years {YEARS[0]} to {YEARS[1]}, but it is {item}")
            if isinstance(item, str) and _LONE_SURROGATE.search(item):
                raise ValueError("it holds half of a character, or a byte that is no text. Type it again")
        return value


def _contents(value: object) -> Iterator[object]:
    """Yields the value, or all that a list or a table holds."""
    if isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _contents(item)
    else:
        yield value
