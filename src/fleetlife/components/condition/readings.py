"""One component's readings, as its job needs them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetlife.numerics.arrays import FloatArray
from fleetlife.records.columns import LifeColumns, days, lives_of
from fleetlife.schemas.config import Config
from fleetlife.schemas.config.condition import WearSettings
from fleetlife.schemas.names import match_key
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.survival.condition.series import ReadingSeries


@dataclass(frozen=True)
class Readings:
    """One component's wear measurements and signals.

    Each series is on the rows of the `lives`. `now` is each life's last age, with any usage that is unread.

    The signals began on the day `first_day`, from 1970.
    """

    lives: LifeColumns
    now: FloatArray
    wear: WearSettings | None
    measured: ReadingSeries
    signals: Mapping[str, ReadingSeries]
    first_day: float

    @classmethod
    def of(cls, component: str, snapshot: Snapshot, config: Config) -> "Readings | None":
        """Returns the component's readings, or None if it has no wear or signals, or has a given life."""
        settings = config.component(component)
        on_its_clock = snapshot.of(component)
        if not (settings.wear or settings.signals) or settings.life:
            return None
        lives = lives_of(on_its_clock, component)
        rows = on_its_clock.readings[on_its_clock.readings["component"] == component]
        numbers = pd.Index(on_its_clock.lives.loc[on_its_clock.lives["component"] == component, "interval_id"])
        rows = rows.assign(life=numbers.get_indexer(pd.Index(rows["interval_id"]))).sort_values(["life", "age"])

        def series(name: str) -> ReadingSeries:
            of_signal = rows[(rows["signal"] == match_key(name)) & (rows["life"] >= 0)]
            return ReadingSeries(
                of_signal["life"].to_numpy(np.int64),
                *(of_signal[column].to_numpy(float) for column in ("age", "value", "count")),
            )

        measured = series(settings.wear.reading if settings.wear else "")
        unread = on_its_clock.assets.set_index("asset")["unread_usage"].reindex(lives.asset).fillna(0).to_numpy(float)
        of_signals = rows.loc[rows["signal"].isin(map(match_key, settings.signals)), "time"]
        return cls(
            lives,
            np.nan_to_num(lives.duration) + unread * lives.running,
            settings.wear,
            measured.where(~np.isnan(measured.value)),
            {name: series(name) for name in settings.signals},
            float(np.fmin.reduce(days(of_signals), initial=np.nan)),
        )
