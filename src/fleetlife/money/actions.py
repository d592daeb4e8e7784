"""One thing to change, with what it would save; and which of many such findings are to be believed."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import scipy
from scipy import special

from fleetlife.money.burden import MEASURES, Measure
from fleetlife.numerics.arrays import BoolArray, FloatArray
from fleetlife.numerics.fits import tails

FALSE_SHARE = 0.1
"""Of the actions of one kind, the share that may be expected to gain nothing."""
LEAST_GAIN = 0.02
"""The least saving, as a share of what the thing costs now. A smaller saving is not worth a change of practice."""


@dataclass(frozen=True)
class Saving:
    """A year's saving, with its confidence limits and the chance that there is none."""

    mean: float
    lower: float
    upper: float
    chance_of_none: float = 0.0

    @classmethod
    def of(cls, draws: FloatArray, confidence: float) -> "Saving":
        """Sums up some draws of the saving.

        They cannot show a very small chance. So one draw is added to the count of those that save nothing, or less if a
        normal distribution says that the chance is smaller still.
        """
        lower, upper = np.quantile(draws, tails(confidence)).tolist()
        mean = float(draws.mean())
        far_tail = min(float(special.ndtr(-mean / max(float(draws.std()), 1e-100))), 1 / len(draws))
        chance_of_none = min(float((draws <= 0).mean()) + far_tail, 1.0)
        return cls(mean, min(lower, mean), max(upper, mean), chance_of_none)


@dataclass(frozen=True)
class Action:
    """`advice` is a sentence that says what to do. `setting` is the line of `fleet.toml` that does it."""

    kind: str
    advice: str
    saving: Saving
    measure: Measure
    setting: str
    first_year: float = np.nan
    component: str | None = None
    asset: str | None = None
    flags: str | None = None


def are_discoveries(chances_of_none: Sequence[float]) -> BoolArray:
    """Returns which of many savings to believe, by the false discovery rate of Benjamini and Hochberg (1995).

    The best of many estimates is often only the luckiest, so the bar rises with their number. If nothing is to be
    gained, any of them passes at most one time in ten.
    """
    if not len(chances_of_none):
        return np.zeros(0, bool)
    return np.asarray(scipy.stats.false_discovery_control(np.array(chances_of_none, float)) <= FALSE_SHARE)


def action_rows(actions: Iterable[Action], currency: str) -> pd.DataFrame:
    """Returns the table `actions`, best first.

    Two actions on one asset would save the same money, so only the better is kept.
    """
    rows: list[dict[str, object]] = []
    assets = set[str]()
    for action in sorted(actions, key=lambda action: (MEASURES.index(action.measure), -action.saving.mean)):
        if action.asset in assets:
            continue
        if action.asset and not action.component:
            assets.add(action.asset)
        figures = {"saving": action.saving.mean, "lower": action.saving.lower, "upper": action.saving.upper}
        sentence = f"{action.advice} {_saves(action, currency)}"
        rows.append(asdict(action) | figures | {"rank": len(rows) + 1, "action": sentence})
    return pd.DataFrame(rows).drop(columns="advice", errors="ignore")


def _saves(action: Action, currency: str) -> str:
    mean, lower, upper = map(rounded, (action.saving.mean, action.saving.lower, action.saving.upper))
    unit = {"money": currency, "hours": "hours of downtime", "failures": "failures"}[action.measure]
    limits = f" ({lower} to {upper})" if lower != upper else ""
    return f"That saves {f'{mean} {unit}'.strip()} a year{limits}."


def rounded(value: float) -> str:
    """Writes a figure to three digits, which is all that any of these figures can bear."""
    value = float(f"{value:.3g}")
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:g}"


def setting(key: Sequence[str], value: object) -> str:
    """Returns the line of TOML that gives this key its value."""
    names = (name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name) for name in key)
    return f"{'.'.join(names)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        entries = (setting([name], entry) for name, entry in value.items() if entry is not None)
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, ensure_ascii=False)
