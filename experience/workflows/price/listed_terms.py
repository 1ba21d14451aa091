"""The terms and classes in a plain list of the lives in force."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from experience.engine.duck import DuckEngine
from experience.exposure.holdings import Holdings, grouped
from experience.files.sheet import Sheet
from experience.pricing.amounts import usual_benefit
from experience.records.options import TermRole
from experience.records.roles import find_column
from experience.records.term_values import Habits
from experience.records.terms import choose_terms
from experience.tables.classes import ByClass
from experience.workflows.settings import Settings


@dataclass(frozen=True, eq=False)
class ListedTerms:
    sheet: Sheet
    settings: Settings
    terms: dict[TermRole, str]
    passed_over: dict[str, TermRole]
    classes: tuple[str, ...]

    @classmethod
    def of(
        cls, sheet: Sheet, settings: Settings, taken: Mapping[str, str], classed: Sequence[ByClass]
    ) -> "ListedTerms":
        """`taken` has the columns of the other roles."""
        headers = sheet.cells.columns

        def values(header: str) -> dict[str, int]:
            return dict(sheet.cells[header].drop_nulls().value_counts(name="\0").rows())

        free = [header for header in headers if header not in taken.values()]
        terms, passed_over = choose_terms(headers, free, settings.columns, sheet.name, values)
        classes = (find_column(own.column, headers, own.name, sheet.name) for own in classed)
        return cls(sheet, settings, terms, passed_over, tuple(dict.fromkeys(classes)))

    @property
    def headers(self) -> list[str]:
        return [*self.terms.values(), *self.classes]

    def holdings(self, rows: pl.DataFrame, amount: str) -> Holdings:
        """`rows` has the sheet's sexes, ages, durations, lives and amounts."""
        sheet, settings = self.sheet, self.settings
        texts = {f"term_{role}": sheet.cells[header] for role, header in self.terms.items()}
        for place, header in enumerate(self.classes):
            texts[f"class_{place}"] = sheet.cells[header].fill_null("(blank)")
        habits = Habits(sheet.name, settings.decimal, sheet.delimiter)
        usual = usual_benefit(settings.benefit, amount)
        with DuckEngine() as engine:
            engine.load(
                "in_force_rows", rows.with_columns(duration_months=12 * pl.col("duration"), **texts)
            )
            found = grouped(engine, self.terms, self.classes, usual, habits, None)
        return replace(found, passed_over=self.passed_over)
