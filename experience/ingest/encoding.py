"""Turns text in any usual encoding, compressed or not, into a plain UTF-8 file."""

import codecs
import gzip
import io
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path

from experience.errors import InputError

CHUNK_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac-roman")
_WESTERN_CHARACTERS = frozenset("áéíóúñüçàèâêôãõäößÁÉÍÓÚÑÜÇÄÖºª°€£¿¡–—‘’“”\xa0")


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def gunzip(path: Path, target: Path) -> Path:
    try:
        with gzip.open(path) as packed, target.open("wb") as plain:
            shutil.copyfileobj(packed, plain, CHUNK_BYTES)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Copy it again.") from None
    return target


def detect_encoding(path: Path) -> str:
    """The encoding of the whole file: one accent in the last line is enough to rule out UTF-8."""
    head = next(chunks(path), b"")
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    chunk = head
    try:
        for chunk in chunks(path):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
    except UnicodeDecodeError:
        return _code_page(chunk)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """Statistical detectors misjudge a few accents, so the Western pages are tried first."""
    accents = bytes(byte for byte in sample if byte > 127)

    def plausible(page: str) -> int:
        return sum(c in _WESTERN_CHARACTERS for c in accents.decode(page, errors="replace"))

    best = max(_WESTERN_CODE_PAGES, key=plausible)
    if plausible(best) >= 0.7 * len(accents):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(sample).best()
    return match.encoding if match else "cp1252"


def open_text(path: Path, encoding: str) -> io.TextIOWrapper:
    """Open for reading, with any line end as \\n. A stray byte spoils one value, not the run."""
    try:
        name = codecs.lookup(encoding).name
        return path.open(encoding="utf-8-sig" if name == "utf-8" else name, errors="replace")
    except LookupError:
        raise InputError(
            f"--encoding {encoding!r} is not known. Try utf-8, utf-16, cp1252 or cp850."
        ) from None
