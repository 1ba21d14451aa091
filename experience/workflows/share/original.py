"""The finished study that is to be copied, which must be as it was written."""

from dataclasses import dataclass
from pathlib import Path

from experience.analysis.diff.finished import Finished
from experience.errors import InputError, speak
from experience.exposure.cells import Cells
from experience.exposure.stored import DETAIL_FILE
from experience.files.own_output import own_summary
from experience.language import say
from experience.workflows.output.provenance import unedited
from experience.workflows.output.reading import read_study, stored_settings
from experience.workflows.settings import Settings


@dataclass(frozen=True, eq=False)
class Original:
    study: Finished
    settings: Settings
    cells: Cells
    # The files of the study that have been edited, or lost.
    altered: frozenset[str]

    def require(self, *names: str) -> None:
        """The copy passes for the study, so it takes nothing that the study did not write."""
        if altered := sorted(self.altered.intersection(names)):
            raise InputError(say("errors/share.altered", folder=self.study.folder, files=altered))


def open_original(folder: Path) -> Original:
    if own_summary(folder).get("command") == "decrement":
        raise InputError(say("errors/share.decrement", folder=folder))
    study = read_study(folder, folder)
    settings = stored_settings(folder, study.summary)
    speak(settings.lang)
    if study.cells is None:
        raise InputError(say("errors/share.rates_only", folder=folder))
    altered = {name for name in study.summary["files"] if not (folder / name).is_file()}
    if "files_sha256" in study.summary:
        altered |= {name for name, is_own in unedited(folder).items() if not is_own}
    else:  # the first release kept no checksums, so its files are judged by their sums
        altered |= {str(warning.values["file"]) for warning in study.warnings}
    found = Original(study, settings, study.cells, frozenset(altered))
    found.require("summary.json", "study.toml", "study.resolved.toml", "cells.csv", DETAIL_FILE)
    return found
