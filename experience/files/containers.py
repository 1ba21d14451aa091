"""Opens an input by what it holds, whatever its name ends in."""

import shutil
import zipfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

from experience.engine.duck import DuckEngine
from experience.errors import InputError, quoted
from experience.files import layout, typed
from experience.files.delimited import open_delimited
from experience.files.encoding import gunzip
from experience.files.excel import open_workbook
from experience.files.fixed_width import open_fixed_width
from experience.files.limits import DEEPEST_NESTING, check_unpacked
from experience.files.options import FileOptions
from experience.files.paths import input_paths
from experience.files.source import TEXT, KnownName, Part, Source
from experience.files.text import name_key
from experience.language import say

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_UNREADABLE = {
    b"%PDF": "a PDF",
    b"BZh": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\x00" * 12 + b"\xc2\xea\x81\x60": "a SAS data set",
}


def open_source(engine: DuckEngine, path: object, options: FileOptions, known: KnownName) -> Source:
    """`path` names files, or else is a data frame."""
    if not isinstance(path, Path):
        return Source(typed.FRAME, (typed.open_frame(engine, path),))
    paths = input_paths(path)
    if not paths and path.is_dir():
        raise InputError(f'{path} is a folder. Name a file, or a pattern such as "{path}/*.csv".')
    if not paths:
        raise InputError(f"There is no file {path}. Check the path.")
    if path.is_dir():
        return Source(path.name, (typed.open_parquet(engine, paths, path.name, partitioned=True),))
    opener = _Opener(engine, options, known)
    distinct = len({match.name for match in paths}) == len(paths)
    names = [match.name if distinct else f"{match.parent.name}/{match.name}" for match in paths]
    parts = [part for pair in zip(paths, names, strict=True) for part in opener.open(*pair)]
    if len(paths) > 1:
        parts[0] = replace(parts[0], notes=(say("files.files", files=names), *parts[0].notes))
    return Source(path.name, _aligned(parts, known))


@dataclass(frozen=True)
class _Opener:
    engine: DuckEngine
    options: FileOptions
    known: KnownName
    depth: int = 0

    def open(self, path: Path, name: str) -> list[Part]:
        engine, options, known = self.engine, self.options, self.known
        if self.depth > DEEPEST_NESTING:
            raise InputError(
                f"{name} is packed more than {DEEPEST_NESTING} deep. Unpack it yourself."
            )
        try:
            with path.open("rb") as file:
                magic = file.read(16)
        except OSError as error:
            raise InputError(f"Cannot open {path}: {error.strerror}. Check its access.") from None
        for start, kind in _UNREADABLE.items():
            if magic.startswith(start):
                raise InputError(f"{name} is {kind}. Save it as CSV, Excel or Parquet.")
        if magic.startswith(b"\x1f\x8b"):
            return self._inner().open(gunzip(path, name, engine.scratch_file()), name)
        if magic.startswith(b"PK\x03\x04"):
            return self._open_zip(path, name)
        if magic.startswith(_OLD_EXCEL):
            return open_workbook(engine, path, name, known, options.sheet)
        if magic.startswith(b"PAR1"):
            return [typed.open_parquet(engine, [path], name)]
        if magic[8:12] == b"DUCK":
            return [typed.open_duckdb(engine, path, name, known, options.from_table)]
        if magic.startswith(b"SQLite format 3"):
            return [typed.open_sqlite(engine, path, name, known, options.from_table)]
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
                    return open_workbook(self.engine, path, name, self.known, self.options.sheet)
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
            raise InputError(f"Cannot unzip {name} ({error}). Unzip it yourself.") from None
        if not parts:
            raise InputError(
                f"No file in {name} has known column names: it holds {quoted(ignored)}. "
                "Unzip it and name the extract, or give its columns with --column."
            )
        notes = [say("files.members_ignored", files=ignored)] if ignored else []
        return [replace(parts[0], notes=(*notes, *parts[0].notes)), *parts[1:]]

    def _open_member(self, archive: zipfile.ZipFile, member: str, *, alone: bool) -> list[Part]:
        """The member's parts, or none if it is plainly something else, such as a read-me."""
        if not alone and member.lower().endswith((".pdf", ".doc", ".docx", ".md", ".png")):
            return []
        target = self.engine.scratch_file()
        with archive.open(member) as packed, target.open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        parts = self._inner().open(target, member)
        if alone or layout.known_names(parts[0].headers, self.known) >= 2:
            return parts
        layout.refuse_headless(parts[0].headers, member, "Give it the header of the other files")
        return []


def _aligned(parts: list[Part], known: KnownName) -> tuple[Part, ...]:
    """Put every part's columns in one order, matching them by name."""
    if all(part.headers == parts[0].headers for part in parts):
        return tuple(parts)
    headers: dict[str, str] = {}
    for part in parts:
        for header in part.headers:
            headers.setdefault(name_key(header), header)
    return tuple(_in_order(part, headers, known) for part in parts)


def _in_order(part: Part, headers: dict[str, str], known: KnownName) -> Part:
    places = {name_key(header): place for place, header in enumerate(part.headers)}
    lacking = [header for key, header in headers.items() if key not in places and known(header)]
    if lacking:
        raise InputError(
            f"{part.name} has no column {quoted(lacking)}, which another of the files has. "
            "Give them all the same column names."
        )
    repair = part.repair
    return replace(
        part,
        headers=tuple(headers.values()),
        fields=tuple(
            part.fields[places[key]] if key in places else "CAST(NULL AS VARCHAR)"
            for key in headers
        ),
        types=tuple(part.types[places[key]] if key in places else TEXT for key in headers),
        repair=(lambda: _in_order(repair(), headers, known)) if repair else None,
    )
