"""Values are stored as data."""

import json
from datetime import date

import numpy as np
import pytest
from futures import positions_of, weibull_part

from fleetlife.jobs.fingerprint import content_hash
from fleetlife.schemas.config.outlook import OutlookSettings
from fleetlife.storage.values import decoded, encoded


@pytest.mark.parametrize("seed", range(3))
def test_what_is_read_back_is_what_was_stored(seed):
    rng = np.random.default_rng(seed)
    value = {
        "positions": positions_of(weibull_part(rng.uniform(1, 9, 5), 2, rng.random(seed + 1))),
        ("a", 1): [np.array(["é", "名前"]), np.zeros((0, 3)), rng.random((3, 2)).T, rng.random(3) < 0.5],
        date(2020, 1, 2): (None, np.inf, True, "text"),
        "settings": OutlookSettings.model_validate({"add_assets": {"count": 2, "from": date(2030, 1, 1)}}),
    }
    again = decoded(*encoded(value))
    assert (repr(again), content_hash(again["positions"])) == (repr(value), content_hash(value["positions"]))


@pytest.mark.parametrize(
    "name", ["storage.workspace.Workspace", "model.fleet.np", "model.fleet.Service", "model.fleet.Gone", "model.gone.A"]
)
def test_only_the_subjects_own_classes_are_built(name):
    with pytest.raises(ValueError, match=r"stored|Gone|gone"):
        decoded(json.dumps({"class": name, "fields": {}}), b"")


def test_an_array_of_objects_is_not_stored():
    with pytest.raises(TypeError):
        encoded(np.array([object()]))
