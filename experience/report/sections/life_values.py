"""Pieces that the sections on derived tables share."""

from experience.language import Message, Text, say
from experience.pricing.life_values import LifeBasis
from experience.report.chart import Series
from experience.report.document import Column, Table, column
from experience.tables.life_table import LifeTable


def basis_note(basis: LifeBasis) -> Message:
    timing = say(f"life_values.{basis.timing}")
    return say("life_values.basis", count=basis.frequency, timing=timing, interest=basis.interest)


def rates_series(name: Text, table: LifeTable, first_age: int, *, dashed: bool = False) -> Series:
    shown = table.ages >= first_age
    return Series(name, table.ages[shown], 1000 * table.qx[shown], "dashed" if dashed else "line")


def table_listing(title: Text, table: LifeTable) -> Table:
    columns = [column("age", "d"), Column("qₓ", ".6f"), Column("lₓ", ",.1f"), Column("eₓ", ".2f")]
    return Table(title, columns, table.to_frame()["age", "qx", "lx", "ex"].rows(), folded=True)
