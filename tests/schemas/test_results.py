import numpy as np
import pandas as pd
import pytest

from fleetlife.schemas.results import TABLES
from fleetlife.schemas.results.validation import InvalidResultError, checked

ROW = {
    "subject": "a",
    "model": "weibull",
    "scenario": "current",
    "repairs": 0,
    "usage": 1.0,
    "reliability": 0.5,
    "lower": 0.4,
    "upper": np.nan,
}


def check(**changes):
    return checked([pd.DataFrame([ROW | changes])], TABLES["reliability"])


def test_nan_is_published_as_null():
    assert check()["upper"].to_pylist() == [None]


@pytest.mark.parametrize(
    "changes",
    [{"reliability": 1.01}, {"usage": np.inf}, {"subject": None}, {"upper": 0.3}, {"repairs": 0.5}, {"other": 1}],
)
def test_a_row_that_cannot_be_right_is_refused(changes):
    with pytest.raises(InvalidResultError):
        check(**changes)
