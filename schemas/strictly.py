"""Validating with Pandera whatever the environment says."""

import threading

import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context

# Older versions of Pandera keep one configuration for all threads.
_ONE_AT_A_TIME = threading.RLock()


def validate(schema: pa.DataFrameSchema, rows: pd.DataFrame, lazy: bool = False) -> None:
    """Validates the rows, even if PANDERA_VALIDATION_ENABLED or PANDERA_VALIDATION_DEPTH is set for another program."""
    with _ONE_AT_A_TIME, config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        schema.validate(rows, lazy=lazy, inplace=True)
