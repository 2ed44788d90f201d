"""The working precision of FLINT's balls."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_PRECISION_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """The one place that sets FLINT's precision, which is shared by the whole process."""
    with _PRECISION_LOCK:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before
