"""The three kinds of table, for code that takes any of them."""

from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable
from experience.tables.select import SelectTable

AnyTable = LifeTable | GenerationalTable | SelectTable


def static(table: AnyTable) -> LifeTable:
    """The table itself, its base year's rates, or its ultimate rates."""
    if isinstance(table, GenerationalTable):
        return table.base
    return table.ultimate if isinstance(table, SelectTable) else table
