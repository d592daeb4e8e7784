"""The queue for bays, beside the M/M/c queue with a finite source and cases that can be followed by hand."""

import numpy as np
import pytest

from fleetlife.simulation.workshop import Workshop, WorkshopJobs, visits

WEEKDAYS = (True,) * 5 + (False,) * 2


def done(workshop, *jobs, days=100.0, leaves=np.inf):
    """One path. A job is its asset, its day, its hours, and whether it is a failure, an interval or a limit."""
    asset, day, hours, kind = map(np.array, zip(*jobs, strict=True))
    grounds = np.where(kind == "interval", np.inf, day)
    leaving = np.full(asset.max() + 1, leaves)
    return visits(
        WorkshopJobs(asset * 0, asset, 1.0 * day, grounds, 1.0 * hours, kind != "failure", leaving), workshop, 1, days
    )


@pytest.mark.parametrize(("assets", "bays", "life", "hours"), [(30, 2, 20, 36), (8, 1, 15, 24), (70, 20, 10, 96)])
def test_the_time_down_is_that_of_the_queue_with_a_finite_source(assets, bays, life, hours):
    rng, shape = np.random.default_rng(1), (100, assets, 60)
    path, asset, _ = np.indices(shape).reshape(3, -1)
    day = rng.exponential(life, shape).cumsum(axis=2).ravel()
    jobs = WorkshopJobs(path, asset, day, day, rng.exponential(hours, day.shape), day < 0, np.full(assets, np.inf))
    found = visits(jobs, Workshop(bays), 100, 300.0)
    down = np.arange(assets + 1)
    chances = np.cumprod(np.append(1, (assets - down[:-1]) / life * hours / 24 / np.minimum(down[1:], bays)))
    truth = np.array([down, np.maximum(down - bays, 0)]) @ chances / chances.sum() / assets
    lost = [(each.clip(60, 300) - found.stops.clip(60, 300)).sum() for each in (found.ends, found.begins)]
    assert np.array(lost) / (240 * 100 * assets) == pytest.approx(truth, abs=0.008)


def test_a_failure_goes_before_scheduled_work_that_has_waited_longer_and_breaks_off_none():
    found = done(
        Workshop(1), (0, 0, 72, "failure"), (1, 1, 24, "interval"), (2, 2, 24, "failure"), (3, 4.5, 24, "failure")
    )
    assert found.begins.tolist() == [0, 4, 3, 5]
    assert found.stops.tolist() == [0, 4, 2, 4.5], "the sound part runs until it has a bay"


def test_work_stops_for_the_night_and_the_weekend():
    found = done(Workshop(2, 8, WEEKDAYS), (0, 3.5, 12, "failure"), (1, 1, 8, "failure"))
    assert found.begins.tolist() == [4, 1]
    assert found.ends == pytest.approx([7 + 4 / 24, 1 + 8 / 24])


def test_one_visit_does_all_that_is_ready_and_puts_the_rest_off():
    jobs = (0, 0, 46, "failure"), (1, 0.5, 12, "interval"), (1, 1, 10, "failure"), (1, 5, 1, "failure")
    found = done(Workshop(1, visit_hours=2), *jobs)
    assert (found.begins.tolist(), found.is_first.tolist()) == ([0, 2, 2, 7], [True, True, False, True])
    assert found.ends[1:3] == pytest.approx([3, 3])


@pytest.mark.parametrize(("notice", "first_day", "waited"), [(90, 14, 0), (0, 20, 30)])
def test_life_limits_that_fall_together_are_brought_forward_if_they_are_planned(notice, first_day, waited):
    found = done(Workshop(2, 8, notice_days=notice), *((asset, 20, 8, "limit") for asset in range(12)))
    assert sorted(found.begins) == np.repeat(np.arange(first_day, first_day + 6), 2).tolist()
    assert (found.begins - found.stops).sum() == waited


def test_an_asset_that_has_left_takes_no_bay():
    found = done(Workshop(1), (0, 1, 240, "failure"), (0, 15, 1, "failure"), leaves=20.0)
    assert found.begins.tolist() == [1, np.inf]
