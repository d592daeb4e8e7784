"""Warnings of a `unit` that seems to convert figures and does not, and of a clock whose records fall short."""

from collections.abc import Iterator

import pandas as pd

from fleetlife.records.clocks.calendar import days_behind
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.units import conversion
from fleetlife.systems.structure import Structure, split_name

UNNAMED = "units"


def label_warnings(snapshot: Snapshot, config: Config) -> pd.DataFrame:
    notes = [("unit_label", name, message) for name, message in _relabelled(snapshot, config)]
    notes += [("uncounted_clock", clock, message) for clock, message in _uncounted_clocks(snapshot, config)]
    return pd.DataFrame(notes, columns=["kind", "subject", "message"])


def _uncounted_clocks(snapshot: Snapshot, config: Config) -> Iterator[tuple[str, str]]:
    """Yields each clock that no record counts, or whose records end early, with a message."""
    for clock, on_clock in snapshot.others.items():
        if clock not in config.clocks.counters:
            continue
        if on_clock.assets["clock"].isna().all():
            remedy = f'Give a usage file or a logbook a column of that name, or set clock = "{clock}" on its source.'
            yield clock, f"No record counts the clock {clock}. {remedy}"
        elif (behind := days_behind(on_clock, snapshot)) > config.fleet.coverage_days:
            assumed = "Assets are taken to have gone on at their recent tempo. Add the newer records."
            yield clock, f"The records of {clock} end {behind} days before those of {snapshot.unit}. {assumed}"


def _relabelled(snapshot: Snapshot, config: Config) -> Iterator[tuple[str, str]]:
    """Yields each part and system whose `unit` differs from that of its figures, with a message.

    Assets of another kind may count their usage in another unit. But one asset's clock has only one.
    """
    if not any(member.unit for group in (config.components, config.systems) for member in group.values()):
        return
    pairs = snapshot.lives.loc[snapshot.lives["logged"], ["asset", "component"]].drop_duplicates()
    labels = {name: config.component(name).unit or snapshot.of(name).unit for name in pairs["component"].unique()}
    on_main = pairs[~pairs["component"].isin(snapshot.clock_of)]
    in_fleet_unit = on_main["component"].map(lambda name: not _differ(labels[name], snapshot.unit)).astype(bool)
    for name, label in labels.items():
        is_shared = on_main.loc[on_main["component"] == name, "asset"].isin(on_main.loc[in_fleet_unit, "asset"]).any()
        unit = snapshot.of(name).unit
        cannot_have_own_unit = is_shared or name in snapshot.clock_of or not in_fleet_unit.any()
        if _differ(label, unit) and cannot_have_own_unit:
            remedy = f'To age it by {label}, list that in fleet.clocks and set clock = "{label}" in place of unit.'
            yield name, f'The unit "{label}" of {name} is only a label, and its figures are in {unit}. {remedy}'
    for name, system in config.systems.items():
        parts = {split_name(part)[0] for part in Structure(system).names} & set(on_main["component"])
        units = sorted(labels[part] for part in parts if _differ(system.unit or labels[part], labels[part]))
        if units and config.system_clock(name) == MAIN:
            remedy = f"For an MFOP in {system.unit}, list that in fleet.clocks and give each part its clock."
            yield name, f'The unit "{system.unit}" of {name} is only a label, and its MFOP is in {units[0]}. {remedy}'


def _differ(label: str, unit: str) -> bool:
    return unit != UNNAMED and conversion(label, unit) != 1
