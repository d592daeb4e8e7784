"""The fleet's sites as the plan has them. With no `[sites]` there is one, which has no name."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fleetlife.model.fleet import Assets
from fleetlife.numerics.arrays import BoolArray, IntArray
from fleetlife.outlook.flags import named
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.sites import WEEKDAYS, Site, WorkshopSettings
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import match_key, suggestion
from fleetlife.simulation.store import Network
from fleetlife.simulation.workshop import Workshop


@dataclass(frozen=True)
class Sites:
    """The sites are numbered in the order of their names. Only the assets that are `in_use` need a site."""

    config: Config
    assets: Assets
    in_use: BoolArray
    today: pd.Timestamp

    @property
    def are_named(self) -> bool:
        return bool(self.config.sites)

    @cached_property
    def names(self) -> list[str]:
        return sorted(self.config.sites) or [""]

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def of_assets(self) -> IntArray:
        numbers = np.zeros(len(self.in_use), np.int64)
        if not self.are_named:
            return numbers
        for site in np.unique(self.assets.sites[self.in_use]).tolist():
            is_there = self.assets.sites == site
            if (number := self._number(site)) is None:
                raise FleetlifeError(self._unplaced(site, self.assets.names[is_there & self.in_use].tolist()))
            numbers[is_there] = number
        return numbers

    def network(self, component: str, lead_days: float) -> Network:
        ship_days = tuple(float(site.ship_days) for site in self._settings)
        repair = self.config.component(component).repaired_on_site
        mending = (repair.share, repair.days) if repair else ()
        return Network(lead_days, self._suppliers, ship_days, *mending)

    def by_site(self, component: str, key: str, counts: int | Mapping[str, int]) -> IntArray:
        """Returns a count for each site, from a component's `on_hand` or `on_order`, whose name is the `key`."""
        totals = np.zeros(len(self), np.int64)
        by_site = counts if isinstance(counts, Mapping) else {"": counts}
        for site, count in by_site.items():
            if (number := self._number(site) if self.are_named else 0) is not None:
                totals[number] += count
            elif count and site:
                raise FleetlifeError(
                    f'The {key} of {component} has {count:,} at "{site}", which is not in [sites].'
                    f"{suggestion(site, self.names)} Add that site, or correct the catalogue or components.{component}."
                )
            elif count:
                raise FleetlifeError(
                    f"The {key} of {component} has {count:,} at no site, and several sites order for themselves. Give "
                    f'the catalogue a column "site", or write {key} = {{ "{self.names[0]}" = {count} }}.'
                )
        return totals

    @property
    def workshop(self) -> WorkshopSettings:
        """The workshop of every site that does not say otherwise."""
        return self.config.workshop or WorkshopSettings()

    @cached_property
    def have_queues(self) -> bool:
        return any(site.workshop(self.workshop).is_limited for site in self._settings)

    @cached_property
    def workshops(self) -> list[Workshop]:
        week = np.roll(WEEKDAYS, -self.today.weekday()).tolist()
        return [
            Workshop(
                bays=settings.bays or np.inf,
                hours=settings.hours,
                is_open=tuple(day in settings.days for day in week),
                visit_hours=settings.visit_hours,
                notice_days=settings.plan_days,
            )
            for settings in (site.workshop(self.workshop) for site in self._settings)
        ]

    def warnings(self) -> list[dict[str, str]]:
        unplaced = self.assets.names[self.in_use & (self.assets.sites == "")].tolist()
        if len(self) == 1 or not unplaced or (home := self._number("")) is None:
            return []
        message = (
            f"{len(unplaced):,} assets have no site, and are taken to be at {self.names[home]}: {named(unplaced)}. "
            "Give each a site in the register."
        )
        return [{"kind": "no_site", "message": message}]

    @property
    def _settings(self) -> list[Site]:
        return [self.config.sites.get(name) or Site() for name in self.names]

    @cached_property
    def _by_key(self) -> dict[str, int]:
        return {match_key(name): number for number, name in enumerate(self.names)}

    @cached_property
    def _suppliers(self) -> tuple[int, ...]:
        named_suppliers = (site.supplied_by or name for name, site in zip(self.names, self._settings, strict=True))
        return tuple(self._by_key[match_key(supplier)] for supplier in named_suppliers)

    def _number(self, site: str) -> int | None:
        """What has no site is at the one that supplies all the rest, if there is such a one."""
        if site:
            return self._by_key.get(match_key(site))
        return self._suppliers[0] if len(set(self._suppliers)) == 1 else None

    def _unplaced(self, site: str, assets: list[str]) -> str:
        if not site:
            return (
                f"{len(assets):,} assets have no site, and several sites order for themselves: {named(assets)}. "
                'List them in a register that has a column "site".'
            )
        return (
            f'{self.assets.site_lines[site]}: the site "{site}", of {named(assets)}, is not in [sites].'
            f"{suggestion(site, self.names)} Add it to fleet.toml, or correct the register."
        )
