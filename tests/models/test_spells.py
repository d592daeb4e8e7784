"""The one likelihood: over spells, and as each faster solver has it."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from fleets import awkward_lives
from scipy import stats

from fleetlife.survival.engine import SOLVERS
from fleetlife.survival.fit.candidate import fit_model
from fleetlife.survival.fit.layout import PreparedLives
from fleetlife.survival.fit.likelihood import LogLikelihood
from fleetlife.survival.lives.data import LifeData, LifeOptions
from fleetlife.survival.lives.spells import ages_at, cut_at
from fleetlife.survival.terms.baselines.lognormal import LognormalBaseline
from fleetlife.survival.terms.baselines.weibull import WeibullBaseline
from fleetlife.survival.terms.effects.assets import AssetSpread
from fleetlife.survival.terms.spec import ModelSpec
from fleetlife.survival.terms.term import Effect

DAY = 70.0
pytestmark = pytest.mark.filterwarnings("ignore:divide by zero")  # An interval may open at age 0.


@dataclass(frozen=True)
class Storm(Effect):
    """From one day on, every part has more hazard."""

    name = slot = "storm"
    odds, prior, meaning, acts, varies = 1.0, ((0.0, 1.0),), "", "hazard", True

    def cuts(self, data):
        return ages_at(data, np.array([DAY]))

    def columns(self, data):
        return (data.watched.mean(axis=1) > DAY).astype(float)[None]

    def published(self, values):
        return {}


def dated(data, rng):
    """Each ages by one unit a day."""
    fitted = rng.uniform(-60, 100, len(data.count))
    return replace(data, watched=fitted[:, None] + np.column_stack([data.entry, data.duration])), fitted


@pytest.mark.parametrize("seed", range(4))
def test_cutting_lives_into_spells_changes_no_likelihood(seed):
    rng = np.random.default_rng(seed)
    data = awkward_lives(rng)
    spells, life = cut_at(data, rng.uniform(-20, 150, (len(data.count), 5)))
    assert len(life) > 2 * len(data.count)
    whole, points = PreparedLives(data, None), rng.normal(0, 0.5, (3, 2))
    cut = PreparedLives(spells, None)
    spec = ModelSpec(LognormalBaseline())
    assert LogLikelihood(spec, cut).log_likelihood(points) == pytest.approx(
        LogLikelihood(spec, whole).log_likelihood(points)
    )


def test_an_effect_that_varies_during_a_life_has_the_likelihood_of_its_hazard():
    rng = np.random.default_rng(1)
    data, fitted = dated(replace(awkward_lives(rng), after=np.full(60, np.nan)), rng)
    surface, point = (
        LogLikelihood(ModelSpec(WeibullBaseline(), (Storm(),)), PreparedLives(data, None)),
        np.array([[0.2, -0.1, 0.9]]),
    )
    values = surface.values(point)
    life = stats.weibull_min(values.blocks[0].item(), scale=np.exp(values.log_scale.item()))
    hit = np.clip(DAY - fitted, data.entry, data.duration)
    survived = life.logsf(hit) - life.logsf(data.entry) + np.exp(0.9) * (life.logsf(data.duration) - life.logsf(hit))
    rate = life.logpdf(data.duration) - life.logsf(data.duration) + 0.9 * (hit < data.duration)
    assert surface.log_likelihood(point)[0] == pytest.approx(data.count @ (survived + data.failed * rate))
    entry, end = surface.spec.cumulative_hazards(values, data)
    assert (end - entry)[0] == pytest.approx(-survived)


def test_an_effect_that_varies_is_recovered_beside_differences_between_assets():
    rng, size = np.random.default_rng(1), 3000
    asset, fitted = np.arange(size) % 100, rng.uniform(0, 100, size)
    spent, before = rng.exponential(size=size) / rng.gamma(4, 0.25, 100)[asset], (np.maximum(DAY - fitted, 0) / 50) ** 2
    ages = 50 * np.sqrt(np.where(spent < before, spent, before + (spent - before) / 3))
    data = LifeData.of(ages, asset=asset, watched=np.column_stack([fitted, fitted + ages]))
    found = fit_model(ModelSpec(WeibullBaseline(), (Storm(),), AssetSpread()), PreparedLives(data, None))
    shape, storm, variance = found.values.blocks
    assert [shape.item(), np.exp(storm.item())] == pytest.approx([2, 3], rel=0.08)
    assert variance.item() == pytest.approx(0.25, rel=0.3)


@pytest.mark.parametrize("model", ["weibull", "regression", "stress_bins", "cumulative_damage", "repair_count"])
def test_each_faster_solver_has_the_likelihood_of_its_form(model):
    rng = np.random.default_rng(2)
    data = replace(awkward_lives(rng), covariates={"load": rng.normal(size=60)}, terms={"load": ("", "load")})
    solution = SOLVERS[model](data, LifeOptions(prior="reference", profile=False), rng)
    posterior = solution.posterior
    general = LogLikelihood(posterior.spec, PreparedLives(posterior.lives, None))
    general.values = lambda points: posterior.values(posterior.proposal.centre[None])
    assert general.log_likelihood(None)[0] == pytest.approx(solution.log_likelihood)
