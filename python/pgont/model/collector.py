"""Keeping Python's cycle collector away from large structures."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collector() -> Iterator[None]:
    """Pause the collector, which would walk millions of tuples again and again.

    What is part of a cycle then stays in memory to the end of the block.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def building_to_last() -> Iterator[None]:
    """Do the same, and count what the block has made as old, so that it is not walked after it."""
    with without_collector():
        yield
        gc.freeze()
        gc.unfreeze()
