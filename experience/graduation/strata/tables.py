"""The tables of each class, and their select rates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.prior import AGES
from experience.graduation.data import rescaled
from experience.graduation.graduate import Graduation
from experience.graduation.strata.effects import Effects, places_of
from experience.graduation.strata.held_out import HeldOut
from experience.graduation.strata.layout import WHOLE, level_of
from experience.tables.life_table import Conversion, LifeTable, q_from_m
from experience.tables.select import SelectTable


@dataclass(frozen=True, eq=False)
class Strata:
    """`whole` is the book's ultimate table of each sex, and `classes[level]` that of a level.

    With no column, the one level is `WHOLE`. All the classes' errors are on shared normals.
    """

    effects: Effects
    whole: dict[str, Graduation]
    classes: dict[str, dict[str, Graduation]]
    held_out: HeldOut | None
    conversion: Conversion

    @classmethod
    def of(
        cls,
        effects: Effects,
        whole: Mapping[str, Graduation],
        base: Mapping[str, Graduation],
        held_out: HeldOut | None,
        conversion: Conversion,
    ) -> "Strata":
        """`whole` was graduated with selection taken out, and `base` with the classes too."""
        places = {sex: effects.sexes.index(sex) for sex in whole if sex in base}
        whole = {sex: _widened(whole[sex], effects.carried[1][at]) for sex, at in places.items()}
        classes = {WHOLE: whole}
        if effects.column:
            classes = {
                level: {
                    sex: _moved(
                        _widened(base[sex], effects.carried[0][at] + errors[at]),
                        logs[at],
                        (effects.column, level),
                        conversion,
                    )
                    for sex, at in places.items()
                }
                for level, logs, errors in zip(
                    effects.levels, effects.classes.logs, effects.classes.errors, strict=True
                )
            }
        return cls(effects, whole, classes, held_out, conversion)

    @property
    def column(self) -> str | None:
        return self.effects.column

    @property
    def select_years(self) -> int:
        return self.effects.years

    def relative(
        self, sex: str, level: str | None, ages: Integers, durations: Integers | None
    ) -> Floats:
        """ln m of a class at attained ages and completed years, less the whole book's ultimate."""
        own, whole = self._graduation(sex, level).best_estimate, self.whole[sex].best_estimate
        ages = np.clip(ages, max(own.first_age, whole.first_age), whole.last_age)
        logs = np.log(_rates(own)[ages - own.first_age] / _rates(whole)[ages - whole.first_age])
        selected = self.effects.selected(sex, level, ages, self._years(ages, durations))
        return floats(logs + selected.logs)

    def errors(
        self, sex: str, level: str | None, ages: Integers, durations: Integers | None
    ) -> Floats:
        """The loadings of that class's ln m at the window's end."""
        own = self._graduation(sex, level)
        found = (own.to_end[1] if own.to_end else own.errors).take(
            ages - own.table.first_age, axis=0, mode="clip"
        )
        selected = self.effects.selected(sex, level, ages, self._years(ages, durations)).errors
        found[:, found.shape[1] - selected.shape[1] :] += selected
        return found

    def standardised(self, cells: Cells) -> Cells:
        """With the exposure on which the whole book's table expects what the classes' do."""
        logs = self.class_logs(cells) + self.effects.select_logs(cells)
        return rescaled(cells, exposure=pl.lit(pl.Series(np.exp(logs))))

    def class_logs(self, cells: Cells) -> Floats:
        """Each cell's ultimate ln m less the whole book's."""
        levels, logs = level_of(cells.frame, self.column), np.zeros(cells.frame.height)
        ages = places_of(cells, self.effects.sexes)[1]
        for level in self.classes:
            for sex in self.whole:
                rows = ((levels == level) & (cells.frame["sex"] == sex)).to_numpy()
                logs[rows] = self.relative(sex, level, ages[rows], None)
        return logs

    def select_table(
        self, sex: str, ultimate: LifeTable, level: str | None = None
    ) -> SelectTable | None:
        """For every age at issue whose select period ends before the table does.

        A class's table needs no `level`.
        """
        if not self.select_years:
            return None
        years = np.arange(self.select_years)
        ages = np.add.outer(ultimate.ages[: -self.select_years - 1], years)
        level = ultimate._class[1] if ultimate._class else level
        logs = self.effects.selected(sex, level, ages, np.broadcast_to(years, ages.shape)).logs
        rates = _rates(ultimate)[ages - ultimate.first_age] * np.exp(logs)
        return SelectTable(ultimate, ultimate.first_age, q_from_m(rates, self.conversion))

    def _graduation(self, sex: str, level: str | None) -> Graduation:
        """A level that had no exposure at the ages studied lies where a thin one would."""
        usual = self.classes.get(level or WHOLE)
        if usual is None:
            own, first = self.whole[sex], next(iter(self.classes.values()))[sex]
            return replace(own, errors=first.errors, to_end=first.to_end)
        return usual[sex]

    def _years(self, ages: Integers, durations: Integers | None) -> Integers:
        years = self.select_years if durations is None else durations
        return np.broadcast_to(years, np.shape(ages)).astype(np.int64)


def _rates(table: LifeTable) -> Floats:
    return table.force(table.ages) if table.mx is None else table.mx


def _widened(found: Graduation, errors: Floats) -> Graduation:
    """With further loadings, by age from 0, after its own."""
    more, curve = errors[found.table.ages.clip(max=AGES[-1])], found.fit.curve

    def wider(ages: Integers) -> tuple[Floats, Floats]:
        rates, own = curve(ages)
        return rates, np.hstack([own, errors.take(ages, axis=0, mode="clip")])

    fit = replace(found.fit, curve=wider)
    return replace(
        found,
        fit=fit,
        candidates=tuple(fit if own is found.fit else own for own in found.candidates),
        errors=np.hstack([found.errors, more]),
        to_end=found.to_end and (found.to_end[0], np.hstack([found.to_end[1], more])),
    )


def _moved(
    found: Graduation, logs: Floats, level: tuple[str, str], conversion: Conversion
) -> Graduation:
    def moved(table: LifeTable) -> LifeTable:
        rates = _rates(table) * np.exp(logs[table.ages])
        # A heavy class may stop gaining on the others, but its own rates do not fall with age.
        old = table.ages >= found.fitted_ages[1] - 10
        is_rising = (np.diff(_rates(table)[old]) >= 0).all()
        rates[old] = np.maximum.accumulate(rates[old]) if is_rising else rates[old]
        qx = np.append(q_from_m(rates[:-1], conversion), 1.0)
        return replace(
            table, name=f"{table.name}, {' '.join(level)}", qx=qx, mx=rates, _class=level
        )

    return replace(found, table=moved(found.table), best_estimate=moved(found.best_estimate))
