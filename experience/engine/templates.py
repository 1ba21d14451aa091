"""Jinja environments whose compiled templates last from one run to the next."""

from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from experience.version import __version__


def environment(folder: Path, *, autoescape: bool) -> jinja2.Environment:
    try:
        # Jinja keeps it in a temporary folder that only this user can write, and checks the source.
        cache = _Cache(pattern=f"experience-{__version__}-{jinja2.__version__}-%s.cache")
    except (OSError, RuntimeError):
        cache = None
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        bytecode_cache=cache,
        autoescape=autoescape,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=not autoescape,
    )


class _Cache(jinja2.FileSystemBytecodeCache):
    """Only saves time, so a damaged entry or a full disk must not end a study."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)
