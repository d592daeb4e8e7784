"""The share of a component's failures that stop a system, where it names their `severities`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray, random_stream, stratified_uniforms
from fleetlife.records.columns import lives_of, texts
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.schemas.snapshot import Snapshot

BY_AGE_SIGNIFICANCE = 0.005
"""The test is made for every component of every system, so it is strict."""


@dataclass(frozen=True)
class SeverityCounts:
    """The failures that have a severity: those that stop the system, and the `others`.

    The share is `by_age` if it clearly differs between younger and older parts.
    """

    stopping: int
    others: int
    by_age: bool

    def shares(self, draws: int, component: str) -> FloatArray:
        """Returns the share that stop the system, as a row of the estimate and draws from Jeffreys' posterior."""
        levels = stratified_uniforms(draws, random_stream(0, "severe", component))
        alpha = self.stopping + 0.5
        beta = self.others + 0.5
        return np.append(alpha / (alpha + beta), special.betaincinv(alpha, beta, levels))[None]


def severe_failures(snapshot: Snapshot, component: str, severities: Sequence[str]) -> SeverityCounts | None:
    """Counts the failures that stop the system. Returns None where every failure must be taken to stop it."""
    snapshot = snapshot.of(component)
    graded = snapshot.derived("graded", lambda: _graded(snapshot)).get(component)
    if not severities or graded is None:
        return None
    logged, places = graded
    stops = np.isin(logged, list(map(match_key, severities)))
    if stops.all():
        return None
    lives = lives_of(snapshot, component)
    ends = zip(lives.asset.tolist(), lives.position.tolist(), lives.end_usage.tolist(), strict=True)
    has_age = lives.failed & lives.known
    age_at = {end: age for end, age, is_aged in zip(ends, lives.duration, has_age, strict=True) if is_aged}
    ages = np.array([age_at.get(place, np.nan) for place in places])
    return SeverityCounts(int(stops.sum()), int((~stops).sum()), _by_age(ages, stops))


def _graded(snapshot: Snapshot) -> dict[str, tuple[list[str], list[tuple[str, str, float]]]]:
    """Returns, by component, the key of each failure's severity, and its asset, position and clock."""
    events = snapshot.events.query("action == 'failure' and relevant and observed and not no_fault_found")
    return {
        str(name): (
            list(map(match_key, of_component["severity"])),
            list(zip(of_component["asset"], texts(of_component["position"]), of_component["clock"], strict=True)),
        )
        for name, of_component in events.dropna(subset="severity").groupby("component")
    }


def _by_age(ages: FloatArray, stops: BoolArray) -> bool:
    """Returns whether the failures that stop the system come at other ages than the rest, by the rank-sum test."""
    stopping, others = (ages[np.isfinite(ages) & chosen] for chosen in (stops, ~stops))
    return bool(len(stopping) and len(others) and scipy.stats.ranksums(stopping, others).pvalue < BY_AGE_SIGNIFICANCE)


def unheard_severities(snapshot: Snapshot, system: str, severities: Sequence[str]) -> Iterator[str]:
    """Yields a warning for each of a system's severities that no logbook row has."""
    logged = set(snapshot.events["severity"].dropna()) if severities else set()
    keys = set(map(match_key, logged))
    for name in severities:
        if match_key(name) not in keys:
            yield (
                f'systems.{system}.severities names "{name}", which no logbook row has.{suggestion(name, logged)} '
                "Check its spelling, and that the logbook's severity is mapped."
            )
