"""The fleet's assets as the plan has them: with those that it adds, and the dates of those that it retires."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from fleetlife.model.fleet import Assets, FleetModel
from fleetlife.numerics.arrays import BoolArray, FloatArray, IntArray
from fleetlife.records.clocks.service import Service
from fleetlife.schemas.config.clocks import MAIN
from fleetlife.schemas.config.money import Improvement
from fleetlife.schemas.config.outlook import AddedAssets, OutlookSettings
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.names import suggestion

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class PlannedAssets:
    """`assets` has the model's, and then one for each of the rows in `like`, whose positions and usage it has."""

    assets: Assets
    like: IntArray

    @classmethod
    def of(cls, model: FleetModel, settings: OutlookSettings) -> "PlannedAssets":
        known = model.assets
        added = settings.added
        replaced = [_row(known, name, "outlook.replace_assets") for name in dict.fromkeys(settings.replace_assets)]
        like = np.append(_copied(model, added), np.array(replaced, np.int64))
        rows = np.append(np.arange(len(known.names)), like)
        is_added = np.arange(len(rows)) >= len(known.names)
        enters = np.full(len(rows), model.today)
        enters[len(known.names) :][: added.count] = (added.from_ - _EPOCH).days if added.from_ else model.today
        leaves = np.full(len(rows), np.inf)
        leaves[replaced] = -np.inf
        retired = settings.retire if isinstance(settings.retire, dict) else dict.fromkeys(settings.retire)
        for name, day in retired.items():
            leaves[_row(known, name, "outlook.retire")] = (day - _EPOCH).days if day else -np.inf

        def planned(service: Service) -> Service:
            service = service.take(rows)
            return replace(
                service,
                enters=np.where(is_added, np.maximum(enters - service.start, 0), service.enters),
                leaves=np.where(is_added, np.inf, np.minimum(service.leaves, np.maximum(leaves - service.start, 0))),
            )

        names = np.append(known.names, [f"added asset {number + 1}" for number in range(len(like))] or known.names[:0])
        services = {clock: planned(service) for clock, service in known.services.items()}
        return cls(Assets(names, known.coming[rows] | is_added, services, known.sites[rows], known.site_lines), like)

    def service(self, today: float) -> Service:
        """Returns the assets' service on the main clock, or else on one that has dates."""
        services = self.assets.services
        return services.get(MAIN, next(iter(services.values()))).from_day(today)

    def rate_ratios(self, improvements: Mapping[str, Improvement], component: str) -> FloatArray | None:
        """Returns what the improvements do to the component's failure rate on each asset, or None if nothing."""
        ratios = np.ones(len(self.assets.names))
        known = replace(self.assets, names=self.assets.names[: len(ratios) - len(self.like)])
        for name, improvement in improvements.items():
            if improvement.component in (None, component):
                rows = [_row(known, asset, f"improvements.{name}.assets") for asset in improvement.assets or ()]
                ratios[rows or slice(None)] *= improvement.ratio
        return None if (ratios == 1).all() else ratios

    def added_positions(self, asset_rows: IntArray) -> tuple[IntArray, IntArray]:
        """Returns the position that each new one copies, and its asset, for a component that is on these assets."""
        order = np.argsort(asset_rows, kind="stable")
        first, last = (np.searchsorted(asset_rows[order], self.like, side) for side in ("left", "right"))
        added = np.repeat(np.arange(len(self.like)), last - first)
        nth = np.arange(len(added)) - np.searchsorted(added, added)
        return order[first[added] + nth], len(self.assets.names) - len(self.like) + added


def _copied(model: FleetModel, added: AddedAssets) -> IntArray:
    """Typical assets are an even sample of those in use, by kind and then by tempo. So they have the fleet's mix."""
    is_used: BoolArray = np.zeros(len(model.assets.names), bool)
    kind, tempo = np.zeros((2, len(is_used)))
    for number, component in enumerate(model.components.values() if added.count else ()):
        rows = component.asset_rows
        service = model.assets.services[component.parts.clocks.ageing]
        is_used[rows] |= service.in_use[rows]
        kind[rows] += np.sqrt(number + 2)  # Sums of these tell one set of components from another.
        tempo[rows] += service.tempo[rows]
    if added.like is not None:
        row = _row(model.assets, added.like, "outlook.add_assets.like")
        if added.count and not is_used[row]:
            raise FleetlifeError(f"outlook.add_assets.like: {added.like} is not in use, so it has no tempo to copy.")
        return np.full(added.count, row)
    if added.count and not is_used.any():
        raise FleetlifeError("outlook.add_assets: no asset is in use, so there is none for new ones to be like.")
    ranked = np.flatnonzero(is_used)[np.lexsort((tempo[is_used], kind[is_used]))]
    return ranked[((np.arange(added.count) + 0.5) * len(ranked) / max(added.count, 1)).astype(np.int64)]


def _row(assets: Assets, name: str, key: str) -> int:
    row = int(np.searchsorted(assets.names, name))
    if row == len(assets.names) or assets.names[row] != name:
        raise FleetlifeError(f'{key}: "{name}" is in no log or register.{suggestion(name, assets.names.tolist())}')
    return row
