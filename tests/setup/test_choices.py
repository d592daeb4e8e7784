"""Whatever is chosen on the page, the file that is saved gives the counts that the page showed."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from drafts import failures, saved
from pydantic import TypeAdapter
from workspaces import accounts

from fleetlife.schemas.fields import FIELDS
from fleetlife.setup.page.choices import AnyChoice
from fleetlife.setup.page.labels import FIELD_LABELS
from fleetlife.setup.page.session import Session
from fleetlife.setup.page.view import page_view


def exports(rng):
    log = failures(8)
    days = (log["Date"] - pd.Timestamp("2020-01-01")).dt.days
    orders = log.assign(
        Type=rng.choice(["CM", "PM", "x.1", "NA", ""], len(log)),
        Part=rng.choice(["seal", "Seal", 'fan "A"', ""], len(log)),
        Odometer=days * (20 + log["Asset"].str[2:].astype(int)),
        Description=rng.choice(["leaking seal", "new fan belt", "service"], len(log)),
    )
    register = pd.DataFrame({"Asset": log["Asset"].unique(), "Installed": "2020-01-01"})
    return {"orders": orders, "later": orders[20:], "register": register}


def any_choice(view, rng):
    def one(options):
        return list(options)[rng.integers(len(options))]

    source = one(view["sources"])
    choices = [{"choice": "kind", "kind": one(view["kinds"])}]
    for field in (each for each in source["fields"] if each["isMain"]):
        headers = one([[], *([each] for each in source["table"]["headers"])])
        choices.append({"choice": "column", "field": field["name"], "headers": headers})
    for codes in source["codes"] * 4:
        code, meaning = one(codes["rows"])["code"], one(codes["meanings"])
        choices.append({"choice": "code", "field": codes["field"], "code": code, "meaning": meaning})
    for text in source["texts"] * 2:
        parts = [{"name": word, "words": [word]} for word in text["suggested"][:2]]
        choices.append({"choice": "keywords", "header": text["header"], "parts": parts})
    return one(choices) | {"source": source["name"]}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_saved_file_gives_the_counts_that_were_shown(tmp_path, seed):
    rng = np.random.default_rng(seed)
    (root := tmp_path / "fleet").mkdir()
    with closing(Session(root)) as session:
        session.add(saved(tmp_path, **exports(rng)))
        for _ in range(5):
            choice = any_choice(page_view(session), rng)
            session.choose(TypeAdapter(AnyChoice).validate_python(choice))
            if choice["choice"] == "code":
                source = next(each for each in page_view(session)["sources"] if each["name"] == choice["source"])
                shown = {row["code"]: row["meaning"] for row in source["codes"][0]["rows"]}
                assert shown[choice["code"]] == choice["meaning"]
        session.save()
        view = page_view(session)
    found = accounts(root)
    assert bool(view["problems"]) == (found.files["status"] == "refused").any()
    if not view["problems"]:
        steps = found.reconciliation.groupby("step")["failures"].sum()
        counted = steps.reindex(["logged", "duplicate", "equal_rows", "bad_row"]).sum()
        assert view["counts"]["failures"] == counted


def test_every_field_of_every_kind_of_source_has_a_label():
    assert {field.name for fields in FIELDS.values() for field in fields} <= set(FIELD_LABELS)
