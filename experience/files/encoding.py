"""Turns text in any usual encoding, compressed or not, into a plain UTF-8 file."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

import numpy as np

from experience.errors import InputError
from experience.files.limits import check_unpacked
from experience.files.paths import CHUNK_BYTES, chunks
from experience.language import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_CODE_PAGES = ("cp1252", "cp850", "mac-roman")
_WESTERN_CHARACTERS = frozenset("áéíóúñüçàèâêôãõäößÁÉÍÓÚÑÜÇÄÖºª°€£¿¡–—‘’“”\xa0")


def gunzip(path: Path, name: str, target: Path) -> Path:
    try:
        with gzip.open(path) as packed, target.open("wb") as plain:
            while chunk := packed.read(CHUNK_BYTES):
                plain.write(chunk)
                check_unpacked(plain.tell(), path, name, target.parent)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(say("errors/files.cut_short", name=name, cause=str(error))) from None
    return target


def detect_encoding(path: Path, *, whole: bool = True) -> str:
    """The encoding of the file's start or, if `whole`, of it all: one late accent can change it."""
    head = next(chunks(path), b"")
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    chunk = head
    try:
        for chunk in chunks(path) if whole else [head]:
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


def windows_to_utf8(chunk: bytes) -> bytes:
    # Windows-1252 is Latin-1, which decodes far faster, but for 32 bytes.
    is_latin = not ((np.frombuffer(chunk, np.uint8) & 0xE0) == 0x80).any()
    return chunk.decode("latin-1" if is_latin else "cp1252", errors="replace").encode()


def open_text(path: Path, encoding: str) -> io.TextIOWrapper:
    """Open for reading, with any line end as \\n. A stray byte spoils one value, not the run."""
    try:
        name = codecs.lookup(encoding).name
        if name == "utf-16":  # which, with no byte-order mark, does not say which way round
            found = detect_encoding(path, whole=False)
            name = found if found.startswith("utf-16") else "utf-16-le"
        return path.open(encoding="utf-8-sig" if name == "utf-8" else name, errors="replace")
    except LookupError:
        raise InputError(say("errors/files.unknown_encoding", encoding=encoding)) from None
