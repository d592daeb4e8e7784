"""Learn the model of the fleet from the fitted lives. Every forecast reads it, or the lives that it tracks."""

from fleetlife.model.fitting import FleetFit, TrackedLives
from fleetlife.schemas.config.scopes import FITS, within
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.tasks.refit import selected_lives
from fleetlife.tasks.run import Run
from fleetlife.tasks.stage import Executor, Stage, stage_mark, stored_values
from fleetlife.tasks.transform import load_snapshot, present_mark


def learnt_mark(run: Run) -> object:
    return present_mark(run), stage_mark(run, "refit")


def learn(run: Run, execute: Executor) -> None:
    stage = Stage(run, "model")
    config = within(run.config, FITS)
    if not stage.keeps(FleetFit.key, config, learnt_mark(run)):
        stage.add(FleetFit(load_snapshot(run), config, selected_lives(run)))
    stage.do(execute)


def forecast_lives(run: Run) -> dict[str, FittedLife]:
    """Each as it tracks its recent record, or else as it was fitted."""
    tracked = {
        name: life for learnt in stored_values(run, "model", TrackedLives) for name, life in learnt.lives.items()
    }
    return selected_lives(run) | tracked
