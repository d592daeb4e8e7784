"""What the budget and the actions add to a refresh: of the demo, and of a simulated fleet whose every job has a cost.

No setting turns them off, so the steps that make them are timed within one refresh, in one process.
"""

import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from timing import report
from what_ifs import write_fleet

import fleetlife
from fleetlife.demo.workspace import write_demo
from fleetlife.money.intervals import BestAgeJob
from fleetlife.outlook import budget
from fleetlife.tasks import outlook

STEPS = [
    (outlook, "study_costs"),
    (outlook, "rank_actions"),
    (outlook, "best_age_jobs"),
    (BestAgeJob, "run"),
    (budget.Budget, "of"),
]


class Stopwatch:
    """It counts a step that is called by another only once."""

    def __init__(self):
        self.seconds, self.is_running = 0.0, False

    def timing(self, step):
        def timed(*arguments):
            if self.is_running:
                return step(*arguments)
            began, self.is_running = time.perf_counter(), True
            result = step(*arguments)
            result = list(result) if hasattr(result, "__next__") else result
            self.seconds, self.is_running = self.seconds + time.perf_counter() - began, False
            return result

        return timed


def write_costed_fleet(root):
    write_fleet(root)
    log = pd.read_csv(root / "inbox/log.csv")
    costs = np.random.default_rng(1).lognormal(8, 0.7, len(log)).round(2)
    log.assign(cost=np.where(log["action"] == "failure", costs, np.nan)).to_csv(root / "inbox/log.csv", index=False)


def measure(name, write):
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as patches:
        write(root := Path(scratch, "fleet"))
        with (root / "fleet.toml").open("a") as settings:
            settings.write("\n[compute]\nworkers = 1\n")
        watch = Stopwatch()
        for owner, step in STEPS:
            patches.enter_context(patch.object(owner, step, watch.timing(getattr(owner, step))))
        began = time.perf_counter()
        assert not fleetlife.refresh(root).problems
        whole = time.perf_counter() - began
        assert len(fleetlife.query(root, "FROM actions WHERE kind = 'interval'"))
    detail = f"{watch.seconds:.1f} s of {whole:.1f} s"
    report(f"Money in {name}, over the rest", watch.seconds / (whole - watch.seconds), 0.2, detail, at_most=True)


def main():
    measure("a fleet of 60 assets and 12 components", write_costed_fleet)
    measure("the demo", write_demo)


if __name__ == "__main__":
    main()
