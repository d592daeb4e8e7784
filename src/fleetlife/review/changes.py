"""The figures that moved between two runs, by more than their Monte Carlo error, with the largest first."""

from datetime import date, timedelta
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from fleetlife.jobs.rows import NO_ROWS
from fleetlife.review.causes import Causes
from fleetlife.review.measures import DUE_DAYS, MEASURES
from fleetlife.schemas.tables import TEXT

KEYS = ["measure", "system", "component", "asset", "position"]
STANDARD_ERRORS = 3
"""A run has hundreds of figures, and chance takes one in 370 so far."""
ASSET_WEIGHT = 0.5
"""One asset's figures swing as its parts age and are replaced, and matter less than the fleet's."""


def run_changes(before: pd.DataFrame, now: pd.DataFrame, today: date | None, causes: Causes) -> pd.DataFrame:
    """Returns the table `run_changes`.

    Each run's figures have the `KEYS`, a `value` and its `error`. With no `today`, dates are not compared.
    """
    pairs = pd.merge(_named(before, "before"), _named(now, "now"), how="outer", on=KEYS)
    is_date = pairs["measure"] == "due_date"
    pairs.loc[is_date, ["before", "now"]] -= (today - date(1970, 1, 1)).days if today else np.nan
    moved = [_moved(pairs[pairs["measure"] == name], name) for name in MEASURES]
    moved = [rows for rows in moved if len(rows)]
    if not moved:
        return NO_ROWS
    rows = _ranked(pd.concat(moved, ignore_index=True))
    why = cache(causes.of)
    changes = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return rows[[*KEYS, "before", "now", "is_worse", "is_large"]].assign(
        rank=np.arange(1, len(rows) + 1),
        what=[_in_words(change, today) for change in changes],
        why=[why(change["component"], MEASURES[change["measure"]].unread) for change in changes],
    )


def _named(figures: pd.DataFrame, side: str) -> pd.DataFrame:
    values = {side: figures["value"].astype(float), f"{side}_error": figures["error"].astype(float)}
    return figures[KEYS].astype(object).astype(TEXT).assign(**values)


def _moved(pairs: pd.DataFrame, name: str) -> pd.DataFrame:
    """Returns the pairs that moved, with the `size` of each change.

    A size is 1 where a change begins to be large, and is negative if it is for the better. A figure that only one run
    has is of no size, and is reported unless it is nil or is one asset's.
    """
    measure = MEASURES[name]
    values = pairs[["before", "now"]].to_numpy(float).T
    if name == "due_date":
        values = np.nan_to_num(values, nan=DUE_DAYS).clip(0, DUE_DAYS)
    error = np.hypot(*pairs[["before_error", "now_error"]].fillna(0).to_numpy(float).T)
    has_moved = np.abs(values[1] - values[0]) > measure.step + STANDARD_ERRORS * error
    is_of_asset = pairs["asset"].notna().to_numpy()
    is_lone = np.isnan(values).any(axis=0) & (np.nansum(values, axis=0) > 0) & ~is_of_asset
    is_reported = has_moved | is_lone
    if not is_reported.any():
        return NO_ROWS
    harm = measure.harm(values)
    size = np.log(harm[1] / harm[0]) / np.log(measure.large) * np.where(is_of_asset, ASSET_WEIGHT, 1)
    return pairs.assign(size=size).iloc[np.flatnonzero(is_reported)]


def _ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """Sorts the changes, with large ones for the worse first, so that no good news can hide them.

    The fleet's figure wins a tie.
    """
    size = rows["size"]
    rows = rows.assign(
        is_worse=(size > 0).astype("boolean").mask(size.isna()),
        is_large=size.abs() >= 1,
        is_calm=~(size >= 1),
        smallness=-size.abs().fillna(0),
    )
    return rows.sort_values(["is_calm", "smallness", *KEYS], na_position="first", ignore_index=True)


def _in_words(change: dict[Any, Any], today: date | None) -> str:
    measure = MEASURES[change["measure"]]
    before = change["before"]
    now = change["now"]
    name = "@".join(filter(None, [change["system"], change["component"], change["position"]]))
    subject = measure.words
    if name:
        subject += f" for {name}"
    if change["asset"]:
        subject += f" on {change['asset']}"
    if change["measure"] == "due_date" and today:
        old, new = (_day(today, days) for days in (before, now))
        return f"{subject} moved from {old} to {new}."
    if before is None:
        return f"{subject}: {measure.shown(now)}, where the run before had no figure."
    if now is None:
        return f"{subject}: no figure, where the run before had {measure.shown(before)}."
    return f"{subject} {'rose' if now > before else 'fell'} from {measure.shown(before)} to {measure.shown(now)}."


def _day(today: date, days: float | None) -> str:
    return "none" if days is None else (today + timedelta(days)).isoformat()
