"""What is known of each kind of part: its life, its maintenance times, its costs, and how it is kept."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fleetlife.numerics.arrays import BoolArray, FloatArray, random_stream
from fleetlife.numerics.distributions import Life, MaintenanceTime, distribution
from fleetlife.numerics.fits import mean_of_draws
from fleetlife.positions.equilibrium import ConstantWhere, EquilibriumLife
from fleetlife.positions.maintenance_history import MaintenanceHistory, maintenance_history, oldest_age
from fleetlife.positions.upkeep import Upkeep
from fleetlife.records.columns import LifeColumns, components, lives_of
from fleetlife.records.unrecorded import unrecorded
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.parts import Distribution, GivenLife, PartSettings
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.condition.monitored import MonitoredLife
from fleetlife.survival.lives.conditions import USAGE
from fleetlife.survival.lives.covariates import Covariates
from fleetlife.survival.predict.fitted import FittedLife, constant_rate

FEW_OUTLAST = 3.0
"""A cumulative hazard that only one part in twenty outlasts."""
MOST_DRAWS = 1000
"""The draws of a constant rate, and of a series system of new parts, where each draw costs little."""
CHECKED_DRAWS = 16
"""These few give the expected count of failures closely enough to test it."""
UNLIKELY_COUNT = 0.01
"""Parts of unknown age get a rate of their own only if their count of failures has less chance than this."""
MATERIAL_RATIO = 1.5
"""The count must also be out by this ratio, since in a large fleet any small difference is unlikely."""
USUAL_DRAWS = 200
"""The draws of a life for installed parts. Five of them lie beyond each 95% limit."""
FEWEST_DRAWS = 64
"""The draws in the largest fleets. Evenly spread draws still give 95% limits."""
DRAWN_CELLS = 400_000
"""Between those two, positions times draws is kept to this, which bounds a forecast's time and memory."""


def draws_for(positions: int) -> int:
    """Returns the number of draws that a life keeps, for so many installed parts."""
    return int(np.clip(DRAWN_CELLS // max(positions, 1), FEWEST_DRAWS, USUAL_DRAWS))


@dataclass(frozen=True)
class PartKind:
    """One component: its life, the times and costs of its jobs, and how the fleet maintains it.

    `unaged` is a constant rate for parts of unknown age, where their own record contradicts the `source`.
    """

    source: FittedLife | GivenLife
    repair: MaintenanceTime = MaintenanceTime()  # noqa: RUF009
    replacement: MaintenanceTime = MaintenanceTime()  # noqa: RUF009
    unaged: FittedLife | None = None
    maintenance: MaintenanceHistory = MaintenanceHistory()  # noqa: RUF009
    failure_cost: float = np.nan
    replace_cost: float = np.nan

    def with_settings(self, settings: PartSettings) -> "PartKind":
        """Applies the times and costs that are set.

        A time or a cost that is unknown is that of the other kind of job.
        """
        repair = _hours(settings.repair_time, self.repair)
        replacement = _hours(settings.replace_time, self.replacement)
        replace_cost = settings.failure_cost if settings.replace_cost is None else settings.replace_cost
        return replace(
            self,
            repair=replacement if np.isnan(repair.mean) else repair,
            replacement=repair if np.isnan(replacement.mean) else replacement,
            failure_cost=np.nan if replace_cost is None else settings.failure_cost or 0.0,
            replace_cost=np.nan if replace_cost is None else replace_cost,
        )

    @property
    def model(self) -> str:
        return self.source.model if isinstance(self.source, FittedLife) else "given"

    @property
    def reads(self) -> tuple[str, ...]:
        """The fields of `Conditions` that make a difference."""
        if isinstance(self.source, FittedLife):
            return self.source.reads
        return ("shares",) if self.source.bins else ()

    @property
    def stressed(self) -> bool:
        """Whether the life depends on how the asset is used."""
        return any(name in USAGE for name in self.reads)

    def lives(self, cases: Covariates) -> Life:
        """Returns the life under these covariates, with a row for each part, or one for all where they are alike."""
        if isinstance(self.source, FittedLife):
            return self.source.at(cases)
        given = distribution(self.source.distribution, *self.source.parameters)
        bins = self.source.bins.items()
        stress = sum((effect * cases.shares.get(name, np.zeros(1)) for name, effect in bins), np.zeros(1))
        is_alike = not np.ptp(stress)
        stretch = np.exp(stress[:1] if is_alike else stress)[:, None]
        given = given.map_arrays(np.atleast_2d)
        return replace(given, scale=given.scale * stretch)

    def of_any_age(self, life: Life, unknown: BoolArray, cases: Covariates, pace: FloatArray) -> Life:
        """Returns the `life`, which is at this `pace`, in the form that it has for the parts whose age is `unknown`."""
        if self.unaged is None or not unknown.any():
            return EquilibriumLife.of(life, unknown)
        return ConstantWhere(life.scale, unknown[:, None].astype(float), life, self.unaged.at(cases).scale / pace)

    def with_life(self, life: FittedLife) -> "PartKind":
        """Returns the kind with this life, whose tracking of the recent record holds for parts of unknown age too."""
        unaged = self.unaged and replace(self.unaged, recent=life.recent and life.recent.of_constant_rate())
        return replace(self, source=life, unaged=unaged)

    def on_average_asset(self) -> "PartKind":
        return self.with_life(self.source.on_average_asset()) if isinstance(self.source, FittedLife) else self

    @property
    def unaged_rate(self) -> float:
        """The estimate of the failure rate of a part of unknown age."""
        life = self.unaged.at(Covariates()) if self.unaged else self.lives(Covariates())
        return float(1 / life.mean()[0, 0])

    def as_kept(self) -> "PartKind":
        """Returns the kind as the fleet keeps it, where inspections catch some of the parts that wear out."""
        return replace(self, source=self.source.as_kept()) if isinstance(self.source, MonitoredLife) else self

    def on_assets(self, assets: Sequence[str]) -> "PartKind":
        return self.with_life(self.source.on_assets(assets)) if isinstance(self.source, FittedLife) else self

    def thinned(self, draws: int) -> "PartKind":
        """Returns the kind with only so many draws."""
        if not isinstance(self.source, FittedLife):
            return self
        unaged = self.unaged and self.unaged.as_fitted().thinned(draws)
        return replace(self, unaged=unaged).with_life(self.source.thinned(draws))


def part_kind(component: str, snapshot: Snapshot, config: Config, fitted: Mapping[str, FittedLife]) -> PartKind:
    """Returns a component as it was learnt, with all its draws and logged hours and no setting that plans work."""
    settings = config.component(component)
    logged = snapshot.derived("hours", lambda: _logged_hours(snapshot))
    life = settings.life or fitted.get(component) or _without_fit(component, snapshot, config)
    is_fitted = life is fitted.get(component) and life.model != "constant_rate"
    if isinstance(life, MonitoredLife):  # Each job is given the readings of its own parts alone.
        life = replace(life, places=(), states=None)
    repair_hours = np.sort(logged.get((component, "failure"), np.empty(0)))
    replace_hours = np.sort(logged.get((component, "preventive"), np.empty(0)))
    kind = PartKind(life, MaintenanceTime.fitted(repair_hours), MaintenanceTime.fitted(replace_hours))
    maintenance = maintenance_history(snapshot, config, component)
    if isinstance(life, MonitoredLife) and life.wear:
        # The readings account for the removals on condition, and show how parts would fare past the ages seen.
        maintenance = replace(maintenance, observed_policy=replace(maintenance.observed_policy, on_condition=False))
        is_fitted = False
    if not is_fitted or not isinstance(life, FittedLife):
        # Nothing was learnt from the ages seen, so they bound nothing.
        upkeep = replace(maintenance.upkeep, oldest=np.inf, cut_short=False)
        return replace(kind, maintenance=replace(maintenance, upkeep=upkeep))
    maintenance = replace(maintenance, upkeep=_ages_seen(maintenance.upkeep, life, lives_of(snapshot, component)))
    return replace(kind, unaged=_unaged(life, component, snapshot, config), maintenance=maintenance).with_life(life)


def _ages_seen(upkeep: Upkeep, life: FittedLife, lives: LifeColumns) -> Upkeep:
    """Adds any virtual age to the oldest age seen.

    Scheduled work has cut nothing short if few parts would last longer.
    """
    if "history" in life.spec.reads:
        _, _, starts = life.thinned(0).kept_by_repairs(lives.cases())
        starts = starts[:, 0]
        upkeep = replace(upkeep, oldest=oldest_age(lives.duration + starts, lives))
        if starts.any():
            return upkeep
    if upkeep.cut_short:
        typical = life.as_fitted().thinned(0).at(Covariates())
        if typical.cumulative_hazard(upkeep.oldest).item() > FEW_OUTLAST:
            return replace(upkeep, cut_short=False)
    return upkeep


def _unaged(life: FittedLife, component: str, snapshot: Snapshot, config: Config) -> FittedLife | None:
    """Returns a constant rate for the parts of unknown age, if their failures contradict the life.

    Lives that follow a failure say little of the positions that have never had one, if those are many.
    """
    lives = lives_of(snapshot, component)
    unknown = lives.logged & ~lives.known & (lives.duration > lives.entry)
    usage = np.append((lives.duration - lives.entry)[unknown], unrecorded(snapshot, config, component).usage)
    if not usage.any():
        return None
    failures = float(lives.failed[unknown].sum())
    typical = np.quantile(usage, np.arange(0.025, 1, 0.05))
    long_service = EquilibriumLife.of(life.as_fitted().thinned(CHECKED_DRAWS).at(Covariates()), np.ones(1, bool))
    expected = float(mean_of_draws(long_service.cumulative_hazard(typical[:, None])).mean()) * len(usage)
    # The two tails of a Poisson count.
    at_most = special.gammaincc(failures + 1, expected)
    at_least = special.gammainc(failures, expected) if failures else 1
    if min(at_most, at_least) > UNLIKELY_COUNT or expected / MATERIAL_RATIO < failures < expected * MATERIAL_RATIO:
        return None
    return constant_rate(failures, float(usage.sum()), life.draws, random_stream(config.fleet.seed, component))


def _logged_hours(snapshot: Snapshot) -> dict[Hashable, FloatArray]:
    """Returns the man-hours of each job, by component and action."""
    events = snapshot.events.dropna(subset=["man_hours"])
    events = events[~events["no_fault_found"] | (events["action"] != "failure")]
    hours = events["man_hours"].to_numpy(float)
    return {key: hours[rows] for key, rows in events.groupby(["component", "action"]).indices.items()}


def _hours(given: float | Distribution | None, logged: MaintenanceTime) -> MaintenanceTime:
    return logged if given is None else given_hours(given)


def given_hours(given: float | Distribution) -> MaintenanceTime:
    """Returns the time of a job, from a setting that is a number of hours or a distribution."""
    if isinstance(given, Distribution):
        return MaintenanceTime.following(distribution(given.distribution, *given.parameters))
    return MaintenanceTime(given)


def _without_fit(component: str, snapshot: Snapshot, config: Config) -> FittedLife:
    """Returns a constant rate. Age then plays no part, so lives of unknown starting age count too."""
    lives = lives_of(snapshot, component)
    lives = lives.where(lives.duration > lives.entry)
    if not len(lives):
        known = {*components(snapshot), *config.components} - {component}
        raise FleetlifeError(
            f'The part "{component}" has no life and no usage in the records.{suggestion(component, known)} '
            f"Give it a life under [components.{component}], or add its records. If it has some, see whether "
            "fleet.as_of, fleet.observed or its fitted_to leaves them out."
        )
    usage = lives.count @ (lives.duration - lives.entry)
    failures = lives.count @ lives.failed
    usage += unrecorded(snapshot, config, component).usage.sum()
    return constant_rate(float(failures), float(usage), MOST_DRAWS, random_stream(config.fleet.seed, component))
