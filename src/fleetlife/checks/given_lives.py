"""A life that the settings give, and that the part's own record belies by orders of magnitude."""

import math

import pandas as pd

from fleetlife.schemas.config import Config
from fleetlife.schemas.config.parts import Distribution
from fleetlife.schemas.snapshot import Snapshot

IMPLAUSIBLE_RATIO = 100
"""A maker's figure may well be ten times out. A hundred times is a slip of the unit, or a rate taken for a life."""
LEAST_CONTRARY_FAILURES = 3
"""With fewer, the record cannot show that a life is too long."""
GIVEN_LIFE = "given_life"


def given_life_warnings(snapshot: Snapshot, config: Config) -> pd.DataFrame:
    notes = []
    for name, part in config.components.items():
        if part.life is None:
            continue
        lives = snapshot.of(name).lives
        lives = lives[lives["component"] == name]
        usage = float(((lives["duration"] - lives["entry"]) * lives["count"]).sum())
        failures = int(lives.loc[lives["failed"].astype(bool), "count"].sum())
        life = _usual_life(part.life)
        expected = usage / life
        is_too_short = expected > IMPLAUSIBLE_RATIO * (failures + 1)
        is_too_long = failures >= LEAST_CONTRARY_FAILURES and 0 < IMPLAUSIBLE_RATIO * expected < failures
        if is_too_short or is_too_long:
            unit = snapshot.of(name).unit
            message = (
                f"components.{name}.life lasts about {life:.3g} {unit}, which gives {expected:,.2g} failures "
                f"in the {usage:,.0f} {unit} on record. There were {failures:,}. Forecasts use the given life, so "
                "check its unit, and that a rate is failures for each one of those."
            )
            notes.append((GIVEN_LIFE, name, message))
    return pd.DataFrame(notes, columns=["kind", "subject", "message"])


def _usual_life(life: Distribution) -> float:
    """Returns the life's scale, or whatever stands for that."""
    first = life.parameters[0]
    if life.distribution == "lognormal":
        return math.exp(first)
    return 1 / first if life.distribution == "exponential" else first
