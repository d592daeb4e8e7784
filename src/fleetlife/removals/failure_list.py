"""The job that lists the failures on record, be their parts' ages known or not."""

from dataclasses import dataclass

import pandas as pd

from fleetlife.jobs.job import EVERYTHING, JobKey, Wanted
from fleetlife.schemas.snapshot import Snapshot
from fleetlife.schemas.tables import Tables


@dataclass(frozen=True)
class FailureListJob:
    """Writes the table `logged_failures`."""

    rows: pd.DataFrame

    key = JobKey("list of failures")

    @classmethod
    def of(cls, snapshot: Snapshot) -> "FailureListJob":
        events = snapshot.events
        lives = snapshot.own_lives()
        is_failure = (events["action"] == "failure") & events["relevant"] & ~events["no_fault_found"]
        logged = events.loc[is_failure & events["observed"], ["asset", "component", "position", "time", "clock"]]
        given = lives.loc[lives["failed"] & ~lives["logged"], ["asset", "component", "end_time", "count"]]
        given = given.rename(columns={"end_time": "time", "count": "failures"})
        parts = [rows for rows in (logged.assign(failures=1), given) if len(rows)]
        return cls(pd.concat(parts, ignore_index=True) if parts else pd.DataFrame())

    def run(self, wanted: Wanted = EVERYTHING) -> Tables:
        return {"logged_failures": self.rows}
