import numpy as np
import pytest
from scipy import optimize, stats

from fleetlife.trends.models.data import TrendData
from fleetlife.trends.models.selection import fit_trend

# Kraut and Swiencinski's five failures that stopped the arresting gear.
STOPS = np.array([528, 1142, 1202, 1208, 1514], dtype=float)


def fits(failures, end, start=0, **options):
    end = np.atleast_1d(end).astype(float)
    data = TrendData(np.array(failures, dtype=float), np.broadcast_to(start, len(end)).astype(float), end, **options)
    return {fit.model: fit for fit in fit_trend(data, 0.95, 1)}


def test_the_arresting_gear_report_is_reproduced():
    found = fits(STOPS, 1514, ends_at_failure=True)
    slope, p = found["linear"].parameter("slope"), found["geometric"].parameter("p")
    assert (slope.estimate, slope.lower, slope.upper) == pytest.approx((0.00309, 0.00132, 0.00486), abs=1e-5)
    assert found["linear"].reliability(np.array([50, 200]), 0).estimate == pytest.approx([0.857, 0.538], abs=1e-3)
    assert (p.estimate, p.lower, p.upper) == pytest.approx((0.9967, 0.9932, 0.9989), abs=5e-5)
    assert [name for name, fit in found.items() if fit.selected] == ["geometric"]


def test_geometric_limits_are_clopper_pearson_even_with_no_failure():
    for failures in (STOPS, []):
        p = fits(failures, 1854)["geometric"].parameter("p")
        assert (p.lower, p.upper) == pytest.approx(stats.binomtest(1854 - len(failures), 1854).proportion_ci())


def test_the_power_law_of_one_asset_has_its_closed_form_and_exact_limits():
    found = fits(STOPS, 1854)["power_law"]
    total = np.log(1854 / STOPS).sum()
    shape = found.parameter("shape")
    assert shape.estimate == pytest.approx(5 / total)
    assert (shape.lower, shape.upper) == pytest.approx(stats.chi2(10).ppf([0.025, 0.975]) / 2 / total, rel=0.01)
    assert found.statistics[0].p_value == pytest.approx(2 * stats.chi2(10).cdf(2 * total))
    added = 5 * ((1904 / 1854) ** shape.estimate - 1)
    assert found.reliability(np.array([50.0]), 1854).estimate == pytest.approx(np.exp(-added))


def test_pooled_assets_with_a_rising_rate_select_the_power_law():
    rng = np.random.default_rng(1)
    start, end = np.array([0, 500, 2000]), np.array([3000, 5000, 6000])
    clocks = np.concatenate(
        [
            np.sqrt(rng.uniform(low**2, high**2, rng.poisson((high**2 - low**2) / 800**2)))
            for low, high in zip(start, end, strict=True)
        ]
    )

    def loss(at):
        scale, shape = np.exp(at)
        return ((end / scale) ** shape - (start / scale) ** shape).sum() - np.log(
            shape / scale * (clocks / scale) ** (shape - 1)
        ).sum()

    best = optimize.minimize(loss, [6.5, 0.5], method="Nelder-Mead", tol=1e-10)
    found = fits(clocks, end, start)["power_law"]
    assert found.selected
    assert found.log_likelihood == pytest.approx(-best.fun)
    assert [parameter.estimate for parameter in found.parameters] == pytest.approx(np.exp(best.x), rel=1e-5)
