"""Composes `experience tables add` and `remove`, and ties a study to the tables added."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from experience.errors import InputError, foreign, quoted
from experience.language import Message, say
from experience.settings.base import TABLE_PLACEHOLDERS
from experience.tables.names import built_in, resolved
from experience.tables.national.official import KEPT_SUFFIX, is_official, keep_official, places_in
from experience.tables.own_library import (
    NAME,
    RECORD,
    OwnTable,
    digest,
    library_folder,
    own_names,
    own_table,
)
from experience.tables.request import Request, files_of, is_file, parse
from experience.tables.sources import open_tables
from experience.tables.views import as_requested
from experience.workflows.settings import Settings


@dataclass(frozen=True)
class Added:
    """`example` is a TABLE that names it, and `notes` are what reading it had to assume."""

    table: OwnTable
    example: str
    notes: list[Message]


def add_table(sources: Sequence[str], name: str, *, replacing: bool = False) -> Added:
    """Copy a table's files into the library. Nothing is kept unless the copy loads."""
    _check_name(name)
    requests = [parse(source) for source in sources]
    if missing := [own.target for own in requests if not files_of(own.target)]:
        raise InputError(say("errors/common.no_file", path=quoted(missing)))
    place = library_folder() / name.lower()
    try:
        place.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=place.parent) as scratch:
            folder = Path(scratch) / "new"
            table = _copied(requests, name, folder)
            added = _tried(table, folder)
            (folder / RECORD).write_text(table.record(), encoding="utf-8")
            if place.exists():
                _check_replaceable(table, replacing)
                place.rename(Path(scratch) / "old")
            folder.rename(place)
    except OSError as error:
        raise InputError(say("errors/library.cannot_keep", cause=foreign(str(error)))) from None
    return added


def remove_table(name: str) -> None:
    if name.lower() not in own_names():
        raise InputError(say("errors/library.not_held", name=name))
    try:
        shutil.rmtree(library_folder() / name.lower())
    except OSError as error:
        raise InputError(
            say("errors/library.cannot_remove", name=name, cause=foreign(str(error)))
        ) from None


def own_tables_in(settings: Settings) -> list[OwnTable]:
    """Those of the user's library that any setting names, as a table or as its scale."""
    values = settings.model_dump(exclude_none=True)
    fields = Settings.model_fields
    named = [value for key, value in values.items() if fields[key].title in TABLE_PLACEHOLDERS]
    named = [list(value.values()) if isinstance(value, dict) else value for value in named]
    texts = [text for value in named for text in ([value] if isinstance(value, str) else value)]
    return list({own.name: own for text in texts for own in _own_tables(text)}.values())


def with_checksums(settings: Settings) -> Settings:
    """A name can be given to another table, and a study repeated on it would be another study."""
    found = {own.name.lower(): own.fingerprint for own in own_tables_in(settings)}
    for name, now in found.items():
        if (then := settings.table_checksums.get(name, now)) != now:
            raise InputError(
                say(
                    "errors/library.other_checksum",
                    name=name,
                    then=then,
                    now=now,
                    origin=settings.origin,
                )
            )
    return settings.model_copy(update={"table_checksums": found})


def _own_tables(text: str) -> Iterator[OwnTable]:
    request = parse(text)
    if not files_of(request.target) and (own := own_table(re.split(r"[/\\]", request.target)[-1])):
        yield own
    if scale := resolved(request)[1].scale:
        yield from _own_tables(scale)


def _check_name(name: str) -> None:
    if not NAME.fullmatch(name):
        raise InputError(say("errors/library.name_form", name=name))
    if built_in(name) or name.lower() == "nolfi":
        raise InputError(say("errors/library.name_built_in", name=name))


def _check_replaceable(table: OwnTable, replacing: bool) -> None:
    if table.name.lower() not in own_names():
        raise InputError(say("errors/library.folder_taken", folder=table.folder))
    if not replacing and (old := own_table(table.name)) and old.fingerprint != table.fingerprint:
        raise InputError(
            say("errors/library.name_taken", old=old.name, originals=quoted(old.originals))
        )


def _copied(requests: Sequence[Request], name: str, folder: Path) -> OwnTable:
    paths = [path for request in requests for path in files_of(request.target)]
    options = {key: value for request in requests for key, value in request.options.items()}
    scales = [Path(own.scale) for own in requests if own.scale and is_file(own.scale)][-1:]

    def copy(number: int, path: Path) -> Path:
        # A folder each, since a file's name may say its sex, and two may share one.
        (folder / str(number)).mkdir()
        return Path(shutil.copyfile(path, folder / str(number) / path.name))

    folder.mkdir()
    if all(map(is_official, paths)):
        kept = [keep_official(paths, folder)]
    elif len(paths) > 2:
        raise InputError(say("errors/library.one_or_two_files"))
    else:
        kept = [copy(number, path) for number, path in enumerate(paths, 1)]
    kept_scales = [copy(0, path) for path in scales]
    return OwnTable(
        name=name,
        originals=[path.name for path in (*paths, *scales)],
        sha256=digest([*paths, *scales]),
        files=[path.relative_to(folder).as_posix() for path in kept],
        scale_file=next((path.relative_to(folder).as_posix() for path in kept_scales), None),
        kept_sha256=digest([*kept, *kept_scales]),
        picks=list(dict.fromkeys(pick for request in requests for pick in request.picks)),
        options=options | {"scale": scales[0].name} if scales else options,
    )


def _tried(table: OwnTable, folder: Path) -> Added:
    """The UN's file may be kept whole, and a country chosen each time it is named."""
    request, example = table.request(folder), table.name
    if request.target.endswith(KEPT_SUFFIX) and not request.picks:
        places = places_in(Path(request.target)).rows()
        if len(places) > 1:
            first = places[0][1] or places[0][0]
            request, example = replace(request, picks=((None, first),)), f"{example}#{first}"
    try:
        found = as_requested(open_tables(request), request, None).values()
        return Added(table, example, [note for own in found for note in own.notes])
    except InputError:
        with suppress(InputError):
            scales = open_tables(replace(request, wants_scale=True)).values()
            if all(own.table is None for own in scales):
                return Added(table, example, [note for own in scales for note in own.notes])
        raise
