"""The tests of the experience against published tables, in a study and in a ranking."""

from collections.abc import Sequence

from experience.analysis.comparison import Comparison
from experience.analysis.matching import ChiSquare, Ranked, TableTests
from experience.graduation.fit import SIGNIFICANCE
from experience.language import Message, say
from experience.language.rounding import as_p_value
from experience.report.document import Column, Table, column, label

# Of deviance. The data cannot tell apart two tables that differ by less.
_AS_GOOD = 6


def tests_table(comparisons: Sequence[Comparison]) -> Table:
    return Table(
        say("matching.tests"),
        [column("sex"), column("table"), *_columns()],
        [(label(c.sex), c.name, *_cells(c.tests)) for c in comparisons if c.tests],
        note=say("matching.note"),
    )


def match_table(sex: str, rows: Sequence[tuple[Ranked, Comparison]]) -> Table:
    return Table(
        label(sex),
        [Column("TABLE"), column("table"), *_columns(), Column(say("matching.behind"), ",.1f")],
        [(c.key, c.name, *_cells(c.tests), row.behind) for row, c in rows if c.tests],
        note=say("matching.note"),
    )


def match_finding(rows: Sequence[tuple[Ranked, Comparison]], tried: int) -> Message:
    first = rows[0][1]
    square = first.tests and first.tests.chi_square[first.tests.adjustment]
    verdict = "untested" if not square else "fits" if square.p_value >= SIGNIFICANCE else "misfits"
    rivals = sum(0 <= row.behind < _AS_GOOD for row, _ in rows[1:])
    line = say(
        "matching.finding",
        lives=label(first.sex),
        tried=tried,
        table=first.name,
        key=first.key,
        adjusted=first.tests and _adjusted(first.tests),
        verdict=say(f"matching.{verdict}"),
    )
    return say("matching.rivals", finding=line, count=rivals) if rivals else line


def _columns() -> list[Column]:
    return [
        Column(say("matching.multiple"), ".1%"),
        Column(say("matching.total_p"), ".3f", as_p_value),
        Column("χ²", ",.1f"),
        Column(say("matching.degrees"), "d"),
        Column("p", ".3f", as_p_value),
        Column(say("matching.age_shift"), "+d"),
        Column(say("matching.adjustment")),
        Column(say("matching.adjusted_square"), ",.1f"),
        Column(say("matching.adjusted_p"), ".3f", as_p_value),
    ]


def _cells(tests: TableTests) -> tuple[object, ...]:
    def figures(square: ChiSquare | None) -> tuple[float | None, ...]:
        return (square.value, square.degrees, square.p_value) if square else (None,) * 3

    plain, adjusted = (figures(tests.chi_square[own]) for own in ("none", tests.adjustment))
    shape = (tests.age_shift, _adjusted(tests), *adjusted[::2])
    return (tests.multiple, tests.total_p_value, *plain, *shape)


def _adjusted(tests: TableTests) -> Message:
    return say(f"matching.as_{tests.adjustment}", multiple=tests.multiple, shift=tests.age_shift)
