"""Faults that a user can mend. Their messages are shown with no traceback."""


class FleetlifeError(Exception):
    """A fault whose message names the place and the remedy."""


class ConfigError(FleetlifeError):
    """`fleet.toml` cannot be used as it stands."""


class KeyValueError(ValueError):
    """A fault that shows only once all the settings are read, with the key that it concerns."""

    def __init__(self, place: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.place = place


class NewerFormatError(FleetlifeError):
    """A later release wrote the workspace, so this one must leave it alone."""


class RefusedError(FleetlifeError):
    """A whole file cannot be used. The others are read all the same."""
