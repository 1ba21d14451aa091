"""The user's own library: a folder for each table, with its files and a record of them."""

import json
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path

from experience.errors import InputError
from experience.files.paths import chunks
from experience.language import say
from experience.tables.request import Request

RECORD = "table.json"
RECORD_VERSION = 1
# As a study file tells a name from a path.
NAME = re.compile(r"[^\W\d_][\w-]{1,59}")


@dataclass(frozen=True)
class OwnTable:
    """`sha256` is of the `originals` as they were given, and `kept_sha256` of the copies."""

    name: str
    originals: Sequence[str]
    sha256: str
    # From its folder: the table, or the men's and the women's; and any scale.
    files: Sequence[str]
    scale_file: str | None
    kept_sha256: str
    picks: Sequence[tuple[str | None, str]]
    options: Mapping[str, str]

    @property
    def folder(self) -> Path:
        return library_folder() / self.name.lower()

    @property
    def selectors(self) -> str:
        pairs = [*self.picks, *self.options.items()]
        return ",".join(f"{key}={value}" if key else value for key, value in pairs)

    @property
    def fingerprint(self) -> str:
        """One file may hold several tables, so its checksum alone does not say which this is."""
        return "#".join(filter(None, [self.sha256, self.selectors]))

    def request(self, folder: Path | None = None) -> Request:
        folder = folder or self.folder
        kept = [folder / file for file in (*self.files, self.scale_file) if file]
        if not all(map(Path.is_file, kept)) or digest(kept) != self.kept_sha256:
            raise self.damaged(self.name)
        scale = {"scale": str(kept.pop())} if self.scale_file else {}
        picks = tuple((key, value) for key, value in self.picks)
        return Request(",".join(map(str, kept)), picks, {**self.options, **scale})

    def record(self) -> str:
        return json.dumps({"format_version": RECORD_VERSION, **asdict(self)}, indent=2)

    @staticmethod
    def damaged(name: str) -> InputError:
        return InputError(
            say("errors/tables.own_table_damaged", name=name, folder=library_folder())
        )


def own_table(name: str) -> OwnTable | None:
    record = library_folder() / name.lower() / RECORD
    if not (NAME.fullmatch(name) and record.is_file()):
        return None
    try:
        fields = json.loads(record.read_bytes())
        if fields.pop("format_version") > RECORD_VERSION:
            raise InputError(say("errors/common.later_release", path=record))
        return OwnTable(**fields)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        raise OwnTable.damaged(name) from None


def own_names() -> list[str]:
    return sorted(record.parent.name for record in library_folder().glob(f"[!.]*/{RECORD}"))


def digest(paths: Sequence[Path]) -> str:
    """The SHA-256 of the files, one after another."""
    found = sha256()
    for chunk in (chunk for path in paths for chunk in chunks(path)):
        found.update(chunk)
    return found.hexdigest()


def library_folder() -> Path:
    """Among the user's data and not in the cache, which may be emptied at any time."""
    if own := os.environ.get("EXPERIENCE_LIBRARY"):
        return Path(own).absolute()
    usual = os.environ.get("APPDATA") or os.environ.get("XDG_DATA_HOME")
    home = "~/Library/Application Support" if sys.platform == "darwin" else "~/.local/share"
    return Path(usual or os.path.expanduser(home)) / "experience" / "tables"  # noqa: PTH111
