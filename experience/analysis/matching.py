"""How well a published table fits one sex's deaths: as it stands, multiplied, or shifted in age."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl
from scipy.special import chdtrc, gammainc, gammaincc, xlogy

from experience.analysis.expected import expect
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.options import Weight
from experience.tables.references import Reference

Adjustment = Literal["none", "multiple", "age_shift"]
ADJUSTMENTS: tuple[Adjustment, ...] = ("none", "multiple", "age_shift")

LONGEST_SHIFT = 10
# What an adjustment must take off the deviance: the 5% point of χ² on one degree.
PRICE = 3.84
# A table is ranked among the others if it has rates for this share of the deaths.
LEAST_COVERAGE = 0.95
_FEWEST_EXPECTED = 5
_SHIFTS = np.arange(-LONGEST_SHIFT, LONGEST_SHIFT + 1)


@dataclass(frozen=True)
class ChiSquare:
    value: float
    degrees: int
    p_value: float


@dataclass(frozen=True)
class TableTests:
    """A life aged x takes the table's rate for x + `age_shift`. None marks too few deaths."""

    multiple: float
    age_shift: int
    # The one that fits best, if it is worth its price.
    adjustment: Adjustment
    # Two-sided: the chance of a total so far from that expected, if the table is right as it is.
    total_p_value: float
    chi_square: Mapping[Adjustment, ChiSquare | None]

    def figures(self) -> dict[str, float | str | None]:
        """As summary.json and matches.csv have them."""
        found: dict[str, float | str | None] = {
            name: getattr(self, name)
            for name in ("multiple", "age_shift", "adjustment", "total_p_value")
        }
        for own, square in self.chi_square.items():
            prefix = "" if own == "none" else f"{own}_"
            values = astuple(square) if square else (None,) * 3
            for name, value in zip(("chi_square", "degrees", "p_value"), values, strict=True):
                found[prefix + name] = value
        return found


@dataclass(frozen=True)
class Ranked:
    """`behind` is its deviance, adjusted and priced, less that of the first."""

    reference: Reference
    coverage: float
    behind: float


class Deaths:
    """One sex's cells, arranged to be set against many tables."""

    def __init__(self, cells: Cells, weight: Weight = "lives") -> None:
        self.sex = cells.sexes[0]
        self._exposure = f"{'amount_' * (weight == 'amounts')}exposure_completed"
        by_age = expect(cells, lambda _, own: np.ones(own.height), weight).ratios(band=1)
        self._ages = by_age["age"].to_numpy()
        self._actual = floats(by_age["actual"])
        # Money, late reports and overdispersion make a death count for more than one.
        self._sizes = floats(by_age["death_size"])
        self._frame = cells.frame.filter(pl.col("age").is_in(self._ages.tolist()))
        self._layouts: dict[tuple[str, ...], tuple[pl.DataFrame, np.ndarray, Floats]] = {}

    def against(self, reference: Reference) -> "Trial":
        return Trial(self._actual, self._sizes, self._expected(reference))

    def _expected(self, reference: Reference) -> Floats:
        """By shift and age. A shift past the end of the table takes the nearest that is not."""
        shifted, places, exposure = self._layout(reference.axes)
        rates = reference.rates_in(self.sex, shifted).reshape(len(_SHIFTS), -1)
        rates = np.where(rates > 0, rates, np.nan)
        for row in sorted(range(len(_SHIFTS)), key=lambda row: abs(_SHIFTS[row]))[1:]:
            nearer = rates[row - np.sign(_SHIFTS[row])]
            rates[row] = np.where(np.isnan(rates[row] + nearer), nearer, rates[row])
        expected = np.add.reduceat(rates * exposure, places, axis=1)
        return floats(expected)

    def _layout(self, axes: tuple[str, ...]) -> tuple[pl.DataFrame, np.ndarray, Floats]:
        """The cells summed over what such a table ignores, once for each shift."""
        if axes not in self._layouts:
            keys = [key for key in dict.fromkeys(("age", "width", *axes)) if key in self._frame]
            sums = self._frame.group_by(keys).agg(pl.col(self._exposure).sum()).sort(keys)
            ages = pl.col("age").cast(pl.Int64)
            shifted = pl.concat(sums.with_columns(ages + int(shift)) for shift in _SHIFTS)
            places = np.searchsorted(sums["age"].to_numpy(), self._ages)
            self._layouts[axes] = shifted, places, floats(sums[self._exposure])
        return self._layouts[axes]


@dataclass(frozen=True, eq=False)
class Trial:
    """Deaths by age against one table. `shifted` is what each shift expects, or NaN for no rate."""

    actual: Floats
    sizes: Floats
    shifted: Floats

    @cached_property
    def covered(self) -> np.ndarray:
        return np.asarray(self.shifted[LONGEST_SHIFT] > 0)

    @property
    def coverage(self) -> float:
        return float(self.actual[self.covered].sum() / (self.actual.sum() or 1))

    @cached_property
    def multiple(self) -> float:
        expected = self.shifted[LONGEST_SHIFT, self.covered].sum()
        return float(self.actual[self.covered].sum() / (expected or 1))

    @cached_property
    def age_shift(self) -> int:
        deviances = np.nansum(self._deviance(self.shifted), axis=1)
        return int(min(zip(deviances, abs(_SHIFTS), _SHIFTS, strict=True))[2])

    @cached_property
    def expected(self) -> dict[Adjustment, Floats]:
        plain, shifted = self.shifted[[LONGEST_SHIFT, LONGEST_SHIFT + self.age_shift]]
        return {"none": plain, "multiple": plain * self.multiple, "age_shift": shifted}

    @cached_property
    def adjustment(self) -> Adjustment:
        def cost(own: Adjustment) -> float:
            return float(np.nansum(self._deviance(self.expected[own])) + PRICE * (own != "none"))

        return min(ADJUSTMENTS, key=cost)

    @property
    def misfit(self) -> Floats:
        """The deviance at each age, once adjusted."""
        return self._deviance(self.expected[self.adjustment])

    def tests(self, actual: float, expected: float, size: float) -> TableTests:
        """The totals are those of the A/E ratio, so that the test and its interval agree."""
        count, mean = actual / size, expected / size
        as_many = gammainc(count, mean) if count else 1.0
        total_p = min(1.0, 2 * float(min(as_many, gammaincc(count + 1, mean))))
        squares = {own: self._chi_square(own) for own in ADJUSTMENTS}
        return TableTests(actual / expected, self.age_shift, self.adjustment, total_p, squares)

    def _deviance(self, expected: Floats) -> Floats:
        actual, mean = self.actual, np.maximum(expected, np.finfo(float).tiny)
        logs = xlogy(actual, actual) - xlogy(actual, mean)
        return floats(2 * (logs - actual + mean) / self.sizes)

    def _chi_square(self, adjustment: Adjustment) -> ChiSquare | None:
        """On ages pooled until each group expects five deaths. The last few join the one before."""
        actual, sizes = self.actual[self.covered], self.sizes[self.covered]
        expected = self.expected[adjustment][self.covered]
        edges, pending = [0], 0.0
        for place, count in enumerate(expected / sizes, 1):
            pending += count
            if pending >= _FEWEST_EXPECTED:
                edges, pending = [*edges, place], 0.0
        degrees = len(edges) - 1 - (adjustment != "none")
        if degrees < 1:
            return None
        gaps, variances = np.add.reduceat([actual - expected, expected * sizes], edges[:-1], axis=1)
        value = float((gaps**2 / variances).sum())
        return ChiSquare(value, degrees, float(chdtrc(degrees, value)))


def rank_tables(deaths: Deaths, references: Sequence[Reference]) -> list[Ranked]:
    """Best first, by deviance. Those that miss many of the deaths come last.

    An age that a table lacks costs it what the median table pays there, so that none gains by it.
    """
    trials = [(own, trial) for own in references if (trial := deaths.against(own)).covered.any()]
    if not trials:
        return []
    misfits = np.array([trial.misfit for _, trial in trials])
    misfits = misfits[:, ~np.isnan(misfits).all(axis=0)]
    costs = np.where(np.isnan(misfits), np.nanmedian(misfits, axis=0), misfits).sum(axis=1)
    costs += [PRICE * (trial.adjustment != "none") for _, trial in trials]
    found = [Ranked(own, t.coverage, cost) for (own, t), cost in zip(trials, costs, strict=True)]
    found.sort(key=lambda own: (own.coverage < LEAST_COVERAGE, round(own.behind, 6)))
    return [Ranked(r.reference, r.coverage, float(r.behind - found[0].behind)) for r in found]
