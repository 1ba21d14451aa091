"""Composes `experience share`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.engine.repeatable import fixed_order
from experience.errors import InputError, speaks
from experience.exposure.merging.dominance import AmountSums
from experience.exposure.merging.merged import Merged, merge
from experience.exposure.merging.options import MergingOptions
from experience.exposure.merging.partition import partition, too_small
from experience.files.own_output import earlier_files
from experience.language import Language, lives_of, say
from experience.report.html import to_html
from experience.report.sections.share.copy import Copy, Merging
from experience.report.sections.share.page import copy_report
from experience.report.workbook import to_workbook
from experience.settings.checking import checked
from experience.settings.writing import LanguageOptions
from experience.tables.classes import load_references
from experience.tables.national.prospects import credits_of
from experience.workflows.output.derived import Derived
from experience.workflows.output.folder import write_results
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.share.amounts import judged
from experience.workflows.share.blanking import cautions
from experience.workflows.share.headline import headline
from experience.workflows.share.original import Original, open_original
from experience.workflows.share.ratios import merged_ratios, national_references
from experience.workflows.share.tables import table_files, table_rows, why_withheld

_MADE_ANEW = ("report.html", "study.xlsx", "summary.json")


class ShareSettings(MergingOptions, LanguageOptions):
    """Every setting of `experience share`, but for its folder."""


@dataclass(frozen=True, eq=False, repr=False)
class SharedCopy(Derived):
    """A copy of a study that is safe to forward. `cells` are its merged cells."""

    cells: pl.DataFrame
    _copy: Copy
    _contents: Mapping[str, bytes]

    @speaks
    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the copy to a folder of its own, outside the study's; return the folder."""
        folder = Path(folder)
        _check_apart(folder, self._inputs[0].parent)
        files = {
            **self._files(),
            "report.html": to_html(self._report, self._lang),
            "study.xlsx": to_workbook(self._report, self._lang),
        }
        return write_results(folder, files, self.summary(), self._inputs)

    def _files(self) -> Mapping[str, bytes]:
        return self._contents


@speaks
@fixed_order()
def share(
    folder: str | PathLike[str],
    /,
    *,
    min_exposure: float = 10,
    min_lives: int = 5,
    lang: Language | None = None,
) -> SharedCopy:
    """Copy a finished study so that no figure rests on under `min_exposure` years or `min_lives`.

    Small cells are merged. The tables and headline figures are the study's own, and so by default
    is the language.
    """
    given = {"min_exposure": min_exposure, "min_lives": min_lives, "lang": lang}
    least = checked(ShareSettings, given)
    original = open_original(Path(folder))
    lang = lang or original.settings.lang
    copy, files = _copied(original, least)
    summary = {**copy.figures, "sharing": _sharing(copy, lang)}
    if copy.verdict:
        reasons = [reason.text(lang) for reason in copy.verdict.reasons]
        summary["verdict"] = {"level": copy.verdict.level, "reasons": reasons}
    inputs = [Path(folder) / "summary.json"]
    return SharedCopy(copy_report(copy), summary, inputs, lang, copy.cells, copy, files)


def _copied(original: Original, least: MergingOptions) -> tuple[Copy, dict[str, bytes]]:
    cells, stored = original.cells, original.study.summary
    amounts = AmountSums.of(cells) if cells.has("amount_exposure") else None
    merged = _merged(original, least, amounts)
    secrets = judged(original, merged, amounts)
    files, withheld = table_files(original, secrets), []
    table = table_rows(files["table.csv"]) if "table.csv" in files else None
    if table is not None and (reason := why_withheld(original, table, merged, least, secrets)):
        files, table, withheld = {}, None, [reason]
    references, ratios = national_references(stored), None
    if stored.get("comparison"):
        with suppress(InputError):  # a table's file has moved, which the copy says
            references = load_references(original.settings)
            ratios = merged_ratios(original, merged, references[0])
        withheld += [say("share.no_ratios")] * (ratios is None)
    figures, omitted = headline(stored, secrets, least)
    withheld += [say("share.no_amounts", lives=lives_of(sex)) for sex in secrets.hidden] + omitted
    frames = {"cells": merged.cells, "amounts": merged.amounts, "actual_to_expected": ratios}
    files |= {f"{name}.csv": to_csv(own) for name, own in frames.items() if own is not None}
    verdict, grave, minor = cautions(stored, original.settings.lang)
    copy = Copy(
        merging=_merging(original, merged, least),
        figures=figures,
        cells=merged.cells,
        bands=merged.bands,
        amounts=merged.amounts,
        ratios=ratios,
        table=table,
        age_basis=cells.age_basis,
        ages=original.settings.ages,
        year_weights=original.settings.year_weights,
        has_table_in_use=original.settings.has_table_in_use,
        left_out=sorted(set(stored["files"]) - {*files, *_MADE_ANEW}),
        withheld=withheld,
        verdict=verdict,
        grave=grave,
        minor=minor,
        credits=credits_of(t for own in references for p in own.parts for t in p.tables.values()),
    )
    return copy, files


def _merged(original: Original, least: MergingOptions, amounts: AmountSums | None) -> Merged:
    cells, fits = original.cells, original.study.figure("graduation") or {}
    if sexes := too_small(cells, ["sex"], least)["sex"].to_list():
        key = "too_small" if len(sexes) == len(cells.sexes) else "small_sex"
        limits = {"years": least.min_exposure, "count": least.min_lives}
        raise InputError(say(f"errors/share.{key}", lives=lives_of(sexes[0]), **limits))
    # The study's own figures are of the ages compared and fitted, so those should be whole cells.
    cuts = {}
    for sex in cells.sexes:
        spans = filter(None, (original.settings.ages, fits.get(sex, {}).get("fitted_ages")))
        cuts[sex] = [age for first, last in spans for age in (first, last + 1)]
    return merge(cells, partition(cells, least, cuts), least, amounts)


def _merging(original: Original, merged: Merged, least: MergingOptions) -> Merging:
    is_merged = merged.partition.is_merged.select(pl.any_horizontal(pl.all())).to_series()
    exposure, count = merged.cells["exposure"], int(is_merged.sum())
    share = float(exposure.filter(is_merged).sum()) / float(exposure.sum())
    return Merging(least, original.cells.observed().height, len(is_merged) - count, count, share)


def _sharing(copy: Copy, lang: Language) -> dict[str, Any]:
    found = copy.merging
    return {
        **found.least.model_dump(exclude={"lang"}),
        "cells": {"before": found.before, "kept": found.kept, "merged": found.merged},
        "merged_share": found.share,
        "files_left_out": copy.left_out,
        "withheld": [reason.text(lang) for reason in copy.withheld],
    }


def _check_apart(folder: Path, original: Path) -> None:
    """Whatever lies in the copy's folder will be forwarded with it."""
    if folder.resolve().is_relative_to(original.resolve()):
        raise InputError(say("errors/share.inside", folder=folder, original=original))
    held = {path.name for path in folder.glob("[!.]*")} if folder.is_dir() else set()
    if others := sorted(held - set(earlier_files(folder))):
        raise InputError(say("errors/share.not_empty", folder=folder, files=others[:5]))
