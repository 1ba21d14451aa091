"""Writes a set of files so that a failure leaves the folder as it was."""

import json
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from experience.errors import InputError
from experience.workflows.output.summary import to_json


def replace_files(
    folder: Path,
    files: Mapping[str, bytes | Path],
    *,
    outdated: Iterable[str] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Put `files` in `folder` and remove the `outdated`, all or none. Other files stay.

    A value is a file's content, or the path of a finished file to copy.
    """
    inputs = [path for path in inputs if path.exists()]

    def is_input(name: str) -> bool:
        return (folder / name).exists() and any((folder / name).samefile(path) for path in inputs)

    for name in files:
        if is_input(name):
            raise InputError(
                f"Writing to {folder} would replace the input {name}. Give another --out."
            )
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder. Move it, or give another --out.")
    removed = [name for name in outdated if name not in files and not is_input(name)]
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            _swap(folder, Path(scratch), files, removed)
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. Close it if it is open in "
            "another program, free some space, or give another --out."
        ) from None
    finally:
        if is_new and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _swap(
    folder: Path, scratch: Path, files: Mapping[str, bytes | Path], removed: list[str]
) -> None:
    for name, content in files.items():
        if isinstance(content, Path):
            shutil.copyfile(content, scratch / f"new-{name}")
        else:
            (scratch / f"new-{name}").write_bytes(content)
    moves = [
        (folder / n, scratch / f"old-{n}") for n in (*files, *removed) if (folder / n).is_file()
    ]
    moves += [(scratch / f"new-{name}", folder / name) for name in files]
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


def write_results(
    folder: Path,
    files: Mapping[str, bytes | Path],
    summary: Mapping[str, Any],
    inputs: Iterable[Path],
) -> Path:
    """Write the files and the summary that lists them, in place of those of an earlier run."""
    listed = to_json({**summary, "files": sorted([*files, "summary.json"])})
    files = {**files, "summary.json": listed}
    replace_files(folder, files, outdated=earlier_files(folder), inputs=inputs)
    return folder


def earlier_files(folder: Path) -> list[str]:
    """What an earlier run wrote here. Left in place, its table could pass for this run's."""
    try:
        names = json.loads((folder / "summary.json").read_bytes())["files"]
        return [name for name in names if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return []
