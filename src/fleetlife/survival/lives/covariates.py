"""The conditions of many parts, by columns."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import FloatArray, IntArray, alike_rows, rows_of
from fleetlife.numerics.factors import Levels
from fleetlife.survival.lives.conditions import Conditions
from fleetlife.survival.lives.data import HISTORY, LifeData

Column = np.typing.NDArray[Any]
LEFT_OUT: dict[str, Any] = {
    "shares": 0.0,
    "covariates": np.nan,
    "levels": "",
    "repairs": 0,
    "asset": "",
    "installed_on": np.nan,
    "history": 0.0,
}
"""What stands in each field for a part of which it is not known."""


@dataclass(frozen=True)
class Covariates:
    """What is known of `size` parts, in the fields that `Conditions` has for one.

    Each column has a row for each part, or one for them all.
    """

    size: int = 1
    shares: Mapping[str, FloatArray] = field(default_factory=dict)
    covariates: Mapping[str, FloatArray] = field(default_factory=dict)
    levels: Mapping[str, Levels] = field(default_factory=dict)
    repairs: IntArray = field(default_factory=lambda: np.zeros(1, np.int64))
    asset: Levels = field(default_factory=lambda: np.array([""]))
    installed_on: FloatArray = field(default_factory=lambda: np.full(1, np.nan))
    history: FloatArray = field(default_factory=lambda: np.zeros((1, HISTORY)))

    @classmethod
    def of(cls, parts: "Sequence[Conditions] | Covariates") -> "Covariates":
        """Returns the parts' conditions as columns."""
        if isinstance(parts, Covariates):
            return parts

        def by_name(name: str) -> dict[str, Column]:
            by_part = [getattr(part, name) for part in parts]
            keys = dict.fromkeys(key for part_values in by_part for key in part_values)
            return {key: np.array([part_values.get(key, LEFT_OUT[name]) for part_values in by_part]) for key in keys}

        history = np.zeros((len(parts), HISTORY))
        for row, part in zip(history, parts, strict=True):
            if part.history:
                row[: len(part.history)] = part.history[:HISTORY]
                row[-1] += sum(part.history[HISTORY:])
        return cls(
            len(parts),
            by_name("shares"),
            by_name("covariates"),
            by_name("levels"),
            np.array([part.repairs for part in parts], np.int64),
            np.array([part.asset or "" for part in parts], str),
            np.array([np.nan if part.installed_on is None else part.installed_on for part in parts], float),
            history,
        )

    def over(self, fallback: "Covariates") -> "Covariates":
        """Returns these covariates, with whatever they leave out taken from the `fallback`."""
        binned = np.asarray(sum(share > 0 for share in self.shares.values())) > 0
        return Covariates(
            fallback.size if self.size == 1 else self.size,
            _merged(self.shares, fallback.shares, 0.0, lambda _: binned),
            _merged(self.covariates, fallback.covariates, np.nan, lambda values: ~np.isnan(values)),
            _merged(self.levels, fallback.levels, "", lambda levels: levels != ""),
            _either(self.repairs != 0, self.repairs, fallback.repairs),
            _either(self.asset != "", self.asset, fallback.asset),
            _either(~np.isnan(self.installed_on), self.installed_on, fallback.installed_on),
            _either(self.history.any(axis=1, keepdims=True), self.history, fallback.history),
        )

    def only(self, fields: Collection[str]) -> "Covariates":
        return Covariates(self.size, **{name: getattr(self, name) for name in fields})

    def take(self, rows: IntArray) -> "Covariates":
        """Returns the parts of these rows. Row -1 is a part of which nothing is known."""
        is_blank = rows < 0
        if not is_blank.any():
            return self._map_columns(len(rows), lambda column, _: rows_of(column, rows))
        if not self.size:
            return Covariates(len(rows))

        def with_blanks(column: Column, left_out: Any) -> Column:
            return np.where(is_blank, left_out, column[rows % len(column)].T).T

        return self._map_columns(len(rows), with_blanks)

    def history_after(self, ages: FloatArray) -> FloatArray:
        """Returns the history that each part would have, were it repaired at this age."""
        earlier = np.broadcast_to(self.history, (len(ages), HISTORY))
        history = np.column_stack([ages, earlier[:, :-1]])
        history[:, -1] += earlier[:, -1]
        return history

    def same(self, other: "Covariates", fields: Collection[str]) -> bool:
        """Returns whether both have the same values in these fields."""
        for name in fields:
            ours = getattr(self, name)
            theirs = getattr(other, name)
            pairs = [(ours, theirs)]
            if isinstance(ours, Mapping):
                pairs = [(ours.get(key, LEFT_OUT[name]), theirs.get(key, LEFT_OUT[name])) for key in {*ours, *theirs}]
            if not all(_equal(*pair) for pair in pairs):
                return False
        return True

    def distinct(self, fields: Collection[str], *extra_columns: Column) -> tuple[IntArray, IntArray]:
        """Returns the first part of each kind, and each part's kind.

        Kinds differ in these fields, or in any of the `extra_columns`.
        """
        varying = [column for column in (*self._columns(fields), *extra_columns) if _varies(column)]
        if not varying:
            return np.arange(min(self.size, 1)), np.zeros(self.size, np.int64)
        return alike_rows([_as_numbers(column) for column in varying])

    def as_lives(self) -> LifeData:
        """Returns lives with these conditions, and no lengths."""
        data = LifeData.of(
            np.ones(self.size),
            repairs=self.repairs,
            shares=self.shares,
            covariates=self.covariates,
            factors={name: np.broadcast_to(levels, self.size) for name, levels in self.levels.items()},
            history=np.broadcast_to(self.history, (self.size, HISTORY)),
        )
        return replace(
            data,
            installed_on=np.broadcast_to(np.where(np.isnan(self.installed_on), np.inf, self.installed_on), self.size),
        )

    def _columns(self, fields: Collection[str]) -> Iterator[Column]:
        for name in fields:
            value = getattr(self, name)
            yield from value.values() if isinstance(value, Mapping) else [value]

    def _map_columns(self, size: int, change: Callable[[Column, Any], Column]) -> "Covariates":
        changed: dict[str, Any] = {}
        for name, left_out in LEFT_OUT.items():
            value = getattr(self, name)
            if isinstance(value, Mapping):
                changed[name] = {key: change(column, left_out) for key, column in value.items()}
            else:
                changed[name] = change(value, left_out)
        return Covariates(size, **changed)


def _varies(column: Column) -> bool:
    return len(column) > 1 and not _equal(column, column[:1])


def _as_numbers(column: Column) -> Column:
    return np.unique(column, return_inverse=True)[1] if column.dtype.kind in "OU" else column


def _either(is_known: Any, preferred: Any, fallback: Any) -> Any:
    """Returns `preferred` where it is known, and `fallback` elsewhere. Nothing is copied if one of them will do."""
    if is_known.all():
        return preferred
    if not is_known.any():
        return fallback
    return np.where(is_known, preferred, fallback)


def _merged(
    preferred: Mapping[str, Column], fallback: Mapping[str, Column], left_out: Any, is_known: Callable[[Column], Any]
) -> Mapping[str, Column]:
    if not (preferred and fallback):
        return preferred or fallback
    blank = np.array([left_out])
    return {
        key: _either(is_known(preferred.get(key, blank)), preferred.get(key, blank), fallback.get(key, blank))
        for key in {**fallback, **preferred}
    }


def _equal(left: Any, right: Any) -> bool:
    """Returns whether two columns are equal, with NaN equal to NaN."""
    return bool(np.all((left == right) | ((left != left) & (right != right))))
