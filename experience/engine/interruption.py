"""Makes Ctrl-C stop a query's threads."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def stopping_at_ctrl_c(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` from within the signal's handler, if that raises.

    DuckDB notices the signal, but waits for its workers before it passes the error on, and does
    not tell them to stop. A host program's handler still decides whether anything is interrupted.
    """
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(number: int, frame: FrameType | None) -> None:
        try:
            usual(number, frame)
        except BaseException:
            stop()
            raise

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        # The host's handler may have put another in its place.
        if signal.getsignal(signal.SIGINT) is handle:
            signal.signal(signal.SIGINT, usual)
