"""The job that plans one deployment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from fleetlife.decisions.deployment import at_most_failing, choose
from fleetlife.decisions.sorties import Sortie
from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import merged, with_limits
from fleetlife.model.fleet import MOST_PATHS
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.fits import band_at_mean, mean_of_draws
from fleetlife.outlook.demand import StockLevel
from fleetlife.outlook.flags import MOST_NAMED
from fleetlife.positions.part import Part
from fleetlife.records.clocks.service import Service
from fleetlife.records.scenarios import Scenario
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.outlook import Deployment
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.simulation.engine import MOST_STAYS, TooOftenError, simulate
from fleetlife.simulation.positions import Paths, Positions
from fleetlife.simulation.stays import StaySampler
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.systems.fleet import AssetGroup
from fleetlife.systems.plan import plan_system
from fleetlife.systems.structure import split_name

PROVEN = "No other choice of assets and replacements does better, given each part's mean chance."
SEARCHED = "It is the best that a search found: there were too many choices to prove that none is better."


@dataclass(frozen=True)
class _Candidate:
    """`row` is the asset's in its group. The parts that would pass a life limit are `forced`."""

    group: AssetGroup
    sortie: Sortie
    row: int
    forced: BoolArray

    @property
    def name(self) -> str:
        return self.group.names[self.row] or ""

    @property
    def parts(self) -> tuple[Part, ...]:
        return self.sortie.system.parts

    @property
    def lacks(self) -> list[str]:
        return [parts.component for parts in self.group.parts if parts.empty[self.row]]

    def success(self, replaced: BoolArray) -> FloatArray:
        return self.sortie.success(self.row, replaced)

    def as_sent(self, replaced: BoolArray) -> Iterator[tuple[Part, float]]:
        """Each of its parts, and the usage that it will run."""
        for part, renewed, wear in zip(self.parts, replaced, self.sortie.wear.tolist(), strict=True):
            single = part.with_all_failures.map_arrays(lambda array: array[[self.row % len(array)]])
            yield single.renewed() if renewed else single, wear

    def untried(self, replaced: BoolArray) -> Iterator[str]:
        at_estimate = self.sortie.system.first_draws(0).parts
        for part, installed, renewed, wear in zip(
            at_estimate, self.group.parts, replaced, self.sortie.wear, strict=True
        ):
            age = 0 if renewed or not installed.known[self.row] else part.likely_age[self.row]
            if age + wear > part.tried[self.row % len(part.tried)]:
                yield f"{installed.component} will be older than {part.upkeep.oldest:.4g}, the oldest age seen"


@dataclass(frozen=True)
class PlanJob:
    name: str
    settings: Deployment
    groups: tuple[AssetGroup, ...]
    scenario: Scenario | None
    retired: tuple[str, ...]
    fill: float
    confidence: float
    seed: int

    @classmethod
    def of(cls, name: str, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> "PlanJob":
        settings = config.plans[name]
        plan = plan_system(settings.system, snapshot, config, fitted)
        scenarios = {scenario.name: scenario for scenario in plan.scenarios[1:]}
        if settings.scenario != "current" and settings.scenario not in scenarios:
            raise FleetlifeError(f"The records cannot describe its scenario {settings.scenario}. See the warnings.")
        fleet = config.fleet
        return cls(
            name,
            settings,
            plan.logged,
            scenarios.get(settings.scenario),
            tuple(config.outlook.retire) if isinstance(config.outlook.retire, list) else (),
            config.outlook.fill,
            fleet.confidence,
            fleet.seed,
        )

    @property
    def key(self) -> JobKey:
        return JobKey("plan", self.name)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        settings = self.settings
        listed = list(self._candidates())
        candidates = [candidate for candidate in listed if not candidate.lacks]
        unready = [f"{candidate.name} has no {' or '.join(candidate.lacks)}" for candidate in listed if candidate.lacks]
        more = f", and {len(unready) - MOST_NAMED} more" if len(unready) > MOST_NAMED else ""
        left_out = f" Not ready, for an empty position: {', '.join(unready[:MOST_NAMED])}{more}." if unready else ""
        if len(candidates) < settings.send:
            raise FleetlifeError(
                f"It sends {settings.send} assets, and its system has {len(candidates)}.{left_out} Lower `send`."
            )
        options = [
            candidate.sortie.options(candidate.row, candidate.forced, settings.hours) for candidate in candidates
        ]
        need = settings.need or settings.send
        if (choice := choose(options, settings.send, need, settings.hours)) is None:
            raise FleetlifeError(
                "The parts that would pass a life limit take more than its hours. Raise `hours`, or lower `send`."
            )
        sent = [(candidates[asset], options[asset].replaced[option]) for asset, option in sorted(choice.picks.items())]
        chances = at_most_failing(
            np.array([candidate.success(replaced) for candidate, replaced in sent]), settings.send - need
        )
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
            "note": (PROVEN if choice.proven else SEARCHED) + left_out,
            "flags": "; ".join(dict.fromkeys(note for candidate, new in sent for note in candidate.untried(new)))
            or None,
        }
        tables = merged(
            [
                {"plan_summary": pd.DataFrame([summary]), "plan_spares": self._spares(sent)},
                *(self._rows(*pick) for pick in sent),
            ]
        )
        return {name: rows.assign(plan=self.name) for name, rows in tables.items()}

    def _candidates(self) -> Iterator[_Candidate]:
        for group in self.groups:
            sortie = Sortie(group.system(self.scenario), self.settings.usage)
            left = np.array([np.broadcast_to(part.limit.surely_left, len(group.names)) for part in sortie.system.parts])
            for row, name in enumerate(group.names):
                if name not in self.retired and (self.settings.assets is None or name in self.settings.assets):
                    yield _Candidate(group, sortie, row, ~(left[:, row] >= self.settings.usage * (1 - 1e-9)))

    def _rows(self, asset: _Candidate, replaced: BoolArray) -> Tables:
        before, after = (
            float(mean_of_draws(asset.success(renewed))) for renewed in (np.zeros_like(replaced), replaced)
        )
        parts = {
            "component": [part.name for part in asset.parts],
            "hours": [part.replacement.mean for part in asset.parts],
            "position": [str(installed.position[asset.row]) or None for installed in asset.group.parts],
        }
        return {
            "plan_assets": pd.DataFrame([{"asset": asset.name, "success_before": before, "success_after": after}]),
            "plan_parts": pd.DataFrame(parts).assign(asset=asset.name)[replaced],
        }

    def _spares(self, sent: list[tuple[_Candidate, BoolArray]]) -> pd.DataFrame:
        """Returns the spares for every failure and other removal, with which each asset runs its whole usage."""
        demand: dict[str, FloatArray] = defaultdict(lambda: np.zeros(MOST_PATHS))
        for number, (part, wear) in enumerate(
            part_and_wear for asset, replaced in sent for part_and_wear in asset.as_sent(replaced)
        ):
            # The whole deployment is simulated as one day.
            service = Service(0.0, np.array([wear]), np.zeros(1), np.full(1, np.inf))
            positions = Positions(part, np.zeros(1), service, np.array([number], np.uint64))
            needed = demand[split_name(part.name)[0]]
            try:
                for events in simulate([StaySampler(positions, Paths(MOST_PATHS, 1.0, self.seed))] if wear else []):
                    needed += np.bincount(events.path, events.quantity, MOST_PATHS)
            except TooOftenError:
                raise FleetlifeError(
                    f"One position would need over {MOST_STAYS} of {part.name}. Check the plan's usage, the wear of "
                    "its system's phases, and the part's life and life_limit."
                ) from None
        return pd.DataFrame(
            {"component": name, **asdict(StockLevel.of(by_path, self.fill))} for name, by_path in demand.items()
        )
