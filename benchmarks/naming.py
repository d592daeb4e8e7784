"""Parts named from text: the time for 100,000 simulated descriptions, and how often the names of real ones are right.

`naming.maintie` needs MAINTIE to name `data/gold_release.json` of github.com/nlp-tlp/maintie (Bikaun and others, MIT).
"""

import json
import os
import re
import tempfile
import time
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from timing import report

import fleetlife
from fleetlife.demo.workspace import write_demo
from fleetlife.naming.parts import Naming
from fleetlife.storage.warehouse import open_warehouse
from fleetlife.storage.workspace import Workspace
from fleetlife.tasks.ingest import ingest
from fleetlife.tasks.run import begin

ROWS, LABELS, AT_A_TIME = 100_000, 100, 10
FORMS = ("Replace {} {}", "{} {} leaking", "Repair cracked {} {} on {}", "LH {} {} worn, renewed", "{} {} U/S near {}")
SETTINGS = """
[sources.logbook]
kind = "logbook"
files = "log.csv"
defaults.action = "failure"
parts_from_text = true
"""


def simulated_log(rng):
    """Of 200 parts and 2,000 other words, all made up. No two texts are alike, and one in twenty has a slip."""
    syllables = [first + second for first in "bdgklmnprtv" for second in "aeiou"]
    words = list(dict.fromkeys("".join(rng.choice(syllables, 4)) for _ in range(2500)))
    sizes = 1 / np.arange(5, 205)
    parts, others = rng.choice(words[:200], ROWS, p=sizes / sizes.sum()), rng.choice(words[200:2200], (ROWS, 2))
    texts = []
    for number, (part, (kind, place)) in enumerate(zip(parts, others, strict=True)):
        lost = rng.integers(1, 7) if rng.random() < 0.05 else len(part)
        texts.append(f"{FORMS[number % len(FORMS)].format(kind, part[:lost] + part[lost + 1 :], place)} {number}")
    days = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(3650, size=ROWS), "D")
    return pd.DataFrame({"asset": rng.integers(500, size=ROWS), "time": days, "description": texts, "truth": parts})


def seconds_of(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main():
    """The whole ingest is timed, with 100 labels, beside the demo's whole refresh."""
    log = simulated_log(np.random.default_rng(1))
    with tempfile.TemporaryDirectory() as folder:
        write_demo(demo := Path(folder, "demo"))
        whole = seconds_of(lambda: fleetlife.refresh(demo))
        (root := Path(folder, "texts")).mkdir()
        (root / "fleet.toml").write_text(SETTINGS)
        log.drop(columns="truth").to_csv(root / "log.csv", index=False)
        labels = log[:LABELS][["description", "truth"]].set_axis(["text", "part"], axis=1)
        labels.to_csv(root / "part_labels.csv", index=False)
        run = begin(Workspace(root))
        seconds = seconds_of(lambda: ingest(run))
        with open_warehouse(run.workspace) as db:
            names = db.sql("SELECT component FROM logbook_rows ORDER BY line").df()["component"]
    right = (names == log["truth"])[names != "other"]
    assert right.mean() > 0.99, right.mean()
    detail = f"{seconds:.0f} s against {whole:.0f} s; {len(right) / ROWS:.0%} are named"
    report(f"Naming {ROWS:,} descriptions, times the demo's refresh", seconds / whole, 1, detail, at_most=True)


def objects_of(record, relation):
    """The physical objects that an activity or a state has; or else those with no part of their own in the text."""
    entities, relations = record["entities"], record["relations"]
    physical = [at for at, each in enumerate(entities) if each["type"].startswith("PhysicalObject")]
    spoken_of = [each["tail"] for each in relations if relation in each["type"] and each["tail"] in physical]
    wholes = {each["head"] for each in relations if each["type"] in ("hasPart", "contains")}
    chosen = (entities[at] for at in spoken_of or [at for at in physical if at not in wholes])
    return [(" ".join(record["tokens"][each["start"] : each["end"]]).lower(), each["type"]) for each in chosen]


def last_word(name):
    word = re.split(r" |(?<=\w\w)-", name)[-1]
    return re.sub("(?:(?<=ss|ch|sh)|(?<=x))es$", "", re.sub("(?<=..)ies$", "y", word)).removesuffix("s")


def is_the_object(name, objects):
    """`hose` is right for `hydraulic hose`, and `airhorn` for `air horn`."""
    spellings = {last_word(name), last_word(name.replace(" ", ""))}
    return any(spellings & {last_word(text), last_word(text.replace(" ", ""))} for text, _ in objects)


def class_of(objects):
    return objects[0][1].split("/")[:2][-1] if objects else None


def taught(rows, answer):
    """As a user would, who answers for the texts that are put first."""
    labels = {}
    while len(labels) < LABELS:
        naming = Naming(rows, labels)
        labels |= {
            text: answer(text, naming.names[text].guess) for text in islice(naming.most_instructive(), AT_A_TIME)
        }
    return Naming(rows, labels)


def scored(naming, texts, is_right):
    """Of the texts with no label: the share that is named, and the share of those that is right."""
    names = {text: naming.names[text].part for text in texts if naming.names[text].named_by != "label"}
    right = [is_right(part, text) for text, part in names.items() if part]
    return len(right) / len(names), np.mean(right)


def maintie():
    """The grammar was written with the even texts in view, so only the odd ones are scored."""
    records = json.loads(Path(os.environ["MAINTIE"]).read_text(encoding="utf-8"))
    rows, held_out = Counter(each["text"] for each in records), [each["text"] for each in records[1::2]]
    for relation in ("hasParticipant", "hasPatient"):
        truth = {each["text"]: objects_of(each, relation) for each in records}

        def is_right(part, text, truth=truth):
            return is_the_object(part, truth[text])

        def answer(text, guess, truth=truth):
            return (
                guess if guess and is_right(guess, text) else next((last_word(name) for name, _ in truth[text]), None)
            )

        named, right = scored(Naming(rows, {}), held_out, is_right)
        report(f"Texts named rightly with no help, by {relation}", named * right, 0.6, f"{right:.1%} of {named:.0%}")
        named, right = scored(taught(rows, answer), held_out, is_right)
        report(f"Names that are right after {LABELS} labels, by {relation}", right, 0.9, f"{named:.0%} are named")
    naming = taught(rows, lambda text, _: class_of(truth[text]))
    named, right = scored(naming, held_out, lambda part, text: any(part == class_of([each]) for each in truth[text]))
    report(f"Classes of objects that are right after {LABELS} labels", right, 0.9, f"{named:.0%} are named")
