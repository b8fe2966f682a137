"""Keeps Python's cycle collector from rereading, again and again, objects that are still in use."""

import contextlib
import gc
from collections.abc import Iterator

# Python's default of 700 suits scripts. A batch of bills keeps far more objects alive than that.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextlib.contextmanager
def starting_up() -> Iterator[None]:
    """Pauses garbage collection during start-up, and then freezes what was loaded.

    Those objects live as long as the process.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()
