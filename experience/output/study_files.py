"""The files that a whole study adds to those of `expose`."""

from pathlib import Path

import polars as pl

from experience.output.spreadsheet_text import to_csv
from experience.report.html import to_html
from experience.report.study_report import study_report
from experience.report.workbook import to_workbook
from experience.results import Results
from experience.tables.xtbml import to_xtbml
from experience.version import __version__


def study_files(results: Results) -> dict[str, bytes | Path]:
    counted = results.counted
    report = study_report(results)
    tables = [
        found.table.to_frame().select(pl.lit(sex).alias("sex"), pl.all())
        for sex, found in results.graduations.items()
    ]
    files: dict[str, bytes | Path] = {
        "report.html": to_html(report, counted.settings.lang),
        "study.xlsx": to_workbook(report, counted.settings.lang),
        "table.csv": to_csv(pl.concat(tables)),
    }
    for sex, found in results.graduations.items():
        first, last = found.fitted_ages
        provenance = (
            f"Graduated by experience {__version__} from {counted.name} "
            f"(SHA-256 {counted.checksum}). Method: {found.fit.method}, fitted at ages {first} to "
            f"{last}; other ages are blended or extrapolated."
        )
        files[f"table_{sex}.xml"] = to_xtbml(found.table, provenance)
    return files
