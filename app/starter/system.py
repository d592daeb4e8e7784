"""A first system, drafted from a trial reading of the new workspace so that the first refresh has a forecast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from fleetlife.flows.steps import trial_run
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.starter.guess import Guess
from fleetlife.starter.owners import fitted_to
from fleetlife.starter.source import TO_DO, key, quoted
from fleetlife.storage.transforms.clock import with_clock
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.tasks.jobs import stored_table
from fleetlife.tasks.transform import load_snapshot

MOST_PARTS = 12
FIRST_RISK = 0.1
"""The drafted MFOP is about the usage in which an average asset expects this many failures."""
EXAMPLE = """\
# To forecast each asset, name the parts that stop it, and the usage between recovery periods:
# [systems.main]
# series = ["pump", "valve"]
# mfop = 100
# goal = { mfops = 0.9 }"""


@dataclass(frozen=True)
class Trial:
    """`observed_from` is set where failures seem to have been recorded only from then."""

    snapshot: Snapshot
    on_calendar: bool
    observed_from: date | None

    @classmethod
    def of(cls, folder: Path) -> "Trial":
        with trial_run(folder) as run, open_warehouse(run.workspace) as db:
            snapshot, clock = load_snapshot(run), with_clock(run.config, db).fleet.clock
            kinds = set(stored_table(run, "transform", "warnings").get("kind", ()))
        failed_at = snapshot.events.loc[snapshot.events["action"] == "failure", "time"]
        since = failed_at.min().date().replace(day=1) if "late_failures" in kinds else None
        return cls(snapshot, clock == "calendar", since)


def system_lines(trial: Trial, factors: list[str], guesses: Sequence[Guess]) -> Iterator[str]:
    events, assets = trial.snapshot.events, trial.snapshot.assets
    failures = events[
        (events["action"] == "failure") & events["clock"].notna() & (events["component"].str.find("@") < 0)
    ]
    counts = failures.groupby("component")["count"].sum().sort_values(ascending=False, kind="stable")
    parts, exposure = [str(name) for name in counts.index[:MOST_PARTS]], _exposure(trial)
    if not parts or not exposure > 0:
        yield EXAMPLE
        return
    mfop = float(f"{FIRST_RISK * exposure / counts.iloc[:MOST_PARTS].sum():.1g}")
    yield (
        f"{TO_DO}name the parts that stop an asset, and set mfop to the {'days' if trial.on_calendar else 'usage'} "
        f"between its recovery periods. These have {counts.iloc[:MOST_PARTS].sum() / counts.sum():.0%} of the failures."
    )
    yield from (
        "[systems.draft]",
        f"series = {quoted(parts)}",
        f"mfop = {np.clip(mfop, 1, 365) if trial.on_calendar else mfop:g}",
    )
    yield "# goal = { mfops = 0.9 }  # with a goal, it also says what to replace"
    fitted = events[events["action"] == "install"]["component"].isin(parts).any()
    if trial.on_calendar and assets["in_service"].notna().any() and not fitted:
        yield f"\n{TO_DO}these parts are taken to have been new when their assets entered service. Check that."
        yield from ("[components]", *(f"{key(name)}.new_at_start = true" for name in parts))
        yield from _owner_lines(trial, parts, guesses)
    if factors:
        yield f"# To compare kinds of asset, give a component factors = {quoted(factors)}."


def _owner_lines(trial: Trial, parts: list[str], guesses: Sequence[Guess]) -> Iterator[str]:
    events = trial.snapshot.events
    found = {name: fitted_to(set(events.loc[events["component"] == name, "asset"]), guesses) for name in parts}
    if chosen := {name: each for name, each in found.items() if each}:
        yield f"{TO_DO}other kinds of asset have no record of these parts, and are taken not to have them. Check that."
    for name, (header, kinds, silent) in chosen.items():
        yield f"{key(name)}.fitted_to = {{ {key(header)} = {quoted(kinds)} }}  # leaves out {silent:,} assets"


def _exposure(trial: Trial) -> float:
    assets = trial.snapshot.assets
    usage = assets["clock"] - assets["observed_from"]
    if trial.on_calendar and trial.observed_from:
        usage = np.minimum(usage, (assets["last_time"].max().date() - trial.observed_from).days)
    return float(usage.sum())
