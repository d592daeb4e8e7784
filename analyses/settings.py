"""Checks of `fleet.toml` that need the models, which the schemas may not import."""

from fleetlife.analyses.systems.structure import structure_problems
from fleetlife.models.life.selection import MODELS
from fleetlife.reading.configuration import located, parse_config
from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import ConfigError
from fleetlife.schemas.names import suggestion


def checked_config(text: str) -> Config:
    config = parse_config(text)
    problems = [
        located(
            text,
            ("components", name, "models"),
            f'"{model}" is not one of {", ".join(MODELS)}.{suggestion(model, MODELS)}',
        )
        for name, component in config.components.items()
        for model in component.models or ()
        if model not in MODELS
    ]
    problems += [located(text, place, message) for place, message in structure_problems(config)]
    if problems:
        raise ConfigError("\n".join(problems))
    return config
