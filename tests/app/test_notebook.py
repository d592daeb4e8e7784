import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fleetlife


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
