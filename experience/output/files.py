"""The files of `expose`, and the writing of any study's folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experience.exposure.stored import DETAIL_FILE, to_detail
from experience.output.folder import replace_files
from experience.output.spreadsheet_text import to_csv
from experience.output.summary import to_json
from experience.results import Counted
from experience.settings import Settings


def exposure_files(counted: Counted, folder: Path) -> dict[str, bytes | Path]:
    files: dict[str, bytes | Path] = {"study.toml": counted.settings.to_toml(folder).encode()}
    cells = counted.cells
    if counted.extract:
        files["rejected.csv"] = to_csv(counted.extract.rejected)
    if counted.extract and (seriatim := counted.extract.seriatim):
        files[seriatim.path.name] = seriatim.path
    if not cells.rates_only:
        files["cells.csv"] = observed = to_csv(cells.observed())
        if detail := to_detail(cells, counted.warnings, observed):
            files[DETAIL_FILE] = detail
    return files


def write_files(
    folder: Path, files: Mapping[str, bytes | Path], summary: Mapping[str, Any], settings: Settings
) -> Path:
    """Write the files and their summary, in place of those of an earlier run."""
    files = dict(files)
    own_study_file = folder / "study.toml"
    earlier = earlier_files(folder)
    if own_study_file.exists() and (
        "study.toml" not in earlier
        or (settings.origin and own_study_file.samefile(settings.origin))
    ):
        files["study.resolved.toml"] = files.pop("study.toml")
    files["summary.json"] = to_json({**summary, "files": sorted([*files, "summary.json"])})
    replace_files(folder, files, outdated=earlier, inputs=settings.input_files())
    return folder


def earlier_files(folder: Path) -> list[str]:
    """What an earlier run wrote here. Left in place, its table could pass for this run's."""
    try:
        names = json.loads((folder / "summary.json").read_bytes())["files"]
        return [name for name in names if Path(name).name == name]
    except (OSError, ValueError, KeyError, TypeError):
        return []
