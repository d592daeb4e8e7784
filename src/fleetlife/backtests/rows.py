"""The rows that back-tests publish."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import grid, with_limits
from fleetlife.numerics import scores
from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.fits import Fit
from fleetlife.numerics.proportions import grouped_rates
from fleetlife.schemas.tables import Tables

CALIBRATION_GROUPS = 8
"""So many groups show a bent calibration curve, and still leave each with enough periods."""


@dataclass(frozen=True)
class Window:
    """The time from a past date, at which a model is fitted, to the end of what it is scored on."""

    fitted_at: datetime
    scored_to: datetime

    def failure_row(
        self, model: str, means: FloatArray, observed: int, baseline: float, confidence: float
    ) -> dict[str, object]:
        """Returns a row of `backtest_failures`. `means` holds the expected failures under each parameter draw."""
        lower, upper = scores.count_limits(means, confidence)
        row = {
            "model": model,
            "predicted": means.mean(),
            "lower": lower,
            "upper": upper,
            "observed": observed,
            "baseline": baseline,
            "p_value": scores.count_tail(means, observed),
        }
        return {"fitted_at": self.fitted_at, "scored_to": self.scored_to, **row}


def parameter_rows(subject: str, fit: Fit, fitted_at: datetime) -> pd.DataFrame:
    names, estimates = zip(*((parameter.name, parameter.estimate) for parameter in fit.parameters), strict=True)
    return grid({"parameter": names}, subject=subject, estimate=estimates, model=fit.model, fitted_at=fitted_at)


def score_tables(trials: Sequence[Mapping[str, object]], confidence: float) -> Tables:
    """Returns each forecaster's scores, and the calibration of fleetlife's forecasts.

    Each batch of trials has `succeeded`, `count`, and each forecaster's probability of success.
    """
    frames = [frame for frame in map(pd.DataFrame, trials) if len(frame)]
    if not frames:
        return {}
    rows = pd.concat(frames)
    succeeded = rows.pop("succeeded").to_numpy(dtype=bool)
    count = rows.pop("count").to_numpy(dtype=float)
    forecasts = rows.to_numpy().T
    predicted, sizes, rates = grouped_rates(
        rows["fleetlife"].to_numpy(), succeeded, count, CALIBRATION_GROUPS, confidence
    )
    return {
        "backtest_scores": grid(
            {"forecaster": list(rows.columns)},
            trials=count.sum(),
            failures=count @ ~succeeded,
            brier=[scores.brier(forecast, succeeded, count) for forecast in forecasts],
            log_score=[scores.log_score(forecast, succeeded, count) for forecast in forecasts],
        ),
        "backtest_calibration": grid(
            {"predicted": np.clip(predicted, 0, 1)}, trials=sizes, **with_limits(rates, "observed")
        ),
    }
