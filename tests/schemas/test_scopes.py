"""A step is given the settings in its scope and no others, so its kept work cannot rest on one that was forgotten."""

from typing import get_args, get_origin

import pytest
from pydantic import BaseModel

from fleetlife.schemas.config import Config, scopes
from fleetlife.storage.fingerprint import fingerprint

SCOPES = {name: value for name, value in vars(scopes).items() if name.isupper()}


def keys_of(kind, table=()):
    """Every setting, as far down as its tables are plain ones. `x` stands for a name."""
    if get_origin(kind) is dict and table and len(table) < 2:
        return keys_of(get_args(kind)[1], (*table, "x"))
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return [table]
    return [key for name, field in kind.model_fields.items() for key in keys_of(field.annotation, (*table, name))]


def settings(marked=(), kind=Config, table=()):
    """Each setting holds a text, which is another for the key that is `marked`."""
    if table in KEYS:
        return "changed" if table == marked else "as it was"
    if get_origin(kind) is dict:
        return {"x": settings(marked, get_args(kind)[1], (*table, "x"))}
    fields = kind.model_fields.items()
    return kind.model_construct(**{name: settings(marked, each.annotation, (*table, name)) for name, each in fields})


def read(config, key):
    for part in key:
        config = config[part] if isinstance(config, dict) else getattr(config, part)
    return config


KEYS = keys_of(Config)


@pytest.mark.parametrize("scope", SCOPES.values(), ids=SCOPES)
def test_every_setting_that_a_step_can_read_changes_its_key_and_no_other_does(scope):
    usual, readable = fingerprint(scopes.within(settings(), scope)), set()
    for key in KEYS:
        given = scopes.within(settings(key), scope)
        try:
            read(given, key)
            readable.add(key)
        except AttributeError:
            pass
        assert (fingerprint(given) != usual) == (key in readable) == scopes.covers(scope, key), key
    assert 0 < len(readable) < len(KEYS)


@pytest.mark.parametrize("name", SCOPES)
def test_a_scope_names_only_settings_that_exist(name):
    assert [each for each in SCOPES[name] if not any(scopes.covers((each,), key) for key in KEYS)] == []


def test_nothing_that_a_what_if_may_change_reaches_a_fit_or_a_back_test():
    assert [key for key in KEYS if scopes.covers(scopes.PLAN, key) and scopes.covers(scopes.BACKTESTS, key)] == []
