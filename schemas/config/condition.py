"""The keys of `[components.NAME]` that name its readings."""

from pydantic import Field

from fleetlife.schemas.config.base import Finite, Section


class WearSettings(Section):
    reading: str = Field(min_length=1, description="A column or a `signal` of a readings source. It may rise or fall.")
    limit: Finite = Field(description="The value at which the part has failed.")
    risk: float = Field(
        0.05, gt=0, lt=0.5, description="The chance of having passed the limit by which it is to be inspected again."
    )


class ConditionSettings(Section):
    wear: WearSettings | None = None
    signals: list[str] = Field(
        [], max_length=50, description="Readings that may foretell a failure. Those that do are kept."
    )

    @property
    def readings(self) -> list[str]:
        return [*([self.wear.reading] if self.wear else []), *self.signals]
