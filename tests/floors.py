"""Prints each dependency pinned to its lowest version, for `make test-floors`."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path(__file__).parents[1].joinpath("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if ";" not in requirement:
        print(re.sub(",.*", "", requirement).replace(">=", "=="))
