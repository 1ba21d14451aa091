"""Groups of records in force, valued quickly enough to follow every error of their tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.graduation.uncertainty import reach
from experience.pricing.basis import Basis
from experience.pricing.contracts import Contract
from experience.pricing.holders import Holders
from experience.pricing.interest import Interest
from experience.pricing.legs import PARTS, Legs
from experience.pricing.lives import base_of, years_ahead

# The basis of each of a book's classes, in their order.
Bases = Sequence[Basis]
# For a class's place, a sex, ages and completed years: the loadings of ln m on shared normals.
Loadings = Callable[[int, str, Integers, Integers], Floats]


@dataclass(frozen=True, eq=False)
class Worth:
    """For each group: whether it is `inside` the tables, and if so its figures.

    `parts[i, row]` are its benefits, expenses and premiums at the i-th rate of interest.
    """

    inside: np.ndarray
    parts: Floats
    dying: Floats


@dataclass(frozen=True, eq=False)
class Book:
    """Groups of `sex`, exact `age`, `duration`, `class`, `lives` and `amount`, and what they hold.

    `class` is a place in `classes`, each of which has its level in every column that has tables.
    """

    groups: pl.DataFrame
    legs: Legs
    interest: Interest
    _: KW_ONLY
    classes: Sequence[Mapping[str, str]] = ({},)

    @classmethod
    def alike(cls, groups: pl.DataFrame, contract: Contract, interest: Interest) -> "Book":
        """Of one class, past any selection, each holding its amount of `contract`."""
        plain = groups.with_columns(pl.lit(0).alias("class"), duration=pl.lit(None, pl.Float64))
        return cls(plain, Legs.alike(floats(groups["amount"]), contract), interest)

    def only(self, rows: np.ndarray) -> "Book":
        """The same groups, of which only these hold anything."""
        kept = rows[self.legs.rows]
        legs = replace(self.legs, own=self.legs.own * kept, shared=self.legs.shared * kept)
        return replace(self, legs=legs)

    def value(self, bases: Bases) -> float:
        return float(self.worth(bases, [self.interest]).parts.sum())

    def worth(self, bases: Bases, rates: Sequence[Interest], shock: float = 1.0) -> Worth:
        """`shock` multiplies every q."""
        count, horizon = self.groups.height, self._horizon(bases)
        found = Worth(
            np.zeros(count, dtype=bool), np.zeros((len(rates), count, len(PARTS))), np.zeros(count)
        )
        contracts = [self.legs.worth(rate, horizon) for rate in rates]
        for own in self._holders(bases).values():
            own = own if shock == 1 else own.with_each(lambda lives: lives.shocked(shock))
            found.inside[own.rows], found.dying[own.rows] = True, own.dying()
            found.parts[:, own.rows] = own.values(contracts)
        return found

    def reach(self, bases: Bases, loadings: Loadings) -> tuple[float, float] | None:
        """From the value to each end of its 95% interval."""
        contracts = self.legs.worth(self.interest, self._horizon(bases))
        holders, slopes = self._holders(bases), []
        errors: list[Floats] = []
        for (place, _), own in holders.items():
            sexes = {table: sex for sex, table in bases[place].tables.items()}
            for lives, slope in zip(own.cohorts, own.gradients(contracts), strict=True):
                ages, years = lives.grid
                # A second life is past any selection, and its table may not be the study's.
                years = np.where(years == lives.select_years, 999, years)
                is_own = lives.table in sexes
                slopes.append(slope)
                errors.append(
                    loadings(place, sexes[lives.table], ages, years)
                    if is_own
                    else np.zeros((len(ages), errors[-1].shape[1]))
                )
        if not slopes:
            return None

        def value(shift: Floats) -> float:
            moves = iter(np.split(shift, np.cumsum([len(own) for own in slopes])[:-1]))
            moved = (
                own.with_each(lambda lives: lives.shifted(next(moves))) for own in holders.values()
            )
            return sum(float(own.values([contracts]).sum()) for own in moved)

        return reach(value, np.concatenate(slopes), np.vstack(errors))

    @cached_property
    def _blocks(self) -> dict[tuple[int, str], Integers]:
        rows = self.groups.with_row_index("row").group_by("class", "sex", maintain_order=True)
        found = rows.agg("row").rows()
        return {(place, sex): np.array(own, dtype=np.int64) for place, sex, own in found}

    def _holders(self, bases: Bases) -> dict[tuple[int, str], Holders]:
        horizon = self._horizon(bases)
        found = {
            (place, sex): Holders.of(self.groups, rows, self.legs, bases[place], sex, horizon)
            for (place, sex), rows in self._blocks.items()
        }
        return {key: own for key, own in found.items() if own}

    def _horizon(self, bases: Bases) -> int:
        """Years until the youngest life, first or second, is beyond its table."""
        youngest, years = float(self.groups["age"].to_numpy().min(initial=150)), [1]
        for basis in bases:
            for sex, table in basis.tables.items():
                lives = [(table, age := np.floor(youngest + years_ahead(table)))]
                if second := basis.seconds.get(sex):
                    lives.append((second.table, second.age_beside(age)))
                spans = ((base_of(own), age) for own, age in lives)
                years += [own.last_age - int(max(age, own.first_age)) + 2 for own, age in spans]
        return max(years)
