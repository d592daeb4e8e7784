"""From a component's readings and its fitted life to the life that forecasts use."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fleetlife.components.condition.readings import Readings
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray, batches, random_stream
from fleetlife.numerics.distributions import Life
from fleetlife.numerics.fits import NotFittedError
from fleetlife.survival.condition.bunching import grain_of
from fleetlife.survival.condition.features import Features
from fleetlife.survival.condition.lives import wear_hazard
from fleetlife.survival.condition.monitored import ConditionState, MonitoredLife, Wear
from fleetlife.survival.condition.path import WearPaths, WearState
from fleetlife.survival.condition.signals import Signals, Verdict, WatchedLives, fit_signals
from fleetlife.survival.condition.tracks import Tracks, tracks_of
from fleetlife.survival.condition.wear_fit import WearFit, fit_wear
from fleetlife.survival.predict.fitted import FittedLife, constant_rate

CONDITION_DRAWS = 100
"""The draws of wear and signals. Each runs the filter over every installed part's readings, so they are few."""
OTHER_DRAWS = 1000
"""The draws of a constant rate of other failures, which cost next to nothing."""
TRACKS_AT_ONCE = 2000
"""So many tracks by draws are in memory at once."""
LEAST_OTHERS = 4
"""Fewer other failures than this cannot set a shape, so they have a constant rate."""
LEAST_CHANGES = 5
"""So many planned changes show the wear at which they are made."""
NEAR_FAILURE = 0.1
"""A failure is set beside the chance of wearing out within this share of a typical life of it."""

Refit = Callable[[BoolArray], FittedLife | None]
"""The selected life, with only the marked rows of the usable lives as failures."""


@dataclass(frozen=True)
class WearAnalysis:
    """A component's fitted wear, and the failures that it explains.

    `worn_out` marks the lives whose failure is put down to wear. `usual_level` is NaN unless changes show it.
    """

    tracks: Tracks
    fit: WearFit
    worn_out: BoolArray
    usual_level: float
    wear: Wear

    def states(self, lives: IntArray, paths: WearPaths) -> WearState:
        """Returns the state of the last track of each of these lives, which must have one."""
        return paths.filtered(self.tracks.take(self.tracks.last_of(lives)))[1]


@dataclass(frozen=True)
class ConditionFit:
    """All that a component's readings showed.

    `life` is None if the readings add nothing. `faults` says why wear or the signals could not be used.
    """

    life: MonitoredLife | None = None
    wear: WearAnalysis | None = None
    verdicts: tuple[Verdict, ...] = ()
    faults: dict[str, str] = field(default_factory=dict)


def fit_condition(readings: Readings, selected: FittedLife | None, refit: Refit, seed: int, name: str) -> ConditionFit:
    """Fits a component's wear and its signals. A fault in one is noted, and does not stop the other."""
    rng = random_stream(seed, "condition", name)
    faults = dict[str, str]()
    lives = readings.lives
    wear = None
    base = selected
    failed = lives.failed
    if readings.wear:
        try:
            wear = _wear(readings, readings.wear.limit, rng)
            failed = lives.failed & ~wear.worn_out
            base = _other_failures(readings, failed, selected if not wear.worn_out.any() else None, refit, rng)
        except NotFittedError as error:
            faults["wear"] = str(error)
    signals = None
    verdicts = list[Verdict]()
    features = dict[str, Features]()
    if readings.signals:
        try:
            signals, verdicts, features = _signals(readings, base, failed, rng)
        except NotFittedError as error:
            faults["signals"] = str(error)
    if base is None or not (wear or signals):
        return ConditionFit(None, None, tuple(verdicts), faults)
    running = np.flatnonzero(lives.running)
    life = MonitoredLife(
        "wear" if wear else base.model,
        base.samples,
        base.most_repairs,
        wear.wear if wear else None,
        signals,
        tuple(zip(lives.asset[running].tolist(), lives.position[running].tolist(), strict=True)),
        _states(readings, running, wear, signals, features),
    )
    return ConditionFit(life, wear, tuple(verdicts), faults)


def _wear(readings: Readings, limit: float, rng: np.random.Generator) -> WearAnalysis:
    """Fits the wear, and works out which failures it explains."""
    lives = readings.lives
    tracks = tracks_of(readings.measured, limit, lives.known, np.where(lives.running, np.nan, lives.duration))
    fit = fit_wear(tracks, CONDITION_DRAWS, rng)
    new = fit.paths.to_level(fit.paths.new(np.ones(1, bool)))[..., 0]
    estimate = replace(fit.paths, kind=fit.paths.kind[:1], working=fit.paths.working[:1])
    # Each life's usage since its last reading, and its quantiles from there; with no reading, those of a new part.
    places = tracks.last_of(np.arange(len(lives)))
    state = estimate.filtered(tracks)[1]
    is_read = places >= 0
    since = readings.now - np.where(is_read, (tracks.origin + tracks.last_age)[places], 0)
    quantiles = np.where(is_read, estimate.to_level(state)[:, 0, places], new[:, :1])
    worn_out = _worn_out(readings, since, quantiles, NEAR_FAILURE * new[1, 0])
    age_now = (readings.now[tracks.life] - tracks.origin) / estimate.typical
    level = estimate.ahead(state, estimate.run_to(state, age_now))[0]
    changed = is_read & ~lives.running & ~lives.unscheduled
    usual = float(np.median(level[0, places[changed]])) if changed.sum() >= LEAST_CHANGES else np.nan
    at_end = wear_hazard(lives.duration[lives.usable], *new[:, 0])
    at_entry = wear_hazard(lives.entry[lives.usable], *new[:, 0])
    expected = (at_end - at_entry).sum()
    uncaught = min(float(((worn_out & lives.usable).sum() + 0.5) / (expected + 0.5)), 1.0)
    return WearAnalysis(tracks, fit, worn_out, usual, Wear(new, uncaught))


def _worn_out(readings: Readings, since: FloatArray, quantiles: FloatArray, near: float) -> BoolArray:
    """Marks the failures that are put down to wear.

    Expectation and maximisation gives each its chance of that, beside a constant rate of others. As many are marked as
    those chances sum to, the likeliest first.
    """
    lives = readings.lives
    rate = (wear_hazard(since + near, *quantiles) - wear_hazard(since - near, *quantiles))[lives.failed] / (2 * near)
    usage = np.nansum(lives.duration - lives.entry)
    shares = np.zeros(len(rate))
    for _ in range(50):
        shares = rate / (rate + ((1 - shares).sum() + 0.1) / max(usage, 1e-300))
    worn_out = np.zeros(len(lives), bool)
    worn_out[np.flatnonzero(lives.failed)[np.argsort(-shares, kind="stable")[: round(shares.sum())]]] = True
    return worn_out


def _other_failures(
    readings: Readings, failed: BoolArray, selected: FittedLife | None, refit: Refit, rng: np.random.Generator
) -> FittedLife:
    """Returns the life of the failures that wear does not explain.

    With none on record, it never fails in another way.
    """
    lives = readings.lives
    if failed[lives.usable].sum() >= LEAST_OTHERS:
        life = selected or refit(failed[lives.usable])
        if life:
            return life
    usage = max(float(np.nansum(lives.count * (lives.duration - lives.entry))), 1.0)
    failures = float(lives.count @ failed)
    return constant_rate(failures, usage if failures else 1e9 * usage, OTHER_DRAWS, rng)


def _signals(
    readings: Readings, base: FittedLife | None, failed: BoolArray, rng: np.random.Generator
) -> tuple[Signals | None, list[Verdict], dict[str, Features]]:
    """Fits the signals. Returns that fit, each signal's verdict, and the features of those that are kept."""
    lives = readings.lives
    opened, closed = readings.lives.watched.T
    before = np.nan_to_num((readings.first_day - opened) / np.maximum(closed - opened, 1e-9)).clip(0, 1)
    entry = lives.entry + before * (lives.duration - lives.entry)
    rows = np.flatnonzero(lives.logged & lives.known & (lives.duration > entry))
    if base is None or not failed[rows].any() or not any(map(len, readings.signals.values())):
        raise NotFittedError("It needs a fitted life, and failures of parts of known age since the readings began.")
    typical = float(np.median(lives.duration[rows][failed[rows]]))
    estimate = base.thinned(0)
    cases = lives.cases()

    def lives_at(life_rows: IntArray) -> Life:
        return estimate.at(cases.take(life_rows))

    features = {name: Features(series, typical) for name, series in readings.signals.items() if len(series)}
    paces = (lives.duration - lives.entry) / np.where(closed > opened, closed - opened, np.nan)
    grain = grain_of(closed[rows][failed[rows]], paces[rows])
    watched = WatchedLives(rows, entry[rows], lives.duration[rows], failed[rows], lives_at, grain)
    signals, verdicts = fit_signals(watched, features, typical, CONDITION_DRAWS, rng)
    return signals, verdicts, {verdict.signal: features[verdict.signal] for verdict in verdicts if verdict.kept}


def _states(
    readings: Readings,
    running: IntArray,
    analysis: WearAnalysis | None,
    signals: Signals | None,
    kept: dict[str, Features],
) -> ConditionState:
    """Returns the condition of the running parts, with a last row for a part of which nothing is known."""
    size = len(running) + 1
    quantiles = np.ones((size, 3, 1 + CONDITION_DRAWS if analysis else 0))
    measured, changed, stale = np.full((3, size), np.nan)
    features = np.zeros((size, sum(len(of_signal.names) for of_signal in kept.values())))
    words = [""] * size
    if signals:
        stale[:-1], features[:-1] = _last_features(readings, running, kept)
        owners = [name for name, of_signal in kept.items() for _ in of_signal.names]
        pulls = features * signals.coefficients[:, 2:, 0].mean(axis=0)
        words = [f"its signal {owners[at]}" for at in pulls.argmax(axis=1)]
    if analysis and readings.wear:
        tracks = analysis.tracks
        paths = analysis.fit.paths
        quantiles[:] = analysis.wear.quantiles
        read = np.flatnonzero(tracks.last_of(running) >= 0)
        for batch in batches(len(read), TRACKS_AT_ONCE):
            rows = read[batch]
            state = analysis.states(running[rows], paths)
            places = tracks.last_of(running[rows])
            # The age of a part that is not known counts from when it was first watched.
            unwatched = np.where(readings.lives.known, 0, readings.lives.entry)[running[rows]]
            measured[rows] = (tracks.origin + tracks.last_age)[places] - unwatched
            quantiles[rows] = paths.to_level(state).transpose(2, 0, 1)
            changed[rows] = measured[rows] + paths.to_level(state, analysis.usual_level)[1, 0]
            for row, level in zip(rows.tolist(), tracks.reading(paths.worn(state.level)[0]).tolist(), strict=True):
                of_wear = f"its {readings.wear.reading} of {level:.3g}"
                words[row] = f"{of_wear} and {words[row]}" if words[row] else of_wear
    return ConditionState(quantiles, measured, changed, features, stale, tuple(words))


def _last_features(readings: Readings, rows: IntArray, kept: dict[str, Features]) -> tuple[FloatArray, FloatArray]:
    """Returns how long ago any signal was last read, and the features then.

    Events count as read now, since it is known that none has come since.
    """
    now = readings.now[rows]
    last = np.full(len(rows), np.nan)
    for series in (of_signal.series for of_signal in kept.values()):
        places = series.latest(rows, now + series.age.max())
        last = np.fmax(last, now if series.are_events else np.where(places >= 0, series.age[places], np.nan))
    features = np.vstack([of_signal.at(rows, np.nan_to_num(last)) for of_signal in kept.values()]).T
    return np.where(readings.lives.known[rows], np.maximum(now - last, 0), np.nan), features
