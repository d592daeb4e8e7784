"""What the values say: whether a number is a meter, two files share their assets, or planned work renews a part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from fleetlife.reading.alike import group_numbers
from fleetlife.setup.sample_column import NEARLY_ALL, SampleColumn

FEWEST_STEPS = 4
"""Fewer steps all go up by chance at least one time in eight."""
STEADILY_RISING = 0.88
"""The share of a meter's steps that go up. Real odometers are mistyped often enough to spoil one step in ten."""

MOSTLY_RISING = 0.7
"""From this share of steps up, a column may still be a meter if its header says so."""

LEAST_LEAD_SPREAD = 0.01
"""With less spread in the assets' leads, a number only follows the date, as an order number does."""

LEAST_LEAD_PERSISTENCE = 0.6
"""An asset stays ahead if its lead has more than this autocorrelation from one of its rows to the next."""

STRAY_VALUE_SHARE = 0.02
"""The share of exceptions that a pattern is allowed, since real exports have slips."""

MOST_REVERSED = 0.03
"""One column precedes another if at most so many rows are out of order for each that is in order."""

MOST_LAST_ROWS = 0.8
"""If more of the rows are an asset's last, the table has no histories for a code to close."""

RUN_START = 100
"""A run of counting numbers begins no higher."""

RUN_DENSITY = 0.3
"""A run has more than this share of the numbers up to its greatest."""

FEWEST_OF_EACH_ENDING = 5
"""Two Weibull fits are compared only with so many failures, and so many planned jobs."""

WEAR_OUT_SHAPE = 1.2
"""Below about this Weibull shape a part hardly ages, and so its failures cannot show what renews it."""


@dataclass(frozen=True)
class Rise:
    """How a number moves from each of an asset's rows to its next.

    An order number rises too, but along one path for the whole fleet. A meter `has_own_pace`: an asset that is
    ahead of the others stays ahead.
    """

    steps: int
    up: int
    down: int
    has_own_pace: bool

    @property
    def share(self) -> float:
        """The share of the moving steps that go up; 0 if too few do."""
        return self.up / (self.up + self.down) if self.up >= max(FEWEST_STEPS, self.steps / 5) else 0.0

    @property
    def is_steady(self) -> bool:
        """Whether it rises as regularly as a meter does."""
        return self.share >= STEADILY_RISING

    def __str__(self) -> str:
        return f"within an asset it rises {self.up:,} times and falls {self.down:,}"


def rise(column: SampleColumn, within: Sequence[SampleColumn], time: SampleColumn | None) -> Rise:
    """Measures how the column rises within each group. With no `time`, rows are taken in order. A 0 is no reading."""
    assert column.numbers is not None
    order = pd.Series(range(len(column.cells))) if time is None or time.times is None else time.times
    rows = pd.DataFrame({"value": column.numbers.where(column.numbers > 0), "time": order, "asset": _groups(within)})
    rows = rows.dropna().sort_values(["time", "value"], kind="stable").drop_duplicates(["asset", "time"])
    steps = rows.groupby("asset")["value"].diff().dropna()
    lead = rows["value"].rank(pct=True) - rows["time"].rank(pct=True)
    earlier = lead.groupby(rows["asset"]).shift()
    is_persistent = (lead * earlier).mean() > LEAST_LEAD_PERSISTENCE * (lead**2).mean()
    stays_ahead = lead.std() > LEAST_LEAD_SPREAD and is_persistent
    has_own_pace = bool(len(steps) >= FEWEST_STEPS and rows["asset"].nunique() > 1 and stays_ahead)
    return Rise(len(steps), int((steps > 0).sum()), int((steps < 0).sum()), has_own_pace)


def _groups(within: Sequence[SampleColumn]) -> "pd.Series[float] | float":
    """Numbers each combination of those columns' values. A row with a blank cell gets no number."""
    if not within:
        return 0.0
    numbers = pd.Series(group_numbers([column.cells for column in within]), dtype=float)
    return numbers.where(np.all([column.texts.notna() for column in within], axis=0))


def is_fixed_by(column: SampleColumn, owner: SampleColumn) -> bool:
    """Returns whether some rows share an `owner`, and the column hardly ever changes between those."""
    pairs = pd.DataFrame({"owner": owner.texts, "value": column.texts}).dropna()
    owners = pairs["owner"].nunique()
    return bool(len(pairs) > owners + 2 and len(pairs.drop_duplicates()) - owners <= STRAY_VALUE_SHARE * owners)


def is_part_of_date(column: SampleColumn, time: SampleColumn) -> bool:
    """Returns whether it only repeats the year, the month or the day of each row's date, whatever its header."""
    if column.numbers is None or time.times is None:
        return False
    dates = time.times.dt
    return any((column.numbers == part).mean() >= NEARLY_ALL for part in (dates.year, dates.month, dates.day))


def closes_each_history(ending: SampleColumn, asset: SampleColumn) -> bool:
    """Returns whether one code stands on the last row of nearly every asset, and hardly anywhere else."""
    is_last = ~asset.texts.duplicated(keep="last")
    last = ending.texts[is_last].mode()
    if last.empty or is_last.sum() < 2 or is_last.mean() > MOST_LAST_ROWS:
        return False
    marked = ending.texts.eq(last.iloc[0]).fillna(False).astype(bool)
    return bool(marked[is_last].mean() >= NEARLY_ALL and marked[~is_last].mean() <= STRAY_VALUE_SHARE)


def share_in(column: SampleColumn, reference: SampleColumn) -> float:
    """Returns the share of the column's distinct values that the reference has too."""
    return len(column.values & reference.values) / max(len(column.values), 1)


def is_a_run(column: SampleColumn) -> bool:
    """Returns whether it holds small numbers with few gaps, which any other such column would share by chance."""
    numbers = column.numbers
    return numbers is not None and bool(numbers.min() <= RUN_START and len(column.counts) > RUN_DENSITY * numbers.max())


def precedes(first: SampleColumn, last: SampleColumn) -> bool:
    """Returns whether the first is the smaller or earlier in nearly every row that has both."""
    starts = first.numbers if first.times is None else first.times
    ends = last.numbers if last.times is None else last.times
    if starts is None or ends is None or (first.times is None) != (last.times is None):
        return False
    rows_in_order = np.less(starts, ends).sum()
    rows_reversed = np.less(ends, starts).sum()
    return bool(rows_in_order and rows_reversed <= MOST_REVERSED * rows_in_order)


def days_apart(first: SampleColumn, second: SampleColumn) -> float:
    """Returns the days between two columns of dates, in the median row."""
    assert first.times is not None and second.times is not None
    return float(((first.times - second.times).abs() / pd.Timedelta(days=1)).median())


def renewal_support(events: pd.DataFrame) -> float:
    """Returns the gain in Weibull log-likelihood if planned work starts a new life; 0 unless the parts then wear out.

    `events` has each part's failures and planned jobs in order: `part`, `clock` and whether it `failed`. Both readings
    cover the same spans, from a part's first failure to its last record.
    """
    after_failure = events["clock"].where(events["failed"]).groupby(events["part"]).ffill()
    by_part = events.assign(last_failure=after_failure).groupby("part")
    start = by_part["clock"].shift()
    origin = by_part["last_failure"].shift()
    used = (origin.notna() & (events["clock"] > start)).to_numpy()
    failed = events["failed"].to_numpy(bool)[used]
    span_end = events["clock"].to_numpy(float)[used]
    if min(failed.sum(), (~failed).sum()) < FEWEST_OF_EACH_ENDING:
        return 0.0
    span_start = start.to_numpy(float)[used]
    last_failure = origin.to_numpy(float)[used]
    renewed, shape = _best_weibull(np.zeros(len(span_end)), span_end - span_start, failed)
    if shape > WEAR_OUT_SHAPE:
        not_renewed, _ = _best_weibull(span_start - last_failure, span_end - last_failure, failed)
        return renewed - not_renewed
    return 0.0


def _best_weibull(
    entry: np.typing.NDArray[np.float64], age: np.typing.NDArray[np.float64], failed: np.typing.NDArray[np.bool_]
) -> tuple[float, float]:
    """Returns the greatest Weibull log-likelihood of left-truncated lives, and the shape k that gives it.

    With n failures and the scale profiled out, it is:

        n (log(n k) - log(sum(age^k - entry^k)) - 1) + (k - 1) sum(log(age of each failure))
    """
    count = failed.sum()
    unit = age.max()
    log_ages = np.log(age[failed]).sum()

    def loss(shape: float) -> float:
        log_exposure = np.log(((age / unit) ** shape - (entry / unit) ** shape).sum()) + shape * np.log(unit)
        return -float(count * (np.log(count * shape) - log_exposure - 1) + (shape - 1) * log_ages)

    best = minimize_scalar(loss, bounds=(0.2, 10), method="bounded")
    return -float(best.fun), float(best.x)
