"""A system's trees and names, from its settings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetlife.positions.part import Part
from fleetlife.schemas.config import Config, systems
from fleetlife.schemas.names import suggestion
from fleetlife.systems.mfop import trees
from fleetlife.systems.mfop.system import NEVER, Policy, System

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Structure:
    """A system's settings, as trees over names.

    A name is a component, which stands for all its positions, or `component@position`.
    """

    settings: systems.SystemSettings
    hours_a_unit: float = 1.0

    @cached_property
    def phase_trees(self) -> tuple[trees.Tree, ...]:
        parsed = tuple(trees.parse(phase.fails_when, self.settings.subtrees) for phase in self.settings.phases)
        return parsed or (trees.Gate(1, tuple(self.settings.series)),)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(str(name) for tree in self.phase_trees for name in trees.events(tree)))

    @property
    def components(self) -> list[str]:
        return list(dict.fromkeys(split_name(name)[0] for name in self.names))

    @property
    def phase_names(self) -> list[str]:
        return [phase.name for phase in self.settings.phases] or ["mfop"]

    def system(self, parts: tuple[Part, ...]) -> System:
        """Returns the system of these parts, each of which has one of the `names`."""
        settings = self.settings
        if settings.mfop is not None:
            return replace(System.series(parts, settings.mfop, settings.cycles), hours_a_unit=self.hours_a_unit)
        numbers = {name: [number for number, part in enumerate(parts) if part.name == name] for name in self.names}
        return System(
            parts,
            np.array([phase.duration for phase in settings.phases]),
            tuple(trees.bind(tree, numbers) for tree in self.phase_trees),
            np.array([[phase.wear.get(part.name, 1.0) for phase in settings.phases] for part in parts]),
            settings.missions_per_mfop,
            settings.cycles,
            self.hours_a_unit,
        )

    def policies(self) -> dict[str, Policy]:
        """Returns the policy `none`, and those that are configured."""
        policies = {"none": Policy.of([NEVER] * len(self.names))}
        for name, policy in self.settings.policies.items():
            every = [policy.every.get(part, NEVER) for part in self.names]
            first = [policy.first.get(part, interval) for part, interval in zip(self.names, every, strict=True)]
            policies[name] = Policy(np.array(every), np.array([first]), policy.repair_failed)
        return policies


def split_name(name: str) -> tuple[str, str | None]:
    """Returns a name's component, and its position if it has one."""
    component, _, position = name.partition("@")
    return component, position or None


def structure_problems(config: Config) -> Iterator[tuple[Place, str]]:
    """Yields the place in the settings and the message of each fault in a system's trees or names."""
    for name, settings in config.systems.items():
        texts: dict[Place, str] = {
            ("phases", index, "fails_when"): phase.fails_when for index, phase in enumerate(settings.phases)
        }
        texts |= {("subtrees", key): text for key, text in settings.subtrees.items()}
        problems = list(_tree_problems(texts, settings))
        if not problems:
            problems = list(_name_problems(Structure(settings), config, config.system_clock(name)))
        for place, message in problems:
            yield ("systems", name, *place), message


def _tree_problems(texts: dict[Place, str], settings: systems.SystemSettings) -> Iterator[tuple[Place, str]]:
    read: dict[str, trees.Tree] = {}
    for place, text in texts.items():
        try:
            trees.parse(text, settings.subtrees, read)
        except trees.TreeError as error:
            yield place, str(error)


def _name_problems(structure: Structure, config: Config, clock: str) -> Iterator[tuple[Place, str]]:
    settings = structure.settings
    names = structure.names
    has_records = any(source.kind in ("logbook", "lives") for source in config.sources.values())
    for name in names:
        component, position = split_name(name)
        if not has_records and config.component(component).life is None:
            yield (
                ("series" if settings.series else "phases",),
                f'the part "{name}" has no life and no '
                f"records.{suggestion(component, config.components.keys() - {component})} "
                f"Give it a life under [components.{component}], or add a logbook",
            )
        part = config.component(component)
        limit = config.clocks.limits(config.clocks.key(part.clock), part.life_limit).get(clock)
        if limit and limit < settings.period:
            yield (
                (),
                f"{component} would pass its life_limit of {limit:g} within one MFOP of {settings.period:g}. Shorten "
                "the MFOP",
            )
        if position and component in names:
            yield (), f'it has both "{component}", which is all positions, and "{name}". Use one form'
    named: dict[Place, list[str]] = {
        ("phases", index, "wear"): list(phase.wear) for index, phase in enumerate(settings.phases)
    }
    named |= {("policies", key): [*policy.every, *policy.first] for key, policy in settings.policies.items()}
    for place, parts in named.items():
        for part_name in parts:
            if part_name not in names:
                yield place, f'"{part_name}" is not a part of this system.{suggestion(part_name, names)}'
