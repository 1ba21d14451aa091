"""A study's folder as it stands, and the study run again from it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experience.errors import InputError
from experience.files.own_output import SUMMARY, own_summary
from experience.files.paths import input_paths
from experience.files.typed import FRAME
from experience.language import say
from experience.settings.checking import checked
from experience.version import __version__
from experience.workflows.decrement.run import run_decrement
from experience.workflows.decrement.settings import DecrementSettings, resolve_decrement
from experience.workflows.expose import count_extract
from experience.workflows.exposed import Progress
from experience.workflows.output.provenance import unedited
from experience.workflows.output.reading import read_summary
from experience.workflows.settings import Settings, resolve_settings
from experience.workflows.study.run import run_study

_STUDY_FILE, _RESOLVED = "study.toml", "study.resolved.toml"


@dataclass(frozen=True, eq=False)
class Stored:
    folder: Path
    summary: Mapping[str, Any]
    study_file: str
    settings: Settings
    edited: tuple[str, ...]
    lost: tuple[str, ...]

    @property
    def checksums(self) -> bool:
        """Whether its files were recorded with checksums, which the first release did not do."""
        return "files_sha256" in self.summary

    @property
    def is_of_another_release(self) -> bool:
        """Earlier ones may bear the same number, but did not record the settings as given."""
        return "settings_as_given" not in self.summary or self.summary["version"] != __version__

    def rerun(self, scratch: Path, progress: Progress, *, as_given: bool) -> Path:
        """Write in `scratch` what the command that made the folder writes today."""
        settings = self._as_given() if as_given else self.settings
        if self.study_file == _RESOLVED:  # which the report names
            (scratch / _STUDY_FILE).touch()
        if isinstance(settings, DecrementSettings):
            return run_decrement(settings, progress).write(scratch)
        run = run_study if self.summary.get("graduation") else count_extract
        return run(settings, progress).write(scratch)

    def _as_given(self) -> Settings:
        said = {key: getattr(self.settings, key) for key in self.settings.model_fields_set}
        return checked(type(self.settings), said | self.summary["settings_as_given"])


def open_stored(folder: Path, source: object) -> Stored:
    """`source` stands in for the input that the study file names."""
    summary = own_summary(folder)
    if summary.get("command") != "decrement":
        read_summary(folder)  # which explains what is wrong with any other folder
    about = summary.get("input")
    if not (isinstance(about, dict) and {"name", "sha256"} <= about.keys()):
        raise InputError(say("errors/signing.damaged", path=folder / SUMMARY))
    names = summary["files"]
    study_file = _RESOLVED if _RESOLVED in names else _STUDY_FILE
    if study_file not in names or not (folder / study_file).is_file():
        raise InputError(say("errors/signing.no_study_file", folder=folder, name=study_file))
    is_sealed = "files_sha256" in summary
    edited = [name for name, is_own in unedited(folder).items() if is_sealed and not is_own]
    lost = [name for name in names if not (folder / name).is_file()]
    settings = _settings(folder / study_file, summary, source)
    return Stored(folder, summary, study_file, settings, tuple(edited), tuple(lost))


def _settings(study_file: Path, summary: Mapping[str, Any], source: object) -> Settings:
    name, is_file = summary["input"]["name"], bool(summary["input"]["sha256"])
    resolve = resolve_decrement if summary.get("command") == "decrement" else resolve_settings
    if source is not None and not isinstance(source, str | os.PathLike):
        settings = resolve(study_file, {"input": SUMMARY})
        return settings.model_copy(update={"input": None, "data": source})
    if source is None and name == FRAME:
        raise InputError(say("errors/signing.frame", folder=study_file.parent))
    settings = resolve(study_file, {"input": source})
    if is_file and not input_paths(settings.input):
        path = os.path.normpath(settings.input or "")
        raise InputError(say("errors/signing.no_input", name=name, path=path))
    return settings
