"""Opens an input by what it holds, whatever its name ends in."""

import os
import shutil
import zipfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

from experience.engine.duck import DuckEngine
from experience.errors import InputError, foreign, quoted
from experience.files import databases, layout, parquet, signatures, typed
from experience.files.delimited import open_delimited
from experience.files.encoding import gunzip
from experience.files.excel import open_workbook
from experience.files.fixed_width import open_fixed_width
from experience.files.joining import joined, numbers_as_text
from experience.files.limits import DEEPEST_NESTING, check_unpacked
from experience.files.options import FileOptions
from experience.files.paths import Listing, list_input
from experience.files.source import KnownName, Part, Source
from experience.files.statistical import PROGRAMS, open_statistical
from experience.files.zones import with_written_dates
from experience.language import Message, say

_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DOCUMENTS = {
    "word/document.xml": say("errors/files.word_document"),
    "ppt/presentation.xml": say("errors/files.presentation"),
}
_TYPED = {
    "parquet": parquet.open_parquet,
    "arrow": typed.open_arrow,
    "duckdb": databases.open_duckdb,
    "sqlite": databases.open_sqlite,
}
_NOT_DATA = (".doc", ".md", "_success")
_MOST_NAMED = 20


def open_source(engine: DuckEngine, path: object, options: FileOptions, known: KnownName) -> Source:
    """`path` names files, or else is a data frame."""
    if isinstance(path, Path):
        name, parts = path.name, _open_files(engine, path, options, known)
    else:
        name, parts = typed.FRAME, [typed.open_frame(engine, path, options, known)]
    if options.time_zone:
        parts = [with_written_dates(engine, part, options.time_zone) for part in parts]
    return joined(engine, name, parts, options, known)


def open_as_text(
    engine: DuckEngine, path: object, options: FileOptions, known: KnownName
) -> Source:
    """For a small file, all of whose cells will be taken as text."""
    source = open_source(engine, path, options, known).repaired()
    source.require(filter(known, source.headers))
    marks = dict.fromkeys(range(len(source.headers)), options.decimal or "point")
    parts = (replace(numbers_as_text(p, marks), notes=(*p.notes, *p.doubts)) for p in source.parts)
    return Source(source.name, tuple(parts))


def left_out_notes(path: Path, listing: Listing) -> list[Message]:
    files = sorted(listing.left_out, key=lambda file: file.name.startswith((".", "_")))
    names = [
        (file.relative_to(path) if path in file.parents else file).as_posix() for file in files
    ]
    shown: list[object] = [*names[:_MOST_NAMED]]
    shown += [say("files.more", count=len(names) - len(shown))] * (len(names) > len(shown))
    return [say("files.left_out", files=shown)] if names else []


def _open_files(
    engine: DuckEngine, path: Path, options: FileOptions, known: KnownName
) -> list[Part]:
    listing = list_input(path)
    paths, notes = listing.read, left_out_notes(path, listing)
    is_folder = os.path.isdir(path)  # noqa: PTH112, since Path raises on a name that is too long
    if not paths and is_folder:
        raise InputError(say("errors/files.is_folder", path=path))
    if not paths:
        raise InputError(say("errors/common.no_file", path=path))
    if is_folder:
        parts = [parquet.open_folder(engine, path, listing, options, known)]
    else:
        opener = _Opener(engine, options, known)
        distinct = len({match.name for match in paths}) == len(paths)
        names = [p.name if distinct else f"{p.parent.name}/{p.name}" for p in paths]
        parts = [part for pair in zip(paths, names, strict=True) for part in opener.open(*pair)]
        notes = [say("files.files", files=names), *notes] if len(paths) > 1 else notes
    return [_with_notes(parts[0], notes), *parts[1:]]


def _with_notes(part: Part, notes: list[Message]) -> Part:
    repair = part.repair
    return replace(
        part,
        notes=(*notes, *part.notes),
        repair=(lambda: _with_notes(repair(), notes)) if repair else None,
    )


class _OtherFormat(InputError):
    """A format that is not read. Beside an archive's data, it is only named."""


@dataclass(frozen=True)
class _Opener:
    engine: DuckEngine
    options: FileOptions
    known: KnownName
    depth: int = 0

    def open(self, path: Path, name: str) -> list[Part]:
        engine, options, known = self.engine, self.options, self.known
        if self.depth > DEEPEST_NESTING:
            raise InputError(say("errors/files.packed_too_deep", name=name, limit=DEEPEST_NESTING))
        try:
            with path.open("rb") as file:
                head = file.read(signatures.HEAD_BYTES)
        except OSError as error:
            raise InputError(
                say("errors/files.no_access", path=path, cause=foreign(error.strerror))
            ) from None
        kind = signatures.readable_format(head)
        if kind == "gzip":
            return self._inner().open(gunzip(path, name, engine.scratch_file()), name)
        if kind == "zip":
            return self._open_zip(path, name)
        if kind == "xls":
            return open_workbook(engine, path, name, options, known)
        if kind in _TYPED:
            return [_TYPED[kind](engine, path, name, options, known)]
        if kind in PROGRAMS:
            return [open_statistical(engine, path, name, kind, options)]
        may_be_binary = bool(options.layout or options.encoding)
        if other := signatures.unreadable_format(head, may_be_binary=may_be_binary):
            may_hold_rows = other[1] == signatures.UNPACK
            raise (InputError if may_hold_rows else _OtherFormat)(
                say("errors/files.other_format", name=name, kind=other[0], fix=other[1])
            )
        if options.layout:
            return [open_fixed_width(path, name, engine.scratch_file(), options)]
        return [open_delimited(path, name, engine.scratch_file(), known, options.encoding)]

    def _inner(self) -> "_Opener":
        return replace(self, depth=self.depth + 1)

    def _open_zip(self, path: Path, name: str) -> list[Part]:
        parts, ignored = [], []
        try:
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
                check_unpacked(size, path, name, self.engine.scratch_file().parent)
                if _WORKBOOK_MEMBERS & set(archive.namelist()):
                    return open_workbook(self.engine, path, name, self.options, self.known)
                for member in _DOCUMENTS.keys() & set(archive.namelist()):
                    raise _OtherFormat(
                        say("errors/files.is_document", name=name, kind=_DOCUMENTS[member])
                    )
                members = [
                    member
                    for member in sorted(archive.namelist())
                    if not member.endswith("/") and not Path(member).name.startswith(".")
                ]
                for member in members:
                    found = self._open_member(archive, member, alone=len(members) == 1)
                    parts += found
                    ignored += [] if found else [member]
        except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
            raise InputError(
                say("errors/files.cannot_unzip", name=name, cause=str(error))
            ) from None
        if not parts:
            raise InputError(
                say("errors/files.no_known_member", name=name, ignored=quoted(ignored))
            )
        notes = [say("files.members_ignored", files=ignored)] if ignored else []
        read = [member for member in members if member not in ignored]
        notes += [say("files.files", files=read)] if len(read) > 1 else []
        return [_with_notes(parts[0], notes), *parts[1:]]

    def _open_member(self, archive: zipfile.ZipFile, member: str, *, alone: bool) -> list[Part]:
        """The member's parts, or none if it is plainly something else, such as a read-me."""
        is_unfinished = "_temporary" in Path(member).parts
        if not alone and (is_unfinished or member.lower().endswith(_NOT_DATA)):
            return []
        target = self.engine.scratch_file()
        with archive.open(member) as packed, target.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        try:
            parts = self._inner().open(target, member)
        except _OtherFormat:
            if alone:
                raise
            return []
        if alone or layout.known_names(parts[0].headers, self.known) >= 2:
            return parts
        layout.refuse_headless(parts[0].headers, member, say("errors/files.give_same_header"))
        return []
