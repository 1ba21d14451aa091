"""Temporary folders that go even when the process is told to stop. They hold personal data."""

import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from weakref import WeakKeyDictionary

# Unlike Ctrl-C, these end Python at once, and run no `finally`.
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

# Each folder with the process that made it, since a forked child must leave its parent's alone.
_live: WeakKeyDictionary[TemporaryDirectory[str], int] = WeakKeyDictionary()
_undisturbed: list[list[int]] = []


def scratch_folder(
    prefix: str = "experience-", within: Path | None = None
) -> TemporaryDirectory[str]:
    with undisturbed():
        folder = TemporaryDirectory(prefix=prefix, dir=within)
        _live[folder] = os.getpid()
    return folder


@contextmanager
def undisturbed() -> Iterator[None]:
    """Put off a stop until a short step, which must not be left half done, has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    for number in _STOPS:
        # A host program's own handler stands, and so does nohup's.
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _stop)
    _undisturbed.append([])
    try:
        yield
    finally:
        for number in _undisturbed.pop():
            _stop(number)


def _stop(number: int, _: object = None) -> None:
    if _undisturbed:
        _undisturbed[-1].append(number)
        return
    _undisturbed.append([])  # a second signal must not cut the clearing short
    for folder, maker in list(_live.items()):
        if maker == os.getpid():
            # Renamed first, so that the engine's threads can add no file meanwhile.
            with suppress(OSError):
                shutil.rmtree(Path(folder.name).rename(f"{folder.name}-stopped"))
            shutil.rmtree(folder.name, ignore_errors=True)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process ignores its own signals
