"""The job that works one component's fitted lives out under the configured scenarios. It fits nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fleetlife.components import tables
from fleetlife.components.data import life_data
from fleetlife.components.job import FittedModels, relevant_scenarios
from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.jobs.rows import merged
from fleetlife.records.columns import lives_of
from fleetlife.records.scenarios import Scenario, scenarios_of
from fleetlife.schemas.config import Config
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables
from fleetlife.survival.lives.data import LifeData


@dataclass(frozen=True)
class ScenarioJob:
    """The first of the `scenarios` is `current`, whose rows the fit itself gave."""

    fitted: FittedModels
    data: LifeData
    scenarios: tuple[Scenario, ...]
    confidence: float

    @property
    def key(self) -> JobKey:
        return JobKey("scenarios of component", self.fitted.component)

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        return merged(self._tables())

    def _tables(self) -> Iterator[Tables]:
        name = self.fitted.component
        for model in self.fitted.models:
            labels = {"subject": name, "model": model.name}
            curves = tables.curves(model.life, self.scenarios, model.usage, model.oldest, self.confidence, **labels)
            yield {table: rows[rows["scenario"] != "current"] for table, rows in curves.items()}
            if model.is_selected:
                outside = tables.extrapolations(model.life, self.data, self.scenarios[1:])
                yield {"extrapolations": outside.assign(subject=name)}
                yield {"warnings": tables.unheard_scenarios(model.life, name, self.scenarios)}


def plan_scenarios(fitted: Sequence[FittedModels], snapshot: Snapshot, config: Config) -> Iterator[ScenarioJob]:
    fleet = scenarios_of(snapshot, config)
    if len(fleet) < 2:  # The fits have already given the rows of `current`.
        return
    for models in fitted:
        data = life_data(lives_of(snapshot, models.component), config, models.component)
        yield ScenarioJob(models, data, relevant_scenarios(fleet, data), config.fleet.confidence)
