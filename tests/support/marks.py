"""Dividing a test's cases between `make test` and `make test-all`."""

import pytest


def first_quick(count, cases):
    """For `parametrize` with one name: all but the first few cases are slow."""
    return [case if at < count else pytest.param(case, marks=pytest.mark.slow) for at, case in enumerate(cases)]
