"""Windows' ways, imitated on this system."""

import codecs
import os
import subprocess

import pandas as pd
import pytest
from workspaces import COMMAND, SOURCES, cli, cli_here, refreshed, write

from fleetlife.storage import platforms
from fleetlife.storage.inbox import stamp

# Python writes to a console through its descriptor's present handle, which fails once that is NUL.
CONSOLE = """
import io, os, sys
class Console(io.RawIOBase):
    def __init__(self, descriptor):
        self.descriptor, self.own = descriptor, os.fstat(descriptor)
    def writable(self): return True
    def isatty(self): return True
    def fileno(self): return self.descriptor
    def write(self, data):
        if not os.path.samestat(os.fstat(self.descriptor), self.own):
            raise OSError(22, "The handle is invalid")
        return os.write(self.descriptor, data)
sys.stdout, sys.stderr = (io.TextIOWrapper(io.BufferedWriter(Console(each)), "utf-8", line_buffering=True) for each in
    (1, 2))
def noisy(event, arguments):
    if event == "open" and str(arguments[0]).endswith("lives.csv"):
        print("a library's noise", file=sys.stderr)
sys.addaudithook(noisy)
"""
NAME = "\u6cf5 \u0142o\u017cysko"
LIVES = pd.DataFrame({"component": NAME, "duration": [5, 9, 12, 14, 20]})


@pytest.mark.slow
def test_a_refresh_on_a_console_prints_its_findings_and_exits_with_0(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(CONSOLE)
    root = write(tmp_path / "fleet", SOURCES["lives"], lives=LIVES)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    run = cli("refresh", root, "--direct", env=os.environ | {"PYTHONPATH": path})
    assert (run.returncode, "B10 life" in run.stdout, "Publishing" in run.stderr) == (0, True, True)
    assert "noise" not in run.stderr


@pytest.mark.slow
def test_a_pipe_gets_utf_8_whatever_the_code_page_and_an_exported_file_has_its_mark(tmp_path):
    refreshed(write(tmp_path, SOURCES["lives"], lives=LIVES))
    command = [*COMMAND, "query", tmp_path, "SELECT DISTINCT subject FROM fits", "--format", "csv"]
    assert (
        subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
        == f"subject\n{NAME}\n".encode()
    )
    cli_here("export", tmp_path, "--table", "fits")
    assert (tmp_path / "export/fits.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert pd.read_csv(tmp_path / "export/fits.csv")["subject"][0] == NAME


@pytest.fixture
def windows(monkeypatch):
    """The commands that would have been run."""
    commands = []
    monkeypatch.setattr(platforms, "WINDOWS", True)
    monkeypatch.setattr(subprocess, "run", lambda command, **_: commands.append(command))
    monkeypatch.delattr(os, "killpg")
    return commands


@pytest.mark.parametrize("size", [100, 900_000, 5_000_000])
def test_a_file_overwritten_by_one_of_the_same_size_and_age_is_seen_without_its_ctime(tmp_path, windows, size):
    file, stamps = tmp_path / "log.csv", []
    for last in (b"1", b"1", b"2"):
        file.write_bytes(b"0" * size + last)
        os.utime(file, (1e9, 1e9))
        stamps.append(stamp(file))
    assert stamps[0] == stamps[1] != stamps[2]


def test_children_are_ended_with_taskkill_and_never_sent_signal_0(windows, monkeypatch):
    assert platforms.apart() == {"creationflags": 0x200}
    platforms.end_family(1234, gently=True)
    monkeypatch.setattr("sys.argv", ["guard", "1234"])
    monkeypatch.setattr("sys.stdin", open(os.devnull))  # noqa: PTH123, SIM115
    exec(platforms.guard_script())
    assert windows == [["taskkill", "/T", "/F", "/PID", "1234"]] * 2


def test_windows_words_for_a_held_file_its_permissions_and_its_shell_are_used(tmp_path, windows):
    assert platforms.is_held(OSError("The process cannot access the file because it is being used by another process."))
    assert not platforms.is_held(OSError("Corrupt database file: computed checksum does not match in block 3"))
    platforms.keep_to_owner(tmp_path)
    assert windows[0][:3] == ["icacls", str(tmp_path), "/inheritance:r"]
    assert platforms.with_variables({"A": "b"}, "run") == '$env:A = "b"; run'
