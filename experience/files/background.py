"""Work that can go on beside the main thread, because it lets go of Python's lock."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from importlib import import_module
from typing import TypeVar

Result = TypeVar("Result")


def in_background(work: Callable[[], Result]) -> Future[Result]:
    thread = ThreadPoolExecutor(1)
    result = thread.submit(work)
    thread.shutdown(wait=False)
    return result


@contextmanager
def loading_ahead(modules: Sequence[str]) -> Iterator[Callable[[], None]]:
    """Gives a call that starts to import `modules`, while this thread waits on the engine.

    They are in by the block's end. A failure shows when the module is next imported.
    """
    started: list[Future[object]] = []
    yield lambda: started.append(in_background(lambda: [import_module(own) for own in modules]))
    wait(started)
