"""A fitted life as JSON text and one flat array, and back. Only the classes listed here can be built from it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import FloatArray
from fleetlife.numerics.factors import Coding
from fleetlife.survival.fit.sample import AssetRecords, Sample
from fleetlife.survival.predict.fitted import FittedLife
from fleetlife.survival.terms.catalogue import TERMS
from fleetlife.survival.terms.effects.candidates import Finding
from fleetlife.survival.terms.effects.offered import Reading
from fleetlife.survival.terms.form import Form, Values

_PARTS = (FittedLife, Sample, AssetRecords, Form, Values, Coding, Finding, Reading)
_CLASSES = {each.__name__: each for each in (*_PARTS, *TERMS.values())}


def flattened(life: FittedLife) -> tuple[str, FloatArray]:
    arrays: list[FloatArray] = []
    ends = [0]

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays.append(value.astype(float).ravel())
            ends.append(ends[-1] + value.size)
            return {"array": ends[-2:], "shape": value.shape, "whole": value.dtype.kind == "i"}
        if is_dataclass(value):
            parts = {each.name: getattr(value, each.name) for each in fields(value)}
            return {"class": type(value).__name__, "of": plain(parts)}
        if isinstance(value, Mapping):
            return {"pairs": plain(tuple(value.items()))}
        return [plain(each) for each in value] if isinstance(value, tuple) else value

    return json.dumps(plain(life)), np.concatenate(arrays)


def rebuilt(text: str, numbers: FloatArray, more: Sequence[type] = ()) -> FittedLife:
    """`more` are further classes that it may hold."""
    classes = _CLASSES | {each.__name__: each for each in more}

    def built(value: Any) -> Any:
        match value:
            case {"array": [start, end], "shape": shape, "whole": whole}:
                return np.asarray(numbers[start:end], np.int64 if whole else float).reshape(shape)
            case {"class": name, "of": parts}:
                return classes[name](**built(parts))
            case {"pairs": pairs}:
                return dict(built(pairs))
        return tuple(map(built, value)) if isinstance(value, list) else value

    life: FittedLife = built(json.loads(text))
    return life
