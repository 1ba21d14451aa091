"""The `experience` command. It only parses and calls, and loads a stage only when it runs."""

import atexit
import gc
import os
import sys
from contextlib import nullcontext
from typing import TYPE_CHECKING

from experience.engine.aside import standing_by
from experience.engine.repeatable import fix_order_for_process
from experience.report import PAGE_WRITER

if TYPE_CHECKING:
    import typer

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_INTERRUPTED = 130


def __getattr__(name: str) -> "typer.Typer":
    """`app` has every command."""
    if name != "app":
        raise AttributeError(name)
    from experience.cli.application import application

    return application()


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours
        # Loading libraries makes half a million objects that never become garbage.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        fix_order_for_process()
        # The thread that feeds the engine must not wait long for one that loads or fits.
        sys.setswitchinterval(0.001)
        # The few large arrays are used once, and on a virtual machine huge pages are slow to get.
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    for stream in (sys.stdout, sys.stderr):
        # A Windows console that cannot show a character must not end the run.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    words = sys.argv[1:] if arguments is None else arguments
    draws = words[:1] in (["study"], ["graduate"]) and "--help" not in words
    try:
        # First of all, since loading the rest leaves a second core idle.
        with standing_by(PAGE_WRITER) if draws else nullcontext():
            from experience.cli.application import run

            status = run(words)
    except KeyboardInterrupt:
        status = _INTERRUPTED
    sys.exit(status)
