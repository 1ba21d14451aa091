"""Puts a set of files in a folder, all or none, and one run at a time."""

import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from experience.engine.scratch import scratch_folder, undisturbed


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for any other run that is writing here. The system frees the lock of one that dies."""
    handle = _lock(folder)
    try:
        yield
    finally:
        os.close(handle)


def _lock(folder: Path) -> int:
    if sys.platform == "win32":
        flags = os.O_CREAT | os.O_EXCL | os.O_TEMPORARY
        for _ in range(600):
            with suppress(FileExistsError):
                return os.open(folder / ".writing", flags)
            time.sleep(0.1)
        return os.open(folder / ".writing", flags)
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    with suppress(OSError):  # some network drives have no locks
        fcntl.flock(handle, fcntl.LOCK_EX)
    return handle


def swap(folder: Path, files: Mapping[str, bytes | Path], removed: Sequence[str]) -> None:
    """A value is a file's content, or the path of a finished file to copy."""
    with scratch_folder(".writing-", folder) as made:
        scratch = Path(made)
        for name, content in files.items():
            if isinstance(content, Path):
                shutil.copyfile(content, scratch / f"new-{name}")
            else:
                (scratch / f"new-{name}").write_bytes(content)
        # The summary, which is last, leaves first: it never stands beside another run's files.
        old = [name for name in (*reversed(list(files)), *removed) if (folder / name).is_file()]
        moves = [(folder / name, scratch / f"old-{name}") for name in old]
        moves += [(scratch / f"new-{name}", folder / name) for name in files]
        with undisturbed():
            _move_all(moves)


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            done.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(done):
            if not source.exists():
                target.replace(source)
        raise
