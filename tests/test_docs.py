"""The manual's commands run, and its reference pages match the code."""

import io
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import httpx
import pytest
import typer
from drafts import page_of
from workspaces import ROOT, cli_here, copied, rows

import fleetlife
from fleetlife import sql
from fleetlife.cli import app
from fleetlife.schemas.fields import FIELDS
from fleetlife.schemas.judgements import REMEDIES
from fleetlife.schemas.reconciliation import STEPS
from fleetlife.tasks.run import checked_config

SOURCE = ("src/fleetlife", "flows", "tasks", "schemas", "sql")

HOW_TO = sorted(f"how-to/{file.name}" for file in (ROOT / "docs/how-to").glob("*.md"))
PLAIN_COMMAND = r'fleetlife(?: [\w./=-]+| "[^"$`!\\]*")+\n'
"""One whose words any shell would leave as they are."""
# The wheel's code may have another signature than the checkout's, so the wheel itself must stamp the copy.
WRITE_AND_COPY_DEMO = """
import pathlib, sys
support, written, demo, copy = map(pathlib.Path, sys.argv[1:])
sys.path.append(str(support))
from workspaces import copied
from fleetlife.demo.workspace import write_demo
write_demo(written)
copied(demo, copy)
"""


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name):
    return re.findall(r"^```(\w+)\n(.*?)^```", page(name), re.S | re.M)


def follow_the_steps(folder, environment):
    """Those that the second tutorial asks for on the page, by the labels that it quotes."""
    with (
        page_of(folder / "fleet", env=environment, cwd=folder) as address,
        httpx.Client(base_url=address, timeout=300, trust_env=False) as client,
    ):
        for name in ("launches_old.csv", "logbook.csv"):
            client.post("upload", params={"name": name}, content=(folder / name).read_bytes())
        client.post("add").raise_for_status()
        while (asked := client.get("questions").json())["questions"]:
            question = asked["questions"][0]
            [option] = [
                at
                for at, each in enumerate(question["options"])
                if f"**{each['label']}**" in page("tutorials/operating-periods.md")
            ]
            client.post("answer", json={"key": question["key"], "option": option, "version": asked["version"]})
        client.post("save").raise_for_status()


def run_apart(language, text, folder, environment):
    """What a block prints, run in a new shell or Python."""
    command = ["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, text + run.stdout + run.stderr
    return run.stdout


def run_here(language, text, folder, environment):
    """As `run_apart`, but Python, and a block of plain fleetlife commands, are run in this process."""
    if language == "python":
        with chdir(folder), redirect_stdout(io.StringIO()) as printed:
            exec(text, {})
        return printed.getvalue()
    commands = re.findall(PLAIN_COMMAND, text)
    if "".join(commands) != text:
        return run_apart(language, text, folder, environment)
    with chdir(folder):
        runs = [cli_here(*shlex.split(command)[1:]) for command in commands]
    for run in runs:
        assert run.returncode == 0, text + run.stdout + run.stderr
    return "".join(run.stdout for run in runs)


def run_page(name, folder, environment, run=run_apart):
    """Shell and Python blocks are run, and a TOML block is added to fleet.toml. A text block is of their output."""
    printed = ""
    for language, text in blocks(name):
        if text == "fleetlife setup fleet\n":
            follow_the_steps(folder, environment)
        elif language == "text":
            assert " ".join(text.split()) in " ".join(printed.split()), printed
        elif language == "toml":
            with (folder / "fleet/fleet.toml").open("a") as config:
                config.write(f"\n{text}")
        else:
            printed = run(language, text, folder, environment)


def inputs_of(root):
    return {file.relative_to(root): file.read_bytes() for file in (root / "fleet.toml", *root.glob("inbox/*/*"))}


@pytest.mark.slow
def test_the_wheel_holds_every_source_file_and_the_tutorial_works_from_it(demo, tmp_path):
    checkout, installed, empty = tmp_path / "checkout", tmp_path / "installed", tmp_path / "empty"
    for name in SOURCE:
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, checkout)
    files = [
        file.relative_to(checkout).as_posix()
        for name in SOURCE
        for file in (checkout / name).rglob("*")
        if file.is_file()
    ]
    subprocess.run(
        [sys.executable, "-P", "-m", "build", "--wheel", "--no-isolation"],
        cwd=checkout,
        check=True,
        capture_output=True,
    )
    [wheel] = checkout.glob("dist/*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("fleetlife/")}
    assert packed == {f"fleetlife/{name.removeprefix('src/fleetlife/')}" for name in files}
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", installed, wheel],
        check=True,
        capture_output=True,
    )
    environment = os.environ | {
        "PYTHONPATH": str(installed),
        # As in an activated environment, where `python` is the one that has the dependencies.
        "PATH": os.pathsep.join([str(installed / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    empty.mkdir()
    home = subprocess.check_output(
        [sys.executable, "-c", "import fleetlife.sql as s; print(s.ROOT)"], cwd=empty, env=environment, text=True
    )
    assert home.startswith(str(installed))

    # The demo's refresh is the longest of all, so the tutorial finds it done, on the files that the wheel writes.
    folders = [ROOT / "tests/support", tmp_path / "written", demo, empty / "sample"]
    subprocess.run([sys.executable, "-c", WRITE_AND_COPY_DEMO, *folders], cwd=empty, env=environment, check=True)
    assert inputs_of(tmp_path / "written") == inputs_of(demo)
    run_page("tutorials/operating-periods.md", empty, environment)
    assert rows(empty / "fleet", "SELECT count(*), count(*) FILTER (mfops_before < goal) > 0 FROM asset_outlook") == [
        (12, True)
    ]
    assert rows(empty / "fleet", "SELECT model FROM fits WHERE subject = 'water_brake' AND selected") == [
        ("cumulative_damage",)
    ]
    (tmp_path / "orders").mkdir()
    run_page("tutorials/work-orders.md", tmp_path / "orders", environment)
    # The bearings' 48 Weibull failures happen to favour a lognormal, but the true model is among those carried.
    carried = rows(tmp_path / "orders/fleet", "SELECT subject, model, selected FROM life_rivals WHERE weight > 0.1")
    assert ("seal", "regression", True) in carried
    assert ("bearing", "weibull") in [row[:2] for row in carried]


@pytest.fixture(scope="module")
def sample(demo, tmp_path_factory):
    """A folder in which the pages that begin with the demo find it done."""
    return copied(demo, tmp_path_factory.mktemp("pages") / "sample").parent


@pytest.mark.slow
@pytest.mark.parametrize("name", [*HOW_TO, "reference/results.md", "reference/python.md"])
def test_the_commands_of_a_page_run_and_print_what_it_says(name, tmp_path, request):
    environment = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    assert blocks(name)
    folder = request.getfixturevalue("sample") if "demo sample" in page(name) else tmp_path
    run_page(name, folder, environment, run_here)


@pytest.mark.slow
def test_the_site_builds_with_no_broken_link_and_loads_nothing_from_elsewhere(tmp_path):
    command = [sys.executable, "-P", "-m", "mkdocs", "build", "--site-dir", tmp_path]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "on_hand" in (tmp_path / "search/search_index.json").read_text(encoding="utf-8")
    pages = "".join(file.read_text(encoding="utf-8") for file in tmp_path.rglob("*.html"))
    assert re.findall(r"<(?:script|link|img)[^>]+(?:src|href)=.(?:https?:)?//[^>]*", pages) == []


def test_the_reference_pages_are_those_that_the_schemas_give():
    for file, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]():
        assert file.read_text(encoding="utf-8") == text, "run: make docs"


def test_the_configuration_examples_are_valid():
    config = checked_config("\n".join(text for _, text in blocks("reference/configuration.md")))
    assert (len(config.sources), len(config.scenarios), len(config.systems)) == (4, 2, 1)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("inputs.md", [field.name for fields in FIELDS.values() for field in fields]),
        ("inputs.md", list(sql.folder("transforms/warnings"))),
        ("adjustments.md", [*REMEDIES, *(each.step for each in STEPS if each.step != "fitted")]),
        ("operations.md", list(sql.folder("alerts"))),
    ],
)
def test_every_field_warning_and_alert_is_documented(name, words):
    assert [word for word in words if f"`{word}`" not in page(f"reference/{name}")] == []


def test_every_command_and_flag_is_documented():
    for name, command in typer.main.get_command(app).commands.items():
        [line] = [
            line for line in page("reference/operations.md").splitlines() if line.startswith(f"| `fleetlife {name} ")
        ]
        assert set(re.findall(r"--[\w-]+", line)) == {
            flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag.startswith("--")
        }


def test_every_public_name_has_its_part_of_the_python_page():
    headings = " ".join(re.findall(r"^## .*", page("reference/python.md"), re.M))
    assert [name for name in fleetlife.__all__ if f"`{name}`" not in headings] == []


def test_every_link_of_the_readme_leads_somewhere():
    links = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert [link for link in links if not (ROOT / link).exists()] == []
