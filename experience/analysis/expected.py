"""Actual against expected deaths, by lives or by amounts, for any split of the cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.analysis.dispersion import Overdispersion, overdispersion
from experience.arrays import Floats
from experience.errors import InputError, quoted
from experience.exposure.cells import SUMS, Cells, poisson_interval
from experience.graduation.options import Weight
from experience.language import say
from experience.tables.references import Reference

# The central rate of each row of one sex's cells, as `Reference.rates_in` gives it.
RatesIn = Callable[[str, pl.DataFrame], Floats]

RATIO_COLUMNS = ("deaths", "actual", "expected", "ratio", "low", "high")
_DERIVED = ("ratio", "low", "high", "death_size", "interval_size", "dispersion", "overdispersion")


@dataclass(frozen=True, eq=False)
class Expectation:
    """The cells that a table covers, row for row in `keys` and `sums`.

    The two stand apart so that a segment may have any name.
    """

    keys: pl.DataFrame
    sums: pl.DataFrame

    def ratios(self, *by: str | pl.Expr, band: int | None = None) -> pl.DataFrame:
        """A/E with its 95% interval for each group, also split by age if `band` is given.

        `death_size` is the variance of `actual` over its mean, by chance. `dispersion` is the
        factor in it that unequal amounts give, and `overdispersion` that of excess scatter.
        """
        groups = self.keys.select(*by, *(_age_bands(band) if band else ()))
        taken = (*self.sums.columns, *_DERIVED)
        groups = groups.rename({key: f"{key}_segment" for key in groups.columns if key in taken})
        if groups.width:
            totals = self.sums.hstack(groups).group_by(groups.columns).sum().sort(groups.columns)
        else:
            totals = self.sums.sum()
        return _with_intervals(totals.filter(pl.col("expected") > 0), self.sums.columns)


def expect(
    cells: Cells, rates_in: RatesIn, weight: Weight = "lives", scatter_of: Cells | None = None
) -> Expectation:
    """Rates are looked up in the finest cells, since they may depend on duration and year.

    `scatter_of` are the same lives split by year, where these cells are not.
    """
    frames = [cells.frame.filter(sex=sex) for sex in cells.sexes]
    found = np.concatenate([rates_in(frame["sex"][0], frame) for frame in frames])
    frame, rates = pl.concat(frames).filter(found > 0), pl.Series(found[found > 0])
    scatter = {
        own["sex"][0]: Overdispersion() if cells.rates_only else overdispersion(own)
        for own in (scatter_of.frame.partition_by("sex") if scatter_of else frames)
    }
    factor, cautious = (
        pl.col("sex").replace_strict(by_sex, return_dtype=pl.Float64)
        for by_sex in (
            {sex: own.factor for sex, own in scatter.items()},
            {sex: own.factor * own.caution for sex, own in scatter.items()},
        )
    )
    prefix, squared = ("amount_", "amount_squared_") if weight == "amounts" else ("", "")
    sums = frame.select(
        "deaths",
        years="exposure",
        exposure=f"{prefix}exposure_completed",
        actual=f"{prefix}deaths_completed",
        reported=f"{prefix}deaths",
        expected=pl.col(f"{prefix}exposure_completed") * rates,
        expected_deaths=pl.col("exposure") * rates,
        first_moment=pl.col(f"{prefix}exposure") * rates,
        second_moment=pl.col(f"{squared}exposure") * rates,
        scattered_moment=pl.col(f"{squared}exposure") * rates * factor,
        cautious_moment=pl.col(f"{squared}exposure") * rates * cautious,
    ).with_columns(completion_error=cells.added_error * (pl.col("actual") - pl.col("reported")))
    keys = frame.drop(SUMS, strict=False)
    return Expectation(keys if cells.has("width") else keys.with_columns(width=1), sums)


def weights_of(cells: Cells) -> tuple[Weight, ...]:
    """The weights that these cells can be measured by."""
    has_amounts = cells.has("amount_exposure") and cells.frame["amount_exposure"].sum() > 0
    return ("lives", "amounts") if has_amounts else ("lives",)


def actual_to_expected(
    cells: Cells,
    reference: Reference,
    by: Sequence[str] = ("sex",),
    *,
    band: int | None = None,
    weight: Weight = "lives",
) -> pl.DataFrame:
    """A/E with 95% intervals, split by these columns and, with `band`, by age bands that wide."""
    if cells.rates_only:
        raise InputError(say("errors/analysis.rates_only"))
    if weight not in weights_of(cells):
        raise InputError(
            say("errors/analysis.no_such_weight", weights=quoted(weights_of(cells)), weight=weight)
        )
    keys = list(dict.fromkeys([by] if isinstance(by, str) else by))
    cells.sums(keys, band)  # refuses a split that the cells lack
    if "age" in keys:
        keys.remove("age")
        band = band or 1
    ratios = expect(cells, reference.rates_in, weight).ratios(*keys, band=band)
    return ratios.select(*ratios.columns[: len(keys) + (2 if band else 0)], *RATIO_COLUMNS)


def _age_bands(band: int) -> tuple[pl.Expr, pl.Expr]:
    group = pl.col("age") // band
    first = pl.col("age").min().over(group)
    end = (pl.col("age") + pl.col("width")).max().over(group)
    return first.alias("age"), (end - first).alias("width")


def _with_intervals(totals: pl.DataFrame, sums: Sequence[str]) -> pl.DataFrame:
    """The exact Poisson interval of the count that has the same relative variance as `actual`.

    The squared amounts are those of the lives exposed. Those of the deaths would give a narrow
    interval just when no large policy happened to die.
    """
    of = {column.name: column.to_numpy() for column in totals if column.name in sums}
    actual, expected, scattered = of["actual"], of["expected"], of["scattered_moment"]
    with np.errstate(divide="ignore", invalid="ignore"):
        gross_up = _unless_undefined(actual / of["reported"], 1)
        mean_size = of["second_moment"] / of["first_moment"]
        scatter = scattered / of["second_moment"]
        death_size = gross_up * mean_size * scatter
        size = death_size * of["cautious_moment"] / scattered
        size += _unless_undefined(of["completion_error"] ** 2 / actual, 0)
        low, high = poisson_interval(actual / size)
        derived = {
            "ratio": actual / expected,
            "death_size": death_size,
            "overdispersion": scatter,
            "dispersion": mean_size * of["expected_deaths"] / of["first_moment"],
            "interval_size": size,
            "low": low * (size / expected),
            "high": high * (size / expected),
        }
    return totals.hstack(pl.DataFrame(derived))


def _unless_undefined(values: Floats, otherwise: float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)
