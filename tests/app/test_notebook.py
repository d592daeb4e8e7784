import copy
import dataclasses

import numpy as np
import pandas as pd
import pytest
from analysis import analysed
from matplotlib.figure import Figure
from scipy import stats
from workspaces import SOURCES, frame, write

import fleetlife
from fleetlife.schemas.results import TABLES


def test_lives_in_a_frame_are_fitted_as_scipy_fits_them():
    lives = pd.DataFrame({"duration": 50 * np.random.default_rng(1).weibull(2, 40), "failed": np.arange(40) % 4 > 0})
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(lives["duration"], ~lives["failed"]), floc=0
    )
    found = fleetlife.fit_lives(lives, report_at=[33])
    assert found.parameters.set_index("parameter")["estimate"].to_dict() == pytest.approx(
        {"shape": shape, "scale": scale}, rel=1e-4
    )
    assert found.reliability.set_index("usage")["reliability"][33] == pytest.approx(
        np.exp(-((33 / scale) ** shape)), rel=1e-4
    )
    assert len(found.tables["kaplan_meier"]) == 30


def test_tests_in_a_frame_are_fitted():
    found = fleetlife.fit_tests(
        pd.DataFrame({"age": [0, 0, 10, 10], "result": [True, False] * 2, "count": [90, 10, 60, 40]})
    )
    assert found.parameters.query("model == 'logistic'")["estimate"].tolist() == pytest.approx(
        [np.log(9), np.log(1.5 / 9) / 10]
    )


def test_a_bad_row_or_column_in_a_frame_is_an_error():
    with pytest.raises(fleetlife.FleetlifeError, match=r"Line 3, .*negative"):
        fleetlife.fit_lives(pd.DataFrame({"duration": [1, -2, 3]}))
    with pytest.raises(fleetlife.FleetlifeError, match='no column "load"'):
        fleetlife.fit_lives(pd.DataFrame({"duration": [1, 2, 3]}), covariates=["load"])


def awkward_lives():
    rng = np.random.default_rng(2)
    lives = pd.DataFrame(
        {
            "Component": rng.choice(["seal", "<b>pump</b>"], 160),
            "load": rng.uniform(1, 3, 160),
            "maker": rng.choice(["Acme", "acme", "Bolt"], 160),
            "Failed": rng.choice(["yes", "suspended", "1"], 160),
            "count": rng.integers(0, 3, 160),
            "entry": np.where(rng.random(160) < 0.2, 0.5, np.nan),
        }
    )
    return lives.assign(duration=[f"{each:,.2f}" for each in 1 + 3000 / lives["load"] * rng.weibull(2, 160)])


def test_a_frame_gives_the_tables_that_a_workspace_gives_for_its_file(tmp_path):
    lives = awkward_lives().rename(columns={"Component": "component"})
    settings = "".join(
        f'[components."{name}"]\ncovariates = ["load"]\nfactors = ["maker"]\n' for name in set(lives["component"])
    )
    results = analysed(write(tmp_path, SOURCES["lives"] + settings, lives=lives))
    found = fleetlife.fit_lives(lives, covariates=["load"], factors=["maker"])
    assert list(found.tables) == [
        "fits",
        "parameters",
        "reliability",
        "fit_statistics",
        "parameter_draws",
        "kaplan_meier",
        "life_summary",
        "life_rivals",
    ]
    for name in found.tables:
        own = found.tables[name]
        keys = list(TABLES[name].order)
        pd.testing.assert_frame_equal(
            own.sort_values(keys, ignore_index=True).dropna(axis=1, how="all"),
            frame(results, f"FROM {name}").drop(columns="is_selected", errors="ignore").dropna(axis=1, how="all"),
            check_dtype=False,
            rtol=1e-5,
        )
    alone = fleetlife.fit_lives(lives, covariates=["load"], factors=["maker"]).parameters
    pd.testing.assert_frame_equal(alone, found.parameters)


def test_a_result_keeps_its_own_copy_and_stays_a_dataclass():
    lives = pd.DataFrame({"duration": [1.0, 2.0, 4.0, 8.0]})
    found = fleetlife.fit_lives(lives, shape=1)
    lives.iloc[0, 0] = 100
    assert found.parameters.set_index("parameter")["estimate"]["scale"] == pytest.approx(3.75)
    assert dataclasses.replace(found, fits=None).reliability is found.reliability
    assert ("bin_groups" in found.tables, len(copy.deepcopy(found).fits)) == (False, 1)


def test_a_result_sums_itself_up_and_plots_itself():
    found = fleetlife.fit_lives(awkward_lives(), covariates=["load"])
    assert "B10 life" in repr(found) and "seal: " in repr(found)
    assert "&lt;b&gt;pump" in found._repr_html_() and "<b>" not in found._repr_html_()
    curve = found.reliability.merge(found.fits.query("selected and subject == 'seal'"))
    axes = found.plot("seal", Figure().subplots())
    assert axes.lines[0].get_ydata().tolist() == curve["reliability"].tolist()
    tests = pd.DataFrame({"age": [0, 0, 10, 10], "result": [True, False] * 2, "count": [95, 5, 60, 40]})
    assert "falls below 0.9" in repr(fleetlife.fit_tests(tests))
    assert fleetlife.fit_tests(tests).plot(ax=Figure().subplots()).lines[1].get_ydata().tolist() == [0.95, 0.6]


def test_a_system_is_forecast_from_its_settings():
    parts = {name: {"life": {"distribution": "exponential", "rate": 0.1}, "repair_time": 2} for name in "ab"}
    found = fleetlife.forecast_system(
        {"phases": [{"name": "run", "duration": 5, "fails_when": "a & b"}], "goal": {"mfops": 0.8}}, parts
    )
    assert found["mfop_cycles"]["risk"][0] == pytest.approx((1 - np.exp(-0.5)) ** 2)
    assert {"failure_causes", "policy_goals", "system_summary"} <= set(found)
    with pytest.raises(fleetlife.FleetlifeError, match='"c" has no life'):
        fleetlife.forecast_system({"series": ["c"], "mfop": 1}, parts)


@pytest.mark.slow
def test_a_series_may_have_thousands_of_parts():
    parts = {f"p{number}": {"life": {"distribution": "exponential", "rate": 1e-5}} for number in range(5001)}
    found = fleetlife.forecast_system({"series": list(parts)[:3000], "mfop": 10, "cycles": 1}, parts)
    assert found["mfop_cycles"]["mfops"].item() == pytest.approx(np.exp(-0.3))
    with pytest.raises(fleetlife.FleetlifeError, match="at most 5000"):
        fleetlife.forecast_system({"series": list(parts), "mfop": 10}, parts)
