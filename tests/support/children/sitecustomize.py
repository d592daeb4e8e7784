"""Run at the start of each Python that a test starts.

Prefect's and Dask's processes spend a quarter of their start collecting garbage among the modules that they import.
"""

import atexit
import gc

gc.set_threshold(100_000, 20, 20)
atexit.register(gc.freeze)
