"""One call made in a second process, since Python code keeps a process to one core."""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

_waiting: dict[str, subprocess.Popen[bytes]] = {}


@contextmanager
def standing_by(module: str) -> Iterator[None]:
    """Have a second process load `module`, unless this one has, to take one `call_aside` of it."""
    # -P keeps a user's file in the current folder from being taken for a library.
    command = [sys.executable, "-P", "-c", f"import {__name__} as aside; aside._serve({module!r})"]
    process = None
    if module not in sys.modules:
        with suppress(OSError):
            process = _waiting[module] = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            )
    try:
        yield
    finally:
        _waiting.pop(module, None)
        if process:
            with suppress(OSError), process:
                process.kill()


def call_aside(module: str, function: str, *arguments: object) -> Callable[[], Any]:
    """Start a call, and return what waits for its result.

    With no process standing by, or if that one fails, this one makes the call and meets any error.
    """

    def here() -> Any:
        return getattr(import_module(module), function)(*arguments)

    process = _waiting.pop(module, None)
    if not (process and (question := process.stdin) and (answer := process.stdout)):
        return here
    message = pickle.dumps((function, arguments))

    def ask() -> None:
        with suppress(OSError, ValueError), question:
            question.write(message)

    # That process may still be loading.
    threading.Thread(target=ask, daemon=True).start()

    def result() -> Any:
        with suppress(EOFError, pickle.UnpicklingError):
            return pickle.load(answer)
        return here()

    return result


def _serve(module: str) -> None:
    gc.disable()
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    loaded = import_module(module)
    function, arguments = pickle.load(sys.stdin.buffer)
    answer.write(pickle.dumps(getattr(loaded, function)(*arguments)))
    answer.flush()
