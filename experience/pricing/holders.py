"""The groups of one sex and class, joined to the survival of their lives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.pricing.basis import Basis, table_ages
from experience.pricing.cohorts import Cohorts, around
from experience.pricing.legs import PARTS, Legs
from experience.pricing.lives import Mortality, SecondLife, base_of, whole_ages
from experience.pricing.schedule import last_year


@dataclass(frozen=True, eq=False)
class Holders:
    """The book's `rows` that are inside the tables, and their `legs`, renumbered to match.

    A row is `weights[k]` of cohort `nodes[k]`, for the four corners of its age and duration.
    `cohorts` are the first lives, and then any second lives at the whole ages on either side of
    theirs, which have the weights `sides`.
    """

    rows: Integers
    legs: Legs
    nodes: Integers
    weights: Floats
    cohorts: Sequence[Cohorts]
    second: SecondLife | None
    sides: Floats

    @classmethod
    def of(
        cls, groups: pl.DataFrame, rows: Integers, legs: Legs, basis: Basis, sex: str, horizon: int
    ) -> "Holders | None":
        """None if no row is inside the tables."""
        sexes, exact = np.full(len(rows), sex), floats(groups["age"])[rows]
        paired = np.bincount(legs.rows, legs.shared != 0, groups.height)[rows] > 0
        alone = replace(basis, seconds={}).covers(sexes, exact)
        inside = np.where(paired, basis.covers(sexes, exact), alone)
        if not inside.any():
            return None
        rows, table, select = rows[inside], basis.tables[sex], basis.select.get(sex)
        base, years = base_of(table), select.select_years if select else 0
        ages, by_age = around(
            table_ages(basis, sexes, exact)[inside], base.first_age, base.last_age
        )
        durations, by_year = around(floats(groups["duration"].fill_null(years))[rows], 0, years)
        corners = (ages[:, None] * (years + 1) + durations).reshape(4, -1)
        distinct, nodes = np.unique(corners, return_inverse=True)
        starts = np.divmod(distinct, years + 1)
        cohorts = [Cohorts.of(table, select, *starts, basis.year, horizon)]
        own = _of_rows(legs, rows, groups.height)
        _require_rates(table, ages[1], own, own.own != 0)
        second, sides = basis.seconds.get(sex) if paired[inside].any() else None, np.zeros(0)
        if second:
            wholes, sides = _second_ages(second, starts[0])
            cohorts += [
                Cohorts.of(second.table, None, at, 0 * at, basis.year, horizon) for at in wholes
            ]
            _require_rates(second.table, _second_ages(second, ages[1])[0][1], own, own.shared != 0)
        weights = (by_age[:, None] * by_year).reshape(4, -1)
        return cls(rows, own, nodes.reshape(4, -1), weights, cohorts, second, sides)

    def with_each(self, change: Callable[[Cohorts], Cohorts]) -> "Holders":
        return replace(self, cohorts=[change(own) for own in self.cohorts])

    def dying(self) -> Floats:
        """Each row's chance of dying within a year."""
        return floats((self.weights * (1 - self.cohorts[0].staying[self.nodes, 0])).sum(axis=0))

    def values(self, contracts: Sequence[Floats]) -> Floats:
        """At [i, row, part], for the i-th of several results of `Legs.worth`."""
        legs, (first, other) = self.legs, self._alive()
        chances = [(first, legs.own)]
        if self.second:
            chances.append((self.second.paid(first, other) - first, legs.shared))
        nodes, weights = self.nodes[:, legs.rows], self.weights[:, legs.rows]
        found = []
        for worth in contracts:
            each = sum(
                size * (weights * (chance @ worth.T)[nodes, legs.held]).sum(axis=0)
                for chance, size in chances
            )
            places = legs.rows * len(PARTS) + legs.parts
            found.append(np.bincount(places, each, len(self.rows) * len(PARTS)))
        return floats(found).reshape(len(contracts), len(self.rows), len(PARTS))

    def gradients(self, contracts: Floats) -> list[Floats]:
        """For each of `cohorts`, the change in the total with ln m at each place of its grid."""
        legs, count = self.legs, len(self.cohorts[0].staying)

        def worth(sizes: Floats) -> Floats:
            places = (self.nodes[:, legs.rows] * len(contracts) + legs.held).ravel()
            sizes = (self.weights[:, legs.rows] * sizes).ravel()
            held = np.bincount(places, sizes, count * len(contracts)).reshape(count, -1)
            return floats(held @ contracts)

        if not self.second:
            return [self.cohorts[0].gradient(worth(legs.own))]
        (first, other), paid, shared = self._alive(), self.second.paid, worth(legs.shared)
        # What is paid is linear in each life's chance of being alive.
        dead, living = np.zeros_like(first), np.ones_like(first)
        by_first = worth(legs.own) + shared * (paid(living, other) - paid(dead, other) - 1)
        by_other = shared * (paid(first, living) - paid(first, dead))
        worths = [by_first, *(side[:, None] * by_other for side in self.sides)]
        return [lives.gradient(own) for lives, own in zip(self.cohorts, worths, strict=True)]

    def _alive(self) -> tuple[Floats, Floats]:
        first, *others = (own.alive() for own in self.cohorts)
        pairs = zip(self.sides, others, strict=True)
        return first, floats(sum(side[:, None] * own for side, own in pairs))


def _of_rows(legs: Legs, rows: Integers, count: int) -> Legs:
    places = np.full(count, -1)
    places[rows] = np.arange(len(rows))
    kept = places[legs.rows] >= 0
    held, parts, own, shared = legs.held[kept], legs.parts[kept], legs.own[kept], legs.shared[kept]
    return Legs(legs.contracts, places[legs.rows[kept]], held, parts, own, shared)


def _second_ages(second: SecondLife, first: Integers) -> tuple[Integers, Floats]:
    base, ages = base_of(second.table), first - second.age_gap
    if second.age is not None:
        whole_ages(second.table, second.age)
        ages = np.full(len(first), second.age)
    return around(floats(ages), base.first_age, base.last_age)


def _require_rates(table: Mortality, ages: Integers, legs: Legs, held: np.ndarray) -> None:
    """A table that is not closed serves only contracts that end within it."""
    if not (base := base_of(table)).is_closed:
        ends = floats([np.inf if (end := last_year(c)) is None else end for c in legs.contracts])
        if (ages[legs.rows] + ends[legs.held] > base.last_age + 1)[held].any():
            base.require_closed()
