"""A catalogue's life limit or interval, on the clock that its unit names."""

from fleetlife.schemas.config.clocks import DAYS, Clocks
from fleetlife.schemas.units import conversion, is_a_span, unit_of


def on_its_clock(amount: float, unit: str | None, clocks: Clocks) -> float | dict[str, float]:
    """Returns an age as the setting would be written.

    Months are of the calendar, and hours are of running, so neither is the other. A plain number is on the part's own
    clock. That is all that can be said where the fleet's clock has no unit.
    """
    if unit is None:
        return amount
    if is_a_span(unit):
        return {DAYS: amount * (conversion(unit, DAYS) or 1)}
    for clock in (clocks.unit, *clocks.counters):
        if not is_a_span(clock) and (factor := conversion(unit, clock)):
            return {clock: amount * factor}
    return {unit: amount} if unit_of(clocks.unit) else amount
