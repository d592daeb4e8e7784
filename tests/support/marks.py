"""Dividing a test's cases between `make test` and `make test-all`."""

import pytest


def first_quick(count, cases):
    """The cases for `parametrize`, of which all but the first few are slow. A tuple is a value for each name."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=[] if at < count else pytest.mark.slow)
        for at, case in enumerate(cases)
    ]
