"""What the values say: whether a number is a meter, two files share their assets, or planned work renews a part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from fleetlife.reading.alike import group_numbers
from fleetlife.setup.sample import NEARLY_ALL, SampleColumn

FEWEST_STEPS = 4
"""Fewer steps all go up by chance at least one time in eight."""
MOSTLY = 0.7
NEARLY_ALWAYS = 0.88
"""Shares of steps that go up. Real odometers are mistyped often enough to spoil one step in ten."""


@dataclass(frozen=True)
class Rise:
    """How a number moves from each of an asset's rows to its next.

    An order number rises too, but along one path for the whole fleet. A meter has its `own_pace`: an asset that is
    ahead of the others stays ahead.
    """

    steps: int
    up: int
    down: int
    own_pace: bool

    @property
    def share(self) -> float:
        """The share of the moving steps that go up; 0 if too few do."""
        return self.up / (self.up + self.down) if self.up >= max(FEWEST_STEPS, self.steps / 5) else 0.0

    def __str__(self) -> str:
        return f"within an asset it rises {self.up:,} times and falls {self.down:,}"


def rise(column: SampleColumn, within: Sequence[SampleColumn], time: SampleColumn | None) -> Rise:
    """How the column rises within each group. With no `time`, the rows are taken in order. A 0 is no reading."""
    assert column.numbers is not None
    order = pd.Series(range(len(column.cells))) if time is None or time.times is None else time.times
    rows = pd.DataFrame({"value": column.numbers.where(column.numbers > 0), "time": order, "asset": _groups(within)})
    rows = rows.dropna().sort_values(["time", "value"], kind="stable").drop_duplicates(["asset", "time"])
    steps = rows.groupby("asset")["value"].diff().dropna()
    lead = rows["value"].rank(pct=True) - rows["time"].rank(pct=True)
    earlier = lead.groupby(rows["asset"]).shift()
    stays_ahead = lead.std() > 0.01 and (lead * earlier).mean() > 0.6 * (lead**2).mean()
    own_pace = bool(len(steps) >= FEWEST_STEPS and rows["asset"].nunique() > 1 and stays_ahead)
    return Rise(len(steps), int((steps > 0).sum()), int((steps < 0).sum()), own_pace)


def _groups(within: Sequence[SampleColumn]) -> "pd.Series[float] | float":
    """A number for each combination of those columns' values; none where a cell is blank."""
    if not within:
        return 0.0
    numbers = pd.Series(group_numbers([column.cells for column in within]), dtype=float)
    return numbers.where(np.all([column.texts.notna() for column in within], axis=0))


def is_fixed_by(column: SampleColumn, owner: SampleColumn) -> bool:
    """Whether it hardly ever changes between rows that have the same `owner`, of which there are some."""
    pairs = pd.DataFrame({"owner": owner.texts, "value": column.texts}).dropna()
    owners = pairs["owner"].nunique()
    return bool(len(pairs) > owners + 2 and len(pairs.drop_duplicates()) - owners <= 0.02 * owners)


def is_part_of_date(column: SampleColumn, time: SampleColumn) -> bool:
    """Whether it only repeats the year, the month or the day of each row's date, whatever its header."""
    if column.numbers is None or time.times is None:
        return False
    dates = time.times.dt
    return any((column.numbers == part).mean() >= NEARLY_ALL for part in (dates.year, dates.month, dates.day))


def closes_each_history(ending: SampleColumn, asset: SampleColumn) -> bool:
    """Whether one code stands on the last row of nearly every asset, and hardly anywhere else."""
    is_last = ~asset.texts.duplicated(keep="last")
    last = ending.texts[is_last].mode()
    if last.empty or is_last.sum() < 2 or is_last.mean() > 0.8:
        return False
    marked = ending.texts.eq(last.iloc[0]).fillna(False).astype(bool)
    return bool(marked[is_last].mean() >= 0.9 and marked[~is_last].mean() <= 0.02)


def share_in(column: SampleColumn, other: SampleColumn) -> float:
    """The share of a column's distinct values that the other has too."""
    return len(column.values & other.values) / max(len(column.values), 1)


def is_a_run(column: SampleColumn) -> bool:
    """Whether it holds small numbers with few gaps, which any other such column would share by chance."""
    numbers = column.numbers
    return numbers is not None and bool(numbers.min() <= 100 and len(column.counts) > 0.3 * numbers.max())


def precedes(first: SampleColumn, last: SampleColumn) -> bool:
    """Whether the first is the smaller or earlier in nearly every row that has both."""
    one, other = (each.numbers if each.times is None else each.times for each in (first, last))
    if one is None or other is None or (first.times is None) != (last.times is None):
        return False
    before, after = (np.less(*pair).sum() for pair in ((one, other), (other, one)))
    return bool(before and after <= 0.03 * before)


def days_apart(one: SampleColumn, other: SampleColumn) -> float:
    """The days between two columns of dates, in the median row."""
    assert one.times is not None and other.times is not None
    return float(((one.times - other.times).abs() / pd.Timedelta(days=1)).median())


def renewal_support(events: pd.DataFrame) -> float:
    """The gain in Weibull log-likelihood if planned work starts a new life; 0 unless the parts then wear out.

    `events` has each part's failures and planned jobs in order: `part`, `clock` and whether it `failed`. Both readings
    cover the same spans, from a part's first failure to its last record.
    """
    after_failure = events["clock"].where(events["failed"]).groupby(events["part"]).ffill()
    by_part = events.assign(last_failure=after_failure).groupby("part")
    start = by_part["clock"].shift()
    origin = by_part["last_failure"].shift()
    used = (origin.notna() & (events["clock"] > start)).to_numpy()
    failed = events["failed"].to_numpy(bool)[used]
    end = events["clock"].to_numpy(float)[used]
    if min(failed.sum(), (~failed).sum()) < 5:
        return 0.0
    begun = start.to_numpy(float)[used]
    born = origin.to_numpy(float)[used]
    renewed, shape = _best_weibull(np.zeros(len(end)), end - begun, failed)
    return renewed - _best_weibull(begun - born, end - born, failed)[0] if shape > 1.2 else 0.0


def _best_weibull(
    entry: np.typing.NDArray[np.float64], age: np.typing.NDArray[np.float64], failed: np.typing.NDArray[np.bool_]
) -> tuple[float, float]:
    """The greatest log-likelihood, with the scale profiled out, and its shape."""
    count = failed.sum()
    unit = age.max()
    log_ages = np.log(age[failed]).sum()

    def loss(shape: float) -> float:
        log_exposure = np.log(((age / unit) ** shape - (entry / unit) ** shape).sum()) + shape * np.log(unit)
        return -float(count * (np.log(count * shape) - log_exposure - 1) + (shape - 1) * log_ages)

    best = minimize_scalar(loss, bounds=(0.2, 10), method="bounded")
    return -float(best.fun), float(best.x)
