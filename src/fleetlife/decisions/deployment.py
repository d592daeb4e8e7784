"""Which assets to send, and what to replace first, for the best chance that enough of them finish."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray

MOST_ASSET_OPTIONS = 200
"""An asset keeps an even sample of so many options. Past this or any of the next limits, the answer is not `proven`."""
MOST_STATES = 2000
"""The part-made selections that the quick search keeps for each number of assets."""
MOST_COMPARED = 1500
"""The part-made selections that the exact search keeps. Comparing them takes the square of their number."""
MOST_TRIED = 1_000_000
"""The exact search gives up after so many in all, and leaves the quick search's answer."""
HOURS_TOLERANCE = 1e-9
"""This allows for rounding, so that replacements that fill the budget exactly do fit it."""
START_COSTS: tuple[Callable[[FloatArray], FloatArray], ...] = (
    lambda hazard: hazard,
    np.square,
    lambda hazard: -np.expm1(-hazard),
)
"""Sums of these over the assets give the search its starts. The first is exact where all must finish."""


@dataclass(frozen=True)
class ReplacementOptions:
    """An asset's sets of replacements that no other beats in both hours and hazard, by rising hours."""

    hours: FloatArray
    hazard: FloatArray
    replaced: BoolArray
    complete: bool


@dataclass(frozen=True)
class Selection:
    """Each asset that is sent, with the number of its option."""

    picks: dict[int, int]
    proven: bool


def combined(groups: Sequence[ReplacementOptions], hours: FloatArray, budget: float) -> ReplacementOptions:
    """Returns an asset's options from those of its groups of parts, whose hazards add. `hours` are by part."""
    spent = np.zeros(1)
    hazard = np.zeros(1)
    replaced = np.zeros((1, len(hours)), bool)
    complete = all(group.complete for group in groups)
    for group in groups:
        spent = np.add.outer(spent, group.replaced @ hours).ravel()
        hazard = np.add.outer(hazard, group.hazard).ravel()
        best, is_whole = _frontier(spent, hazard, budget, MOST_ASSET_OPTIONS)
        before, of_group = np.divmod(best, len(group.hazard))
        spent = spent[best]
        hazard = hazard[best]
        replaced = replaced[before] | group.replaced[of_group]
        complete = complete and is_whole
    return ReplacementOptions(spent, np.maximum(hazard, 0), replaced, complete)


def _frontier(hours: FloatArray, cost: FloatArray, budget: float, most: int) -> tuple[IntArray, bool]:
    """Returns the rows within the budget that none beats in both hours and cost, and whether all of them are there."""
    order = np.flatnonzero(hours <= budget + HOURS_TOLERANCE)
    order = order[np.lexsort((cost[order], hours[order].round(9)))]
    best = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0]
    if len(best) <= most:
        return best, True
    return best[np.linspace(0, len(best) - 1, most).astype(int)], False


def at_most_failing(success: FloatArray, allowed: int) -> FloatArray:
    """Returns the chances that at most 0, 1, ... `allowed` assets fail, on the last axis.

    The first axis of `success` is the assets, which fail independently (the Poisson binomial distribution).
    """
    chances: FloatArray = np.ones((*success.shape[1:], allowed + 1))
    for of_asset in success:
        chances = _with_one_more(chances, of_asset)
    return chances


def _with_one_more(chances: FloatArray, success: FloatArray) -> FloatArray:
    success = np.asarray(success)[..., None]
    with_one_fewer = np.concatenate([0 * chances[..., :1], chances[..., :-1]], axis=-1)
    return np.asarray(success * chances + (1 - success) * with_one_fewer)


def choose(assets: Sequence[ReplacementOptions], send: int, need: int, budget: float) -> Selection | None:
    """Selects the assets to `send`, of which it will `need` so many. It returns None if none fit the hours."""
    contenders = _contenders(assets, send)
    costs = START_COSTS[:1] if need == send else START_COSTS
    starts = [_least_sum(assets, contenders, send, budget, cost) for cost in costs]
    complete = all(options.complete for options in assets)
    if starts[0] is None:
        return None
    if need == send:
        return Selection(starts[0].picks, starts[0].proven and complete)
    allowed = send - need
    improved = [_improved(assets, contenders, start.picks, allowed, budget) for start in starts if start]
    best = max(improved, key=lambda picks: _chances(assets, picks, allowed)[-1])
    exact = _exhaustive(assets, contenders, send, allowed, budget, float(_chances(assets, best, allowed)[-1]))
    return Selection(exact or best, exact is not None and complete)


def _chances(assets: Sequence[ReplacementOptions], picks: dict[int, int], allowed: int) -> FloatArray:
    return at_most_failing(np.exp([-assets[asset].hazard[option] for asset, option in picks.items()]), allowed)


def _contenders(assets: Sequence[ReplacementOptions], send: int) -> list[int]:
    """Returns the assets that may be needed. One is not if `send` others are as good for any number of hours."""
    kept: list[int] = []
    available = [number for number, options in enumerate(assets) if len(options.hours)]
    for number in sorted(available, key=lambda asset: assets[asset].hazard[0]):
        if sum(_is_as_good(assets[rival], assets[number]) for rival in kept) < send:
            kept.append(number)
    return kept


def _is_as_good(rival: ReplacementOptions, candidate: ReplacementOptions) -> bool:
    """Returns whether the rival can match each of the candidate's options, in no more hours."""
    affordable = np.searchsorted(rival.hours, candidate.hours + HOURS_TOLERANCE)
    return bool((np.append(np.inf, rival.hazard)[affordable] <= candidate.hazard).all())


@dataclass(frozen=True)
class _PartialSelections:
    """Each part-made selection has its hours, a row of figures, and its picks as pairs of an asset and an option."""

    hours: FloatArray
    figures: FloatArray
    picks: IntArray

    def take(self, rows: IntArray) -> "_PartialSelections":
        return _PartialSelections(self.hours[rows], self.figures[rows], self.picks[rows])

    def picks_of(self, row: int) -> dict[int, int]:
        return {int(asset): int(option) for asset, option in self.picks[row]}


def _sweep(
    assets: Sequence[ReplacementOptions],
    contenders: Sequence[int],
    first: _PartialSelections,
    send: int,
    budget: float,
    add: Callable[[FloatArray, FloatArray], FloatArray],
    prune: Callable[[FloatArray, FloatArray, int, int], IntArray | None],
) -> _PartialSelections | None:
    """Runs a dynamic program over the assets, by the number chosen.

    `add` gives the figures of selections with one more asset, from its hazard. `prune` gives the rows to keep, from
    their hours and figures, the number chosen and the asset's place. Where it returns None, so does this.
    """
    levels = [first]
    for count in range(1, send + 1):
        levels.append(_PartialSelections(first.hours[:0], first.figures[:0], np.empty((0, count, 2), int)))
    for place, asset in enumerate(contenders):
        options = assets[asset]
        for count in range(min(place + 1, send), max(send - len(contenders) + place, 0), -1):
            before = levels[count - 1]
            known = levels[count]
            state, option = np.nonzero(before.hours[:, None] + options.hours <= budget + HOURS_TOLERANCE)
            hours = np.append(known.hours, before.hours[state] + options.hours[option])
            figures = np.vstack([known.figures, add(before.figures[state], options.hazard[option])])
            kept = prune(hours, figures, count, place)
            if kept is None:
                return None
            old = kept[kept < len(known.hours)]
            new = kept[kept >= len(known.hours)]
            made = new - len(known.hours)
            added = np.column_stack([np.full(len(made), asset), option[made]])[:, None]
            picks = np.concatenate([known.picks[old], np.concatenate([before.picks[state[made]], added], axis=1)])
            levels[count] = _PartialSelections(hours[np.append(old, new)], figures[np.append(old, new)], picks)
    return levels[send]


def _least_sum(
    assets: Sequence[ReplacementOptions],
    contenders: Sequence[int],
    send: int,
    budget: float,
    cost: Callable[[FloatArray], FloatArray],
) -> Selection | None:
    """Returns the selection whose sum of `cost` over its assets is least."""
    kept_all = []

    def prune(hours: FloatArray, figures: FloatArray, count: int, place: int) -> IntArray:
        kept, complete = _frontier(hours, figures[:, 0], budget, MOST_STATES)
        kept_all.append(complete)
        return kept

    first = _PartialSelections(np.zeros(1), np.zeros((1, 1)), np.empty((1, 0, 2), int))
    states = _sweep(
        assets, contenders, first, send, budget, lambda figures, hazard: figures + cost(hazard)[:, None], prune
    )
    if states is None or not len(states.hours):
        return None
    return Selection(states.picks_of(int(states.figures.argmin())), all(kept_all))


def _exhaustive(
    assets: Sequence[ReplacementOptions],
    contenders: Sequence[int],
    send: int,
    allowed: int,
    budget: float,
    known: float,
) -> dict[int, int] | None:
    """Returns picks that beat the chance `known`: empty if there are none, and None if there are too many to try."""
    best = np.exp([-assets[asset].hazard[-1] for asset in contenders])
    tried = []

    def prune(hours: FloatArray, figures: FloatArray, count: int, place: int) -> IntArray | None:
        upper_bound = figures
        for success in np.sort(best[place + 1 :])[::-1][: send - count]:
            upper_bound = _with_one_more(upper_bound, success)
        kept = np.flatnonzero(upper_bound[:, -1] > known + 1e-12)
        tried.append(len(figures))
        if len(kept) > 20 * MOST_COMPARED or sum(tried) > MOST_TRIED:
            return None
        kept = kept[np.lexsort((-figures[kept].sum(axis=1), hours[kept].round(9)))]
        front = list[int]()
        while len(kept) and len(front) <= MOST_COMPARED:
            front.append(kept[0])
            kept = kept[(figures[kept] > figures[kept[0]]).any(axis=1)]
        return None if len(kept) else np.array(front, np.int64)

    first = _PartialSelections(np.zeros(1), np.ones((1, allowed + 1)), np.empty((1, 0, 2), int))
    states = _sweep(
        assets, contenders, first, send, budget, lambda figures, hazard: _with_one_more(figures, np.exp(-hazard)), prune
    )
    if states is None:
        return None
    return states.picks_of(int(states.figures[:, -1].argmax())) if len(states.hours) else {}


def _improved(
    assets: Sequence[ReplacementOptions], contenders: Sequence[int], picks: dict[int, int], allowed: int, budget: float
) -> dict[int, int]:
    """Shares out any two assets' hours afresh, or puts another asset in one's place, while that gains."""
    while True:
        best = float(_chances(assets, picks, allowed)[-1]) + 1e-12
        better = None
        pairs = [(pair, pair) for pair in combinations(picks, 2)]
        swaps = [((old,), (new,)) for old in picks for new in contenders if new == old or new not in picks]
        for out, into in [*pairs, *swaps]:
            rest = {asset: option for asset, option in picks.items() if asset not in out}
            spent = sum(assets[asset].hours[option] for asset, option in rest.items())
            left: FloatArray | float = budget + HOURS_TOLERANCE - spent
            last = assets[into[-1]]
            options = np.arange(len(assets[into[0]].hours) if len(into) > 1 else 1)
            chances = _chances(assets, rest, allowed)[None]
            if len(into) > 1:
                chances = _with_one_more(chances, np.exp(-assets[into[0]].hazard))
                left = left - assets[into[0]].hours
            fullest = np.atleast_1d(np.searchsorted(last.hours, left, side="right")) - 1
            values = np.where(fullest >= 0, _with_one_more(chances, np.exp(-last.hazard[fullest]))[:, -1], 0)
            top = int(values.argmax())
            if values[top] > best:
                best = float(values[top])
                better = rest | {into[0]: int(options[top]), into[-1]: int(fullest[top])}
        if better is None:
            return picks
        picks = better
