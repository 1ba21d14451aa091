"""The files of `expose`, and the writing of any study's folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experience.exposure.stored import DETAIL_FILE, to_detail
from experience.report.results import Counted
from experience.workflows.output.folder import write_results
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings


def exposure_files(counted: Counted, settings: Settings, folder: Path) -> dict[str, bytes | Path]:
    files: dict[str, bytes | Path] = {"study.toml": settings.to_toml(folder).encode()}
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
    return write_results(folder, files, summary, settings.input_files(), "study")
