"""Everything that a study found. Reports and files are made from these, and compute nothing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from experience.analysis.options import AnalysisOptions
from experience.decrements.counting import ExitCounts
from experience.exposure.cells import Cells
from experience.exposure.checks import Check
from experience.exposure.profiles import Profiles
from experience.exposure.seriatim import SeriatimFile
from experience.graduation.options import GraduationOptions
from experience.lag.window import Period, Window
from experience.language import Message
from experience.records.understanding import Understanding

if TYPE_CHECKING:  # `expose` must not load SciPy
    from experience.analysis.analyse import Analysis
    from experience.analysis.comparison import Comparison, ValuesAt65
    from experience.graduation.dating import Trend
    from experience.graduation.graduate import Graduation
    from experience.graduation.strata.tables import Strata
    from experience.tables.life_table import LifeTable
    from experience.tables.references import Reference
    from experience.tables.select import SelectTable


@dataclass(frozen=True)
class RecordCounts:
    """read = used + outside_window + duplicates + rejected + excluded."""

    read: int
    used: int
    outside_window: int
    duplicates: int
    rejected: int
    excluded: int = 0


@dataclass(frozen=True, eq=False)
class Extract:
    """What came of reading the records."""

    understanding: Understanding
    counts: RecordCounts
    reasons: dict[str, int]
    not_records: int
    rejected: pl.DataFrame
    period: Period
    checks: tuple[Check, ...]
    # None where the records have no dates.
    roll_forward: pl.DataFrame | None
    seriatim: SeriatimFile | None
    exit_day_covered: bool


@dataclass(frozen=True, eq=False)
class Withdrawals:
    """Counted in their own window, which is None where the records have no dates."""

    counts: ExitCounts
    window: Window | None


@dataclass(frozen=True, eq=False)
class Counted:
    """Cells, with how they came about. `extract` is None where the input was already grouped."""

    name: str
    checksum: str | None
    cells: Cells
    extract: Extract | None
    # None for grouped data, and where only the cells were asked for.
    profiles: Profiles | None
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    # A/E on the expected deaths that grouped data gave, if any.
    expected_in_file: pl.DataFrame | None = None
    # The rows of grouped data that --where left out.
    excluded_rows: int = 0
    # Only for a study of an extract in which some withdrew.
    withdrawals: Withdrawals | None = None


@dataclass(frozen=True, eq=False)
class Results:
    """A whole study. `cells` are those of the ages that were fitted and compared."""

    counted: Counted
    cells: Cells
    # The same, by the weights of their years.
    weighted: Cells
    references: "tuple[Reference, ...]"
    # Whether the user chose the first reference. Otherwise it is only a benchmark.
    has_table_in_use: bool
    graduations: "dict[str, Graduation]"
    by_lives: "dict[str, Graduation]"
    # Whether their exposure was moved to one date, as against left as it was observed.
    is_dated: bool
    values: "dict[str, ValuesAt65]"
    comparisons: "tuple[Comparison, ...]"
    closest: "dict[str, Comparison]"
    analysis: "Analysis"
    fitting: GraduationOptions
    analysing: AnalysisOptions
    interest: float
    warnings: tuple[Message, ...]
    # Why the study is unusable, if it is.
    faults: tuple[Message, ...]
    # Tables by class and select rates, where asked for. `graduations` are then ultimate.
    strata: "Strata | None" = None

    def select_table(self, sex: str, ultimate: "LifeTable") -> "SelectTable | None":
        """The select rates that go with one of the proposed tables, where any were asked for."""
        return self.strata.select_table(sex, ultimate) if self.strata else None

    @property
    def is_own_credibility_table(self) -> bool:
        """With no table in use to weight towards, a table that borrows is already weighted."""
        borrows = any(own.own_weights is not None for own in self.graduations.values())
        return borrows and not self.has_table_in_use

    @property
    def trend(self) -> "Trend | None":
        borrowed = next(iter(self.graduations.values())).borrowed
        return borrowed.trend if borrowed else None

    @property
    def in_use(self) -> "list[Comparison]":
        """Each sex's comparison with the first reference."""
        return [found for found in self.comparisons if found.key == self.references[0].key]
