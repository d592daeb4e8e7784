"""Checks of the settings that need the models, which the schemas may not import."""

from collections.abc import Iterator

from fleetlife.schemas.config import Config
from fleetlife.schemas.names import suggestion
from fleetlife.survival.engine import SOLVERS, is_model
from fleetlife.survival.terms.catalogue import TERMS
from fleetlife.systems.structure import Place, structure_problems


def model_problems(config: Config) -> Iterator[tuple[Place, str]]:
    """Yields the place and the message of each unknown model, and of each fault in a system's structure."""
    names = {**SOLVERS, **TERMS}
    for name, component in config.components.items():
        for model in component.models or ():
            if not is_model(model):
                message = f'"{model}" is not one of {", ".join(names)}, nor a baseline and effects joined by +.'
                yield ("components", name, "models"), f"{message}{suggestion(model, names)}"
    yield from structure_problems(config)
