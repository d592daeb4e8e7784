"""The job that plans one deployment."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetlife.analyses.job import EVERYTHING, JobKey, Wanted
from fleetlife.analyses.outlook.forecast import MOST_PATHS, stocked
from fleetlife.analyses.rows import merged, with_limits
from fleetlife.analyses.systems.fleet import Group
from fleetlife.analyses.systems.plan import plan_system
from fleetlife.analyses.systems.structure import split_name
from fleetlife.models.arrays import BoolArray, FloatArray, random_stream
from fleetlife.models.fits import band_at_mean, mean_of_draws
from fleetlife.models.life.lives.conditions import Conditions
from fleetlife.models.life.predict.fitted import FittedLife
from fleetlife.models.outlook.deployment import at_most_failing, choose, options_of
from fleetlife.models.outlook.renewals import Positions, Practice, simulate
from fleetlife.models.system.system import Part
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.outlook import Deployment
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables

PROVEN = "No other choice of assets and replacements does better, given each part's mean chance."
SEARCHED = "It is the best that a search found: there were too many choices to prove that none is better."
NO_FAILURE = (
    " It counts any part's failure against an asset, so where parts are redundant the chance of no stop is higher."
)


@dataclass(frozen=True)
class _Candidate:
    """`hazards` is kept and renewed, by parts, by draws. `row` is the asset's among each of the `parts`."""

    name: str
    parts: tuple[Part, ...]
    positions: tuple[str | None, ...]
    row: int
    usage: FloatArray
    hazards: FloatArray
    forced: BoolArray

    @property
    def hours(self) -> FloatArray:
        return np.array([part.replacement.mean for part in self.parts])

    def success(self, replaced: BoolArray) -> FloatArray:
        return np.asarray(np.exp(-np.where(replaced[:, None], self.hazards[1], self.hazards[0]).sum(axis=0)))


@dataclass(frozen=True)
class PlanJob:
    name: str
    settings: Deployment
    groups: tuple[Group, ...]
    conditions: Conditions | None
    fill: float
    confidence: float
    seed: int

    @classmethod
    def of(cls, name: str, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> "PlanJob":
        settings = config.plans[name]
        plan = plan_system(settings.system, snapshot, config, fitted)
        scenarios = {each.name: each.conditions for each in plan.outlooks[1:]}
        if settings.scenario != "current" and settings.scenario not in scenarios:
            raise FleetlifeError(f"The records cannot describe its scenario {settings.scenario}. See the warnings.")
        fleet = config.fleet
        return cls(
            name,
            settings,
            plan.logged,
            scenarios.get(settings.scenario),
            config.outlook.fill,
            fleet.confidence,
            fleet.seed,
        )

    @property
    def key(self) -> JobKey:
        return JobKey("plan", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        settings, candidates = self.settings, list(self._candidates())
        if len(candidates) < settings.send:
            raise FleetlifeError(
                f"It sends {settings.send} assets, and its system has {len(candidates)}. Lower `send`."
            )
        # The chance of finishing is averaged over the draws part by part, as the parts' draws are independent.
        means = [-np.log(np.maximum(mean_of_draws(np.exp(-each.hazards)), 1e-300)) for each in candidates]
        options = [
            options_of(kept, new, each.hours, each.forced, settings.hours)
            for (kept, new), each in zip(means, candidates, strict=True)
        ]
        need = settings.need or settings.send
        if (choice := choose(options, settings.send, need, settings.hours)) is None:
            raise FleetlifeError(
                "The parts that would pass a life limit take more than its hours. Raise `hours`, or lower `send`."
            )
        sent = [(candidates[asset], options[asset].replaced[option]) for asset, option in sorted(choice.picks.items())]
        chances = at_most_failing(np.array([each.success(replaced) for each, replaced in sent]), settings.send - need)
        summary = {
            **{
                name: float(value)
                for name, value in with_limits(
                    band_at_mean(chances[:, -1].clip(0, 1), self.confidence), "success"
                ).items()
            },
            "hours": sum(float(options[asset].hours[option]) for asset, option in choice.picks.items()),
            "proven": choice.proven,
            "system": settings.system,
            "note": (PROVEN if choice.proven else SEARCHED)
            + NO_FAILURE * (not self.groups[0].structure.settings.series),
        }
        tables = merged(
            [
                {"plan_summary": pd.DataFrame([summary]), "plan_spares": self._spares(sent)},
                *(self._rows(*each) for each in sent),
            ]
        )
        return {name: rows.assign(plan=self.name) for name, rows in tables.items()}

    def _candidates(self) -> Iterator[_Candidate]:
        for group in self.groups:
            system = group.system(self.conditions)
            usage = self.settings.usage * system.cycle_wear / system.mfop
            pairs = list(zip(system.parts, usage.tolist(), strict=True))
            kept, new = (
                [part.life.hazard_over(part.age, wear) for part, wear in pairs],
                [part.spare.hazard(wear) for part, wear in pairs],
            )
            hazards = np.array(np.broadcast_arrays(*kept, *new)).reshape(2, len(pairs), len(group.names), -1)
            for row, name in enumerate(group.names):
                ages = np.array([each.age[row] if each.known[row] else np.inf for each in group.parts])
                forced = ages + usage > [part.limit for part in system.parts]
                if self.settings.assets is None or name in self.settings.assets:
                    positions = tuple(str(each.position[row]) or None for each in group.parts)
                    yield _Candidate(name or "", system.parts, positions, row, usage, hazards[:, :, row], forced)

    def _rows(self, asset: _Candidate, replaced: BoolArray) -> Tables:
        before, after = (float(mean_of_draws(asset.success(each))) for each in (np.zeros_like(replaced), replaced))
        parts = {"component": [part.name for part in asset.parts], "hours": asset.hours, "position": asset.positions}
        return {
            "plan_assets": pd.DataFrame([{"asset": asset.name, "success_before": before, "success_after": after}]),
            "plan_parts": pd.DataFrame(parts).assign(asset=asset.name)[replaced],
        }

    def _spares(self, sent: list[tuple[_Candidate, BoolArray]]) -> pd.DataFrame:
        """Enough to mend every failure, so that each asset runs its whole usage."""
        rng, none = random_stream(self.seed, "plan", self.name), Practice(np.empty(0), np.empty(0))
        demand: dict[str, FloatArray] = {}
        for asset, replaced in sent:
            for part, renewed, usage in zip(asset.parts, replaced, asset.usage, strict=True):
                own = part.each(lambda array, row=asset.row: array[[row % len(array)]])  # type: ignore[misc]
                own = replace(own, life=own.spare, age=0 * own.age) if renewed else own
                lives = (own.life, own.spare, own.spare)
                one = Positions(*lives, own.age, np.zeros(1), np.array([[usage]]), np.ones(1), none)
                name = split_name(part.name)[0]
                demand[name] = demand.get(name, 0) + simulate(one, MOST_PATHS, rng).failures[:, 0]
        return pd.DataFrame({"component": name, **stocked(each, self.fill)} for name, each in demand.items())
