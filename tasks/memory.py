"""Handing freed memory back to the system between stages, since the next stage's arrays are of other sizes."""

import pyarrow as pa

from fleetlife.storage.platforms import trim_heap


def release_freed_memory() -> None:
    """Arrow keeps a pool of its own beside the C library's heap."""
    pa.default_memory_pool().release_unused()
    trim_heap()
