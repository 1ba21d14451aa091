"""Has Polars and the linear algebra add in one order, so that a rerun gives the same digits."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# Without it, Polars splits a group's rows among partial sums by a hash with a random seed.
_WHOLE_GROUPS = "POLARS_NO_PARTITION"
_THREAD_COUNTS = (
    *("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
)

_lock = threading.Lock()
_callers = 0
_undo = ExitStack()


def fix_order_for_process() -> None:
    """Before the libraries load. They only meet small sums: the records stay with the engine."""
    os.environ.update(dict.fromkeys((_WHOLE_GROUPS, *_THREAD_COUNTS), "1"))


@contextmanager
def fixed_order() -> Iterator[None]:
    """For a call from a user's program, which gets its own settings back. Also a decorator."""
    global _callers
    with _lock:
        if not _callers:
            _fix_order()
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _undo.close()


def _fix_order() -> None:
    if _WHOLE_GROUPS not in os.environ:
        os.environ[_WHOLE_GROUPS] = "1"
        _undo.callback(os.environ.pop, _WHOLE_GROUPS, None)
    if "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        _undo.enter_context(threadpool_limits(1, user_api="blas"))
