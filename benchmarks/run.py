"""Run the comparisons, check that the answers agree, and print median ratios. Name some to run only those."""

import os
import sys
from importlib import import_module

# As the command line does. The peers keep their own defaults.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import_module("numpy")
del os.environ["OPENBLAS_NUM_THREADS"]

for name in sys.argv[1:] or [
    "fits",
    "posterior",
    "missions",
    "trees",
    "policies",
    "pipeline",
    "readings",
    "refreshes",
    "growth",
    "what_ifs",
    "money",
    "waves",
    "setup_page",
    "naming",
    "app",
    "spares",
    "sites",
    "year",
]:
    module, _, function = name.partition(".")
    getattr(import_module(module), function or "main")()
