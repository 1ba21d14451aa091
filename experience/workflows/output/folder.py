"""Decides what may be replaced in a folder: only an earlier run's files, unedited, and no input."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from experience.errors import InputError, foreign, quoted
from experience.files.own_output import SUMMARY, earlier_files
from experience.language import joined, say
from experience.version import __version__
from experience.workflows.output.provenance import digest, sealed, unedited
from experience.workflows.output.swap import locked, swap

Kind = Literal["study", "report", "price", "decrement"]

_STUDY_FILE, _RESOLVED = "study.toml", "study.resolved.toml"


def check_folder(folder: Path, kind: Kind, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before the work is done, what `write_results` would refuse after it."""
    with _writing(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(say("errors/output.is_a_file", path=nearest))
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(say("errors/output.not_writable", path=nearest))
        if nearest == folder:
            with locked(folder):
                _plan(folder, kind, dict.fromkeys([*names, SUMMARY]), list(inputs))


def write_results(
    folder: Path,
    files: Mapping[str, bytes | Path],
    summary: Mapping[str, Any],
    inputs: Iterable[Path],
    kind: Kind = "report",
) -> Path:
    """Write the files and the summary that lists them, in place of those of an earlier run."""
    with _made(folder):
        names, removed = _plan(folder, kind, {**files, SUMMARY: None}, list(inputs))
        files = {names[name]: content for name, content in files.items()}
        swap(folder, {**files, SUMMARY: _record(summary, files, SUMMARY)}, removed)
    return folder


def replace_files(
    folder: Path,
    files: Mapping[str, bytes],
    *,
    inputs: Iterable[Path] = (),
    command: str | None = None,
    vouched: Mapping[str, bool] | None = None,
) -> None:
    """Write files that have no summary. With `command`, a hidden record lets it replace them.

    `vouched` says, of files that have no record, which the caller knows to be its own.
    """
    record = f".experience-{command}.json"
    with _made(folder):
        earlier = (unedited(folder, record) if command else {}) or dict(vouched or {})
        if command:
            about = {"format_version": 1, "version": __version__, "command": command}
            files = {**files, record: _record(about, files, record)}
        swap(folder, files, _outdated(folder, files, earlier, list(inputs)))


def study_file_in(folder: Path, inputs: list[Path]) -> str:
    """A study file that the user wrote, edited or is running stays, so ours is renamed."""
    own = folder / _STUDY_FILE
    stays = os.path.lexists(own) and (
        not unedited(folder).get(_STUDY_FILE) or _is_among(own, inputs)
    )
    return _RESOLVED if stays else _STUDY_FILE


def _record(summary: Mapping[str, Any], files: Mapping[str, bytes | Path], name: str) -> bytes:
    # Imported late, so that a folder is checked before the numeric libraries load.
    from experience.workflows.output.summary import plain, to_json

    return to_json(sealed(plain(summary), files, name))


def _plan(
    folder: Path, kind: Kind, files: Mapping[str, bytes | Path | None], inputs: list[Path]
) -> tuple[dict[str, str], list[str]]:
    """The name under which each file goes, and the earlier files to remove."""
    earlier, listed = unedited(folder), set(earlier_files(folder))
    if kind == "price" and listed and "price.xlsx" not in listed:
        raise InputError(say("errors/output.other_command", folder=folder))
    # Studies of deaths and of another exit both have a study file, and never replace each other.
    held = "decrement" if "assumption.csv" in listed else "study"
    if kind != held and listed & {_STUDY_FILE, _RESOLVED}:
        raise InputError(say("errors/output.holds_a_study", folder=folder))
    names = {name: name for name in files}
    if study_file_in(folder, inputs) == _RESOLVED:
        earlier.pop(_STUDY_FILE, None)
        names[_STUDY_FILE] = _RESOLVED
    return names, _outdated(folder, {names[n]: held for n, held in files.items()}, earlier, inputs)


def _outdated(
    folder: Path,
    files: Mapping[str, bytes | Path | None],
    earlier: Mapping[str, bool],
    inputs: list[Path],
) -> list[str]:
    """The earlier files that must go, lest they pass for this run's. Refuses any other loss."""
    met = [name for name in files if os.path.lexists(folder / name)]
    for name in met:
        if _is_among(folder / name, inputs):
            raise InputError(say("errors/output.would_replace_input", folder=folder, name=name))
        if (folder / name).is_dir():
            raise InputError(say("errors/output.is_a_folder", path=folder / name))
    removed = [n for n in earlier if n not in files and not _is_among(folder / n, inputs)]
    lost = [n for n in (*met, *removed) if not (earlier.get(n) or _holds(folder / n, files.get(n)))]
    causes = [
        ([name for name in lost if name in earlier], say("errors/output.edited")),
        ([n for n in lost if n not in earlier], say("errors/output.not_ours")),
    ]
    if lost:
        parts = (joined([quoted(names), why], ", ") for names, why in causes if names)
        listed = joined(parts, say("errors/output.and_also"))
        raise InputError(
            say(
                "errors/output.would_replace",
                folder=folder.resolve() if folder == Path() else folder,
                listed=listed,
                files=say("errors/output.that_file")
                if len(lost) == 1
                else say("errors/output.those_files"),
            )
        )
    return removed


def _holds(path: Path, content: bytes | Path | None) -> bool:
    return content is not None and path.is_file() and digest(path) == digest(content)


def _is_among(path: Path, inputs: list[Path]) -> bool:
    exists = os.path.exists  # which, unlike Path's, takes a name that is too long
    return exists(path) and any(exists(other) and path.samefile(other) for other in inputs)


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    with _writing(folder):
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with locked(folder):
                yield
        finally:
            if is_new and not any(folder.iterdir()):
                folder.rmdir()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            say(
                "errors/output.cannot_write",
                path=error.filename or folder,
                cause=foreign(error.strerror),
            )
        ) from None
