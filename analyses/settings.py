"""Checks of the settings that need the models, which the schemas may not import."""

from collections.abc import Iterator

from fleetlife.analyses.systems.structure import Place, structure_problems
from fleetlife.models.life.selection import MODELS
from fleetlife.schemas.config import Config
from fleetlife.schemas.names import suggestion


def model_problems(config: Config) -> Iterator[tuple[Place, str]]:
    for name, component in config.components.items():
        for model in (model for model in component.models or () if model not in MODELS):
            yield (
                ("components", name, "models"),
                f'"{model}" is not one of {", ".join(MODELS)}.{suggestion(model, MODELS)}',
            )
    yield from structure_problems(config)
