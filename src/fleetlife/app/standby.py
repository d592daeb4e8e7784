"""A `fleetlife` command that imports the steps of a refresh, and then waits for a line of input before it runs.

The imports are a third of a small fleet's refresh, so the app has them done while the user is still deciding.
"""

import os
import sys
from importlib import import_module

from fleetlife.cli import main
from fleetlife.storage.platforms import tune_interpreter
from fleetlife.storage.stamp import code_signature

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    tune_interpreter()
    code_signature()  # It must be that of the code which is imported, even if an upgrade comes during the wait.
    import_module("fleetlife.flows.steps")
    if sys.stdin.readline():  # There is none once the app has ended.
        main()
