"""Data that is already grouped by age, as it is published, to cells."""

from experience.exposure.grouped.reading import Grouped, open_grouped, read_grouped
from experience.exposure.grouped.years import within_years

__all__ = ["Grouped", "open_grouped", "read_grouped", "within_years"]
