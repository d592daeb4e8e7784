"""All that differs between Windows and other systems. Standard library only."""

import ctypes
import gc
import getpass
import os
import signal
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

WINDOWS = sys.platform == "win32"
NEW_PROCESS_GROUP = 0x200
"""The value of `subprocess.CREATE_NEW_PROCESS_GROUP`, which is defined only on Windows."""
TRIM_THRESHOLD = -1
MMAP_THRESHOLD = -3
"""These two are the numbers of settings in glibc's `mallopt`."""
SAMPLES = 16
PIECE_BYTES = 2**16
"""A large file is known by a megabyte of it, in evenly spaced samples, so that an idle refresh stays quick."""

# Signal 0 asks whether a process lives, and raises once it has ended. A runner whose server has gone can wait on it for
# ever, so SIGKILL follows. On Windows signal 0 is Ctrl-C, and nothing but taskkill reaches a process's children.
_END_GROUP = """
for number in (15, *[0] * 15, 9):
    os.killpg(int(sys.argv[1]), number)
    time.sleep(1)
"""
_END_TREE = """
subprocess.run(["taskkill", "/T", "/F", "/PID", sys.argv[1]])
"""


def apart() -> dict[str, Any]:
    """Returns arguments for Popen that keep Ctrl-C from a child, and let it be ended with all that it starts."""
    return {"creationflags": NEW_PROCESS_GROUP} if WINDOWS else {"start_new_session": True}


def end_family(process_id: int, gently: bool) -> None:
    """Ends a process that was started `apart`, with its children. Windows has no gentle way."""
    with suppress(OSError):
        if WINDOWS:
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(process_id)], capture_output=True, check=False)
        else:
            os.killpg(process_id, signal.SIGTERM if gently else signal.SIGKILL)


def guard_script() -> str:
    """Returns Python that ends the family of the process in its argument, if its input closes with nothing said."""
    return (
        "import os, subprocess, sys, time\nif sys.stdin.read():\n    "
        f"sys.exit()\n{_END_TREE if WINDOWS else _END_GROUP}"
    )


def stop_signals() -> list[signal.Signals]:
    return [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def is_held(error: BaseException) -> bool:
    """Says whether DuckDB could not open a file because a program, perhaps this one, has it open."""
    phrases = ("set lock on file", "being used by another process", "already open in", "with a different configuration")
    return any(phrase in str(error).lower() for phrase in phrases)


def change_mark(path: Path, status: os.stat_result) -> int:
    """Returns a number that changes when a file is overwritten by another of the same size and age.

    On Windows `st_ctime` is the time of creation, so a checksum of samples of the content stands in.
    """
    if not WINDOWS:
        return status.st_ctime_ns
    mark = 0
    stride = max((status.st_size - PIECE_BYTES) / (SAMPLES - 1), 0)
    with suppress(OSError), path.open("rb") as file:
        for number in range(SAMPLES if stride else 1):
            file.seek(round(number * stride))
            mark = zlib.crc32(file.read(PIECE_BYTES), mark)
    return mark


def sync_folder(folder: Path) -> None:
    """Makes a rename in the folder last through a power cut. Windows cannot open a folder."""
    if not WINDOWS:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def keep_to_owner(path: Path) -> None:
    if WINDOWS:
        rights = ["icacls", str(path), "/inheritance:r", "/grant:r", f"{getpass.getuser()}:F"]
        subprocess.run(rights, capture_output=True, check=False)
    elif path.stat().st_mode & 0o077:
        path.chmod(0o600)


def with_variables(variables: dict[str, str], command: str) -> str:
    """Returns a line for PowerShell or sh that runs the command with these variables. A value may be `$(command)`."""
    if WINDOWS:
        return "".join(f'$env:{name} = "{value}"; ' for name, value in variables.items()) + command
    return "".join(f'{name}="{value}" ' for name, value in variables.items()) + command


def tune_interpreter() -> None:
    """Changes Python's settings, and so is only for a process that is all our own."""
    # Imports and results make millions of objects that last, and each collection of garbage would walk them again.
    gc.set_threshold(100_000, 20, 20)
    # A thread that feeds a worker or DuckDB would otherwise wait 5 ms behind a job each time it needs Python's lock.
    sys.setswitchinterval(0.0005)


def be_killed_first() -> None:
    """Asks Linux, when memory runs out, to kill this worker and not the refresh, which can do without it."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def reuse_freed_memory() -> None:
    """Stops glibc from handing each large array back to the system, which must then clear new pages for the next."""
    with suppress(OSError, AttributeError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(MMAP_THRESHOLD, 2**25)
        mallopt(TRIM_THRESHOLD, 2**27)


def trim_heap() -> None:
    """Has glibc hand the free part of its heap back to the system."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
