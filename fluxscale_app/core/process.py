"""Settings for the processes that Fluxscale starts. The Python API leaves its caller's alone."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
_LARGEST_REUSED_BLOCK = 8_000_000


def tune_memory() -> None:
    # The libraries bring many lasting objects, which the collector would keep visiting.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # glibc reuses blocks up to the largest freed so far, and has the system clear others anew.
    bytes(_LARGEST_REUSED_BLOCK)


@contextmanager
def lasting_objects() -> Iterator[None]:
    """For imports: the collector neither runs in the block, nor visits what was made in it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
