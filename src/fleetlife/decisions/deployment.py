"""Which assets to send, and what to replace first, for the best chance that enough of them finish."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

MOST_OPTIONS, MOST_STATES, MOST_COMPARED = 200, 2000, 1500
MOST_TRIED = 1_000_000
SLACK = 1e-9
COSTS: tuple[Callable[[FloatArray], FloatArray], ...] = (
    lambda hazard: hazard,
    np.square,
    lambda hazard: -np.expm1(-hazard),
)
"""Sums of these over the assets give the search its starts. The first is exact where all must finish."""


@dataclass(frozen=True)
class Options:
    """An asset's sets of replacements that no other beats in both hours and hazard, by rising hours."""

    hours: FloatArray
    hazard: FloatArray
    replaced: BoolArray
    complete: bool


@dataclass(frozen=True)
class Choice:
    """Each asset that is sent, with the number of its option."""

    picks: dict[int, int]
    proven: bool


def combined(groups: Sequence[Options], hours: FloatArray, budget: float) -> Options:
    """From the options of groups of parts whose hazards add. `hours` are by part."""
    spent, hazard, replaced = np.zeros(1), np.zeros(1), np.zeros((1, len(hours)), bool)
    complete = all(group.complete for group in groups)
    for group in groups:
        spent, hazard = np.add.outer(spent, group.replaced @ hours).ravel(), np.add.outer(hazard, group.hazard).ravel()
        best, whole = _frontier(spent, hazard, budget, MOST_OPTIONS)
        before, own = np.divmod(best, len(group.hazard))
        spent, hazard, replaced = spent[best], hazard[best], replaced[before] | group.replaced[own]
        complete = complete and whole
    return Options(spent, np.maximum(hazard, 0), replaced, complete)


def _frontier(hours: FloatArray, cost: FloatArray, budget: float, most: int) -> tuple[IntArray, bool]:
    order = np.flatnonzero(hours <= budget + SLACK)
    order = order[np.lexsort((cost[order], hours[order].round(9)))]
    best = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0]
    return (best, True) if len(best) <= most else (best[np.linspace(0, len(best) - 1, most).astype(int)], False)


def at_most_failing(success: FloatArray, allowed: int) -> FloatArray:
    """The chances that at most 0, 1, ... `allowed` fail, on the last axis. The first axis of `success` is the
    assets.
    """
    chances: FloatArray = np.ones((*success.shape[1:], allowed + 1))
    for each in success:
        chances = _with_one_more(chances, each)
    return chances


def _with_one_more(chances: FloatArray, success: FloatArray) -> FloatArray:
    success = np.asarray(success)[..., None]
    return np.asarray(
        success * chances + (1 - success) * np.concatenate([0 * chances[..., :1], chances[..., :-1]], axis=-1)
    )


def choose(assets: Sequence[Options], send: int, need: int, budget: float) -> Choice | None:
    """None if no choice keeps within the hours."""
    useful = _contenders(assets, send)
    starts = [_least_sum(assets, useful, send, budget, cost) for cost in (COSTS[:1] if need == send else COSTS)]
    complete = all(each.complete for each in assets)
    if starts[0] is None or need == send:
        return starts[0] and Choice(starts[0].picks, starts[0].proven and complete)
    allowed = send - need
    found = [_improved(assets, useful, each.picks, allowed, budget) for each in starts if each]
    best = max(found, key=lambda picks: _chances(assets, picks, allowed)[-1])
    exact = _exhaustive(assets, useful, send, allowed, budget, float(_chances(assets, best, allowed)[-1]))
    return Choice(exact or best, exact is not None and complete)


def _chances(assets: Sequence[Options], picks: dict[int, int], allowed: int) -> FloatArray:
    return at_most_failing(np.exp([-assets[asset].hazard[option] for asset, option in picks.items()]), allowed)


def _contenders(assets: Sequence[Options], send: int) -> list[int]:
    """An asset is never needed if `send` others are at least as good for any number of hours."""
    kept: list[int] = []
    for number in sorted(
        (at for at, each in enumerate(assets) if len(each.hours)), key=lambda at: assets[at].hazard[0]
    ):
        own = assets[number]
        others = (
            np.append(np.inf, assets[at].hazard)[np.searchsorted(assets[at].hours, own.hours + SLACK)] for at in kept
        )
        if sum(bool((hazard <= own.hazard).all()) for hazard in others) < send:
            kept.append(number)
    return kept


@dataclass(frozen=True)
class _States:
    """Part-made choices: their hours, a row of figures for each, and its picks as pairs of an asset and an option."""

    hours: FloatArray
    figures: FloatArray
    picks: IntArray

    def take(self, rows: IntArray) -> "_States":
        return _States(self.hours[rows], self.figures[rows], self.picks[rows])

    def best(self, row: int) -> dict[int, int]:
        return {int(asset): int(option) for asset, option in self.picks[row]}


def _sweep(
    assets: Sequence[Options],
    useful: Sequence[int],
    first: _States,
    send: int,
    budget: float,
    add: Callable[[FloatArray, FloatArray], FloatArray],
    prune: Callable[[FloatArray, FloatArray, int, int], IntArray | None],
) -> _States | None:
    """A dynamic program over the assets, by the number chosen. It gives up where `prune` does."""
    levels = [
        first,
        *(_States(first.hours[:0], first.figures[:0], np.empty((0, count + 1, 2), int)) for count in range(send)),
    ]
    for place, asset in enumerate(useful):
        own = assets[asset]
        for count in range(min(place + 1, send), max(send - len(useful) + place, 0), -1):
            before, known = levels[count - 1], levels[count]
            state, option = np.nonzero(before.hours[:, None] + own.hours <= budget + SLACK)
            hours = np.append(known.hours, before.hours[state] + own.hours[option])
            figures = np.vstack([known.figures, add(before.figures[state], own.hazard[option])])
            if (kept := prune(hours, figures, count, place)) is None:
                return None
            old, new = kept[kept < len(known.hours)], kept[kept >= len(known.hours)]
            made = new - len(known.hours)
            added = np.column_stack([np.full(len(made), asset), option[made]])[:, None]
            picks = np.concatenate([known.picks[old], np.concatenate([before.picks[state[made]], added], axis=1)])
            levels[count] = _States(hours[np.append(old, new)], figures[np.append(old, new)], picks)
    return levels[send]


def _least_sum(
    assets: Sequence[Options], useful: Sequence[int], send: int, budget: float, cost: Callable[[FloatArray], FloatArray]
) -> Choice | None:
    whole = []

    def prune(hours: FloatArray, figures: FloatArray, count: int, place: int) -> IntArray:
        kept, complete = _frontier(hours, figures[:, 0], budget, MOST_STATES)
        whole.append(complete)
        return kept

    first = _States(np.zeros(1), np.zeros((1, 1)), np.empty((1, 0, 2), int))
    found = _sweep(assets, useful, first, send, budget, lambda figures, hazard: figures + cost(hazard)[:, None], prune)
    return Choice(found.best(int(found.figures.argmin())), all(whole)) if found and len(found.hours) else None


def _exhaustive(
    assets: Sequence[Options], useful: Sequence[int], send: int, allowed: int, budget: float, known: float
) -> dict[int, int] | None:
    """A better choice than the one `known`, an empty one if there is none, or None if there are too many to try."""
    best, tried = np.exp([-assets[asset].hazard[-1] for asset in useful]), []

    def prune(hours: FloatArray, figures: FloatArray, count: int, place: int) -> IntArray | None:
        hope = figures
        for success in np.sort(best[place + 1 :])[::-1][: send - count]:
            hope = _with_one_more(hope, success)
        kept = np.flatnonzero(hope[:, -1] > known + 1e-12)
        tried.append(len(figures))
        if len(kept) > 20 * MOST_COMPARED or sum(tried) > MOST_TRIED:
            return None
        kept, front = kept[np.lexsort((-figures[kept].sum(axis=1), hours[kept].round(9)))], list[int]()
        while len(kept) and len(front) <= MOST_COMPARED:
            front.append(kept[0])
            kept = kept[(figures[kept] > figures[kept[0]]).any(axis=1)]
        return None if len(kept) else np.array(front, np.int64)

    first = _States(np.zeros(1), np.ones((1, allowed + 1)), np.empty((1, 0, 2), int))
    found = _sweep(
        assets, useful, first, send, budget, lambda figures, hazard: _with_one_more(figures, np.exp(-hazard)), prune
    )
    if found is None:
        return None
    return found.best(int(found.figures[:, -1].argmax())) if len(found.hours) else {}


def _improved(
    assets: Sequence[Options], useful: Sequence[int], picks: dict[int, int], allowed: int, budget: float
) -> dict[int, int]:
    """Share out any two assets' hours afresh, or put another asset in one's place, while that gains."""
    while True:
        best, found = float(_chances(assets, picks, allowed)[-1]) + 1e-12, None
        moves = [(pair, pair) for pair in combinations(picks, 2)]
        for out, into in [
            *moves,
            *(((old,), (new,)) for old in picks for new in useful if new == old or new not in picks),
        ]:
            rest = {asset: option for asset, option in picks.items() if asset not in out}
            left: FloatArray | float = (
                budget + SLACK - sum(assets[asset].hours[option] for asset, option in rest.items())
            )
            last, options = assets[into[-1]], np.arange(len(assets[into[0]].hours) if len(into) > 1 else 1)
            chances = _chances(assets, rest, allowed)[None]
            if len(into) > 1:
                chances, left = _with_one_more(chances, np.exp(-assets[into[0]].hazard)), left - assets[into[0]].hours
            fullest = np.atleast_1d(np.searchsorted(last.hours, left, side="right")) - 1
            values = np.where(fullest >= 0, _with_one_more(chances, np.exp(-last.hazard[fullest]))[:, -1], 0)
            if values[at := int(values.argmax())] > best:
                best, found = float(values[at]), rest | {into[0]: int(options[at]), into[-1]: int(fullest[at])}
        if found is None:
            return picks
        picks = found
