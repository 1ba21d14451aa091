"""A study's analyses as data frames, for Python and for summary.json."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from experience.analysis.analyse import Analysis
from experience.analysis.expected import actual_to_expected
from experience.graduation.options import Weight
from experience.lag.back_test import as_frame
from experience.report.results import Results
from experience.tables.classes import load_by_class


def study_ratios(
    results: Results,
    by: Sequence[str],
    *,
    band: int | None,
    weight: Weight | None,
    reference: str | None,
) -> pl.DataFrame:
    """A/E of the ages studied; by default by the study's weight, against the table in use."""
    key = results.references[0].key if reference is None else str(reference)
    table = next((own for own in results.references if own.key == key), None) or load_by_class(
        key
    ).for_cells(results.cells.frame)
    weight = weight or results.fitting.weight
    return actual_to_expected(
        results.cells if "year" in by else results.weighted, table, by, band=band, weight=weight
    )


def analysis_frames(found: Analysis) -> dict[str, pl.DataFrame]:
    """By name, leaving out what the data could not support."""
    curves = [
        c.curves.select(
            pl.lit(c.sex).alias("sex"), pl.lit(c.segment, pl.String).alias("segment"), pl.all()
        )
        for c in found.survival
    ]
    frames = {
        "actual_to_expected": found.actual_to_expected,
        "credibility": found.credibility,
        "class_credibility": found.class_credibility,
        "class_totals": found.class_totals,
        "segment_credibility": found.segment_credibility,
        "amount_bands": found.amount_bands,
        "relative_risks": found.regression.risks if found.regression else None,
        "survival": pl.concat(curves) if curves else None,
        "back_test": as_frame(found.back_tests),
    }
    return {name: frame for name, frame in frames.items() if frame is not None and frame.height}


def as_rows(found: Analysis, *names: str) -> dict[str, list[dict[str, Any]]]:
    frames = analysis_frames(found)
    return {name: frames[name].to_dicts() if name in frames else [] for name in names}
