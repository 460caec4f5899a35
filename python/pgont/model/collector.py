"""Keeping Python's cycle collector away from large structures."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def building_to_last() -> Iterator[None]:
    """Pause the collector, and count what the block has made as old, so that it is not walked."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
        gc.freeze()
        gc.unfreeze()
    finally:
        if was_enabled:
            gc.enable()
