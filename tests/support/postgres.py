"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from processes import free_port


@contextmanager
def postgres(password):
    """Gives its port, and a way to stop and start it. Its user is `fleet`."""
    found = shutil.which("pg_ctl") or max(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    owner = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # It will not run as root.
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        (folder / "password").write_text(password)
        if owner:
            shutil.chown(folder, owner)

        def control(*arguments):
            command = [found, "-D", folder / "data", "-l", folder / "log", "-w", *arguments]
            subprocess.run(command, cwd=folder, user=owner, check=True, stdout=subprocess.DEVNULL)

        def start():
            control("start", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F")

        control("init", "-o", f"-U fleet -A scram-sha-256 --pwfile {folder / 'password'} -E UTF8 -N")
        start()
        try:
            yield port, lambda: control("stop", "-m", "fast"), start
        finally:
            if (folder / "data/postmaster.pid").exists():
                control("stop", "-m", "immediate")
