"""However a true history is exported, the same lives come back, and no rule fires without cause."""

import os

import numpy as np
import pytest
from histories import Export, History
from marks import first_quick
from workspaces import accounts


@pytest.mark.parametrize("seed", first_quick(2, range(int(os.environ.get("FLEETLIFE_EXPORTS", 18)))))
def test_the_true_lives_come_back_from_any_correct_export(tmp_path, seed):
    rng = np.random.default_rng(seed)
    history = History.invented(rng)
    export = Export(history, rng, tmp_path).write()
    found, how = accounts(tmp_path), export.choices
    assert list(found.files["reason"].dropna()) + list(found.quarantine["reason"]) == [], how

    lives = found.intervals.sort_values(["asset", "component", "duration", "failed"])
    truth = history.lives(how["clock"] == "calendar")
    assert list(lives["excluded"].dropna()) == [], how
    assert list(zip(lives["asset"], lives["component"], strict=True)) == [life[:2] for life in truth], how
    assert list(lives["duration"]) == pytest.approx([life[2] for life in truth], abs=0.01), how
    assert lives["failed"].sum() == len(history.failures), how

    assert set(found.adjustments["rule"]) <= export.needed, how
    assert dict(zip(found.files["path"], found.files["layout_lines"], strict=True)) == export.layout, how
    steps = found.reconciliation.groupby("step")["failures"].sum()
    assert set(steps.index) <= {"logged", "duplicate", "same_job", "fitted"}, how
    assert steps.drop("fitted").sum() == steps["fitted"] == len(history.failures), how
