"""A life's summary has a usable figure, and says why any other is missing."""

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from scipy import integrate, stats
from workspaces import SOURCES, frame, write

import fleetlife
from fleetlife.components.tables import curves
from fleetlife.numerics.distributions import distribution
from fleetlife.records.scenarios import Scenario
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.predict.fitted import constant_rate


@pytest.mark.parametrize("limit", [20, 150, 5000])
@pytest.mark.parametrize(
    ("life", "truth"),
    [
        (distribution("weibull", 100, 0.4), stats.weibull_min(0.4, scale=100)),
        (distribution("weibull", 100, 10), stats.weibull_min(10, scale=100)),
        (distribution("lognormal", np.log(5), 2), stats.lognorm(2, scale=5)),
    ],
)
def test_a_restricted_mean_is_the_area_under_the_survival_curve(life, truth, limit):
    area, _ = integrate.quad(truth.sf, 0, limit, points=[min(truth.median(), limit)], limit=200)
    assert life.restricted_mean(limit).item() == pytest.approx(area, rel=2e-3)


def test_lives_with_no_mean_have_a_median_and_a_restricted_mean_and_say_why(tmp_path):
    """A log-logistic life with a shape below 1 has no mean."""
    durations = stats.fisk(0.8, scale=50).ppf((np.arange(300) + 0.5) / 300)
    lives = pd.DataFrame({"component": "seal", "duration": durations.clip(max=1000), "failed": durations < 1000})
    found = analysed(write(tmp_path, SOURCES["lives"] + '[components.seal]\nmodels = ["loglogistic"]', lives=lives))
    [summary] = frame(found.published(), "FROM component_summary").to_dict("records")
    assert np.isnan(summary["mean_life"])
    assert "no mean life" in summary["flags"]
    assert summary["median_life_lower"] < summary["median_life"] == pytest.approx(50, rel=0.02)
    assert summary["restricted_to"] == 1000
    assert summary["restricted_mean"] == pytest.approx(lives["duration"].mean(), rel=0.02)


def test_a_part_that_seldom_ever_fails_still_has_a_figure():
    durations = np.append(stats.weibull_min(2, scale=30).ppf((np.arange(40) + 0.5) / 40), np.full(960, 500))
    lives = pd.DataFrame({"component": "chip", "duration": durations, "failed": durations < 500})
    fits = fleetlife.fit_lives(lives, models=["limited"])
    summary = fits.tables["life_summary"].set_index("measure")
    assert summary["estimate"].dropna().to_dict() == {"restricted_mean": pytest.approx(durations.mean(), rel=0.005)}
    assert "fewer than a tenth ever fail" in summary["note"]["b10"]
    assert "fewer than half ever fail" in str(fits)


@pytest.mark.parametrize(("own_draws", "mean_life"), [(20, 200), (600, 100)])
def test_an_estimate_that_its_rivals_outweigh_does_not_stand_on_its_own_limit(own_draws, mean_life):
    rng = np.random.default_rng(1)
    selected, rival = (constant_rate(400, 400 * mean, 1000, rng) for mean in (100, 200))
    life = selected.pooled(rival.samples, [own_draws, 1000 - own_draws], 0, rng)
    current = Scenario("current", 0, Conditions())
    tables = curves(life, [current], np.array([100.0]), 500, 0.95, subject="pump", model="constant_rate")
    b10 = tables["life_summary"].set_index("measure").loc["b10"]
    assert b10["lower"] < b10["estimate"] < b10["upper"]
    assert b10["estimate"] == pytest.approx(-np.log(0.9) * mean_life, rel=0.01)
    assert tables["reliability"]["reliability"].item() == pytest.approx(np.exp(-100 / mean_life), rel=0.01)
    assert pd.notna(b10["note"]) == (mean_life == 200)
