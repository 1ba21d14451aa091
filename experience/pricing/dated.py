"""A study's tables at one date, with their classes, their select rates and their errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from experience.arrays import Floats, Integers
from experience.graduation.graduate import Graduation
from experience.graduation.strata.tables import Strata
from experience.pricing.basis import Basis
from experience.pricing.lives import Mortality
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import Conversion, LifeTable, q_from_m

Scales = Mapping[str, Improvement]


@dataclass(frozen=True, eq=False)
class Dated:
    """The whole book's ultimate table of each sex, with errors on normals that all share."""

    tables: Mapping[str, LifeTable]
    errors: Mapping[str, Floats]
    conversion: Conversion
    strata: Strata | None = None
    # Further loadings for each sex, which are the same at every age and in every class.
    added: Mapping[str, list[float]] = field(default_factory=dict)

    @classmethod
    def at_end(
        cls,
        found: Mapping[str, Graduation],
        date: float,
        conversion: Conversion,
        strata: Strata | None = None,
    ) -> "Dated":
        """The best estimates at the window's end, which is `date`."""
        ends = {sex: own.to_end or (0.0, own.errors) for sex, own in found.items()}
        tables = {sex: own.best_estimate for sex, own in found.items()}
        own = cls(tables, {sex: end[1] for sex, end in ends.items()}, conversion, strata)
        return own.shifted({sex: end[0] for sex, end in ends.items()}, date)

    def shifted(self, logs: Mapping[str, Floats | float], date: float | None = None) -> "Dated":
        """With each sex's ln m moved by so much, and at another `date` if one is given."""
        tables = {}
        for sex, table in self.tables.items():
            rates = table.force(table.ages) if table.mx is None else table.mx
            rates = rates * np.exp(logs.get(sex, 0.0))
            qx = np.append(q_from_m(rates[:-1], self.conversion), 1.0)
            tables[sex] = replace(table, qx=qx, mx=rates, base_year=date or table.base_year)
        return replace(self, tables=tables)

    def times(self, factor: float) -> "Dated":
        return self.shifted(dict.fromkeys(self.tables, float(np.log(factor))))

    def relative(self, ratios: Mapping[str, tuple[float, float]]) -> "Dated":
        """Moved by a logarithm for each sex, which brings its own standard error."""
        added = {sex: [own[1] * (s == sex) for s, own in ratios.items()] for sex in self.tables}
        return replace(self.shifted({s: log for s, (log, _) in ratios.items()}), added=added)

    def basis(self, level: str | None, scales: Scales, year: float) -> Basis:
        """Of one class, improving from the tables' date for the sexes that have a scale."""
        own, select = self.tables, {}
        if strata := self.strata:
            logs = {s: strata.relative(s, level, t.ages, None) for s, t in own.items()}
            own = self.shifted(logs).tables
            found = {sex: strata.select_table(sex, table, level) for sex, table in own.items()}
            select = {sex: table for sex, table in found.items() if table}
        tables: dict[str, Mortality] = {
            sex: GenerationalTable(table, scales[sex], table.calendar_year or 0)
            if sex in scales
            else table
            for sex, table in own.items()
        }
        return Basis(tables, year=year, select=select)

    def loadings(self, level: str | None, sex: str, ages: Integers, years: Integers) -> Floats:
        """Of a class's ln m, at attained ages and completed years."""
        if self.strata:
            own = self.strata.errors(sex, level, ages, years.clip(max=self.strata.select_years))
        else:
            own = self.errors[sex][ages - self.tables[sex].first_age]
        return np.hstack([own, np.tile(self.added.get(sex, []), (len(own), 1))])
