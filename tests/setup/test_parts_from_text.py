"""Parts named from text, from the draft to the results, and the labels that correct them. All is invented."""

import io
from contextlib import closing

import pandas as pd
import pytest
from drafts import drafted, failures
from workspaces import accounts, all_tables, cli_here, ingested_tables, rebuilt, refreshed, rows, transformed, write

from fleetlife.schemas.errors import FleetlifeError
from fleetlife.setup.draft import Drafter
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.label_command import ask_for_labels
from fleetlife.setup.labelling import next_lesson, save_labels
from fleetlife.storage.labels import MOST_LABELS, read_labels

SETTINGS = """
backtest.dates = 0
[sources.logbook]
kind = "logbook"
files = "inbox/logbook/*"
defaults.action = "failure"
parts_from_text = true
"""
TEXTS = ["Replace burst pump hose", "Pump seized", "Renew hose at pump", "Replace noisy pump", "Battery flat"]
LOG = failures(8)[:40].set_axis(["asset", "time"], axis=1).assign(description=TEXTS * 8)


def named(root):
    return ingested_tables(root, "logbook")[1]["part_names"]


def test_the_draft_takes_parts_from_text_and_offers_the_whole_asset(tmp_path):
    draft = drafted(tmp_path, repairs=LOG)
    assert draft.source["parts_from_text"]
    assert "40 failures, of hose (16), pump (16) and battery (8)." in draft.said
    assert "None: the asset fails as a whole" in draft.said


def test_text_that_does_not_speak_of_work_is_only_offered(tmp_path):
    draft = drafted(tmp_path, repairs=LOG.assign(description=["Queen at King Street", "Bay and College Avenue"] * 20))
    assert (draft.source["defaults"]["component"], "parts_from_text" in draft.source) == ("whole asset", False)
    assert "The text of" in draft.said


def test_a_text_that_most_rows_repeat_names_no_part_unasked(tmp_path):
    draft = drafted(tmp_path, repairs=LOG.assign(description=["Description withheld, fault closed"] * 38 + TEXTS[:2]))
    assert "parts_from_text" not in draft.source


def test_a_rule_comes_first_then_a_column_then_a_label_and_each_row_says_which(tmp_path):
    rule = 'rules = [{ when = { description = "battery*" }, set = { component = "electrics" } }]'
    log = LOG.assign(component=["", "motor", "", "", "lamp"] + [""] * 35)
    log.loc[5, "description"], log.loc[6, "description"] = "Checked", ""
    (tmp_path / "part_labels.csv").write_text("text,part\nRenew hose at pump,pipe\nBattery flat,cell\n")
    found = named(write(tmp_path, SETTINGS + rule, logbook=log))[:7]
    assert found["line"].tolist() == list(range(2, 9))
    assert found["named_by"].tolist()[1:] == ["column", "label", "text", "rule 1", "default", "default"]
    assert found["component"].tolist()[1:] == ["motor", "pipe", "pump", "electrics", "other", "other"]


def test_a_small_later_export_is_named_as_the_earlier_one_and_repeats_count_once(tmp_path):
    named(write(tmp_path, SETTINGS, logbook_2023=LOG))
    new = pd.DataFrame({"asset": ["P-01"], "time": pd.Timestamp("2024-01-05"), "description": "Renew batteries"})
    found = named(write(tmp_path, logbook_2024=pd.concat([LOG[-6:], new])))
    assert found["component"].value_counts().to_dict() == {"hose": 16, "pump": 16, "battery": 9}


def test_a_life_runs_between_jobs_on_one_position(tmp_path):
    jobs = [
        (asset, pd.Timestamp("2020-01-01") + pd.Timedelta(days=100 * turn + 10 * at), text)
        for asset in "AB"
        for turn in range(4)
        for at, text in enumerate(("Flat LF tyre", "right front tire worn", "Renew LR tyre"))
    ]
    lives = transformed(write(tmp_path, SETTINGS, logbook=pd.DataFrame(jobs, columns=LOG.columns)), "intervals")
    assert lives.loc[lives["failed"] & lives["excluded"].isna(), "duration"].tolist() == [100] * 18


def test_positions_that_too_few_texts_give_are_warned_of_and_lose_no_failure(tmp_path):
    found = accounts(
        write(
            tmp_path,
            SETTINGS,
            logbook=LOG.assign(description=["LH lamp out", "RH lamp out", "lamp blown", "Renew lamp"] * 10),
        )
    )
    [message] = found.warnings.query("kind == 'text_positions'")["message"]
    assert "such as left and right" in message
    assert "blank_position" not in set(found.warnings["kind"])


def test_a_file_with_no_text_is_refused_by_name(tmp_path):
    files = accounts(write(tmp_path, SETTINGS, logbook=LOG.drop(columns="description"))).files
    assert "no column for description" in files["reason"].item()


@pytest.mark.slow
def test_new_labels_alone_make_a_refresh_with_the_results_of_a_new_workspace(tmp_path):
    root = refreshed(write(tmp_path / "fleet", SETTINGS, logbook=LOG))
    save_labels(root, {"Battery flat": "electrics"})
    assert rows(refreshed(root), "SELECT count(*) FROM part_names WHERE component = 'electrics'") == [(8,)]
    assert all_tables(root / "results.duckdb") == all_tables(rebuilt(root, tmp_path / "new"))


def test_a_lesson_follows_the_labels_that_are_saved(tmp_path):
    draft = drafted(tmp_path, repairs=LOG)
    with closing(Inbox(draft.root)) as inbox, closing(Drafter(inbox)) as drafter:
        assert {each.text for each in next_lesson(drafter, draft.settings).texts} == set(TEXTS)
        save_labels(draft.root, {"Battery flat": None})
        lesson = next_lesson(drafter, draft.settings)
        assert (lesson.rows, lesson.named, len(lesson.texts)) == (40, 32, 4)
        assert drafter.counter.tally(draft.settings).failures == {"hose": 16, "pump": 16, "other": 8}


def test_saving_keeps_the_users_own_columns_and_lets_no_cell_run_as_a_formula(tmp_path):
    file = tmp_path / "part_labels.csv"
    file.write_bytes("Text;Part;Note\r\nPump seized;pump;gepr\u00fcft\r\nLamp out;;later\r\n".encode("cp1252"))
    save_labels(tmp_path, {"PUMP SEIZED": "motor", "=1+1, hose": "-x"})
    lines = file.read_text(encoding="utf-8-sig").splitlines()
    assert lines == ["text,part,Note", "Pump seized,motor,gepr\u00fcft", "Lamp out,,later", "\"'=1+1, hose\",'-x,"]
    assert read_labels(tmp_path) == {"Pump seized": "motor", "=1+1, hose": "-x"}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("text,name\nPump seized,pump\n", 'one column "part"'),
        ("text,part\nPump seized, replaced,pump\n", "Line 2: The row has 3 cells"),
        ("text,part\n" + "a,b\n" * (MOST_LABELS + 1), "limit of 5,000"),
    ],
    ids=["header", "comma", "limit"],
)
def test_labels_that_cannot_be_read_stop_the_run_and_are_not_written_over(tmp_path, content, words):
    (tmp_path / "part_labels.csv").write_text(content)
    write(tmp_path, SETTINGS, logbook=LOG)
    for step in (lambda: named(tmp_path), lambda: save_labels(tmp_path, {"a": "b"})):
        with pytest.raises(FleetlifeError, match=f"part_labels.csv cannot be used.*{words}"):
            step()
    assert (tmp_path / "part_labels.csv").read_text() == content


def test_the_terminal_saves_each_answer_until_the_input_ends(tmp_path, monkeypatch):
    write(tmp_path, SETTINGS, logbook=LOG)
    listed = [line.split(",") for line in cli_here("label", tmp_path, "--list").stdout.splitlines()[1:]]
    monkeypatch.setattr("sys.stdin", io.StringIO("\n?\n-\nmotor\n"))
    assert "3 labels added" in cli_here("label", tmp_path).stdout
    assert read_labels(tmp_path) == {listed[0][0]: listed[0][2], listed[2][0]: None, listed[3][0]: "motor"}


def test_the_drafted_system_follows_a_part_that_labels_rename(tmp_path, monkeypatch):
    draft = drafted(tmp_path, repairs=LOG)
    monkeypatch.setattr("builtins.input", lambda prompt: "electrics" if "battery" in prompt else "")
    ask_for_labels(draft.root, 20)
    assert sorted(draft.settings["systems"]["draft"]["series"]) == ["electrics", "hose", "pump"]
    assert "logbook component" in draft.questions
