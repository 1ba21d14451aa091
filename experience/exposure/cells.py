"""Cells: additive sums by sex, age, calendar year and segments."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.errors import InputError, quoted
from experience.language import say
from experience.settings.base import AgeBasis
from experience.shown import Shown

COUNTS = ("days", "exposure", "deaths", "withdrawals")
AMOUNTS = (
    "amount_exposure",
    "amount_deaths",
    "amount_withdrawals",
    "amount_squared_exposure",
    "amount_squared_deaths",
)
COMPLETED = (
    "exposure_completed",
    "deaths_completed",
    "amount_exposure_completed",
    "amount_deaths_completed",
)
SUMS = (*COUNTS, *AMOUNTS, *COMPLETED)

# An age group as people write it: 60, or 60-64.
AGE_LABEL = (
    pl.when(pl.col("width") > 1)
    .then(pl.format("{}-{}", "age", pl.col("age") + pl.col("width") - 1))
    .otherwise(pl.col("age").cast(pl.String))
)


@dataclass(frozen=True, eq=False)
class Cells(Shown):
    """Exposure, deaths and withdrawals by sex, age, year and segment.

    `frame` is at the finest split counted. Beside the observed sums it has `exposure_completed`
    and `deaths_completed`, grossed up for late reports. Grouped data may lack `year`, `days` and
    `withdrawals`, and has a `width` in years where its ages are bands.
    """

    frame: pl.DataFrame
    segments: tuple[str, ...] = ()
    age_basis: AgeBasis = "last"
    # Grouped data that gave only rates. Each is held as deaths over an exposure of 1.
    rates_only: bool = False
    # The standard error of the deaths added for late reports, as a share of them.
    added_error: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        # Polars leaves a piece for each thread, and adds piece by piece, which moves last digits.
        vars(self).update(frame=self.frame.rechunk())

    @property
    def sexes(self) -> list[str]:
        """Those present, of "male", "female" and "all", which is for data with no sex."""
        present = self.frame["sex"].unique().to_list()
        return [sex for sex in ("male", "female", "all") if sex in present]

    @property
    def completion_error(self) -> float:
        """The standard error that completion gives the total deaths, as a share of that total."""
        seen, total = (float(self.frame[name].sum()) for name in ("deaths", "deaths_completed"))
        return self.added_error * (1 - seen / total) if total else 0.0

    def has(self, column: str) -> bool:
        """Whether `frame` has a column, such as "year" or "amount_exposure"."""
        return column in self.frame.columns

    def where(self, condition: pl.Expr) -> "Cells":
        """The cells that meet a Polars condition."""
        return replace(self, frame=self.frame.filter(condition))

    def uncompleted(self) -> "Cells":
        """The cells with nothing added for late reports."""
        observed = [column.removesuffix("_completed") for column in COMPLETED if self.has(column)]
        reset = pl.col(observed).cast(pl.Float64).name.suffix("_completed")
        return replace(self, frame=self.frame.with_columns(reset))

    def between(self, ages: tuple[int, int]) -> "Cells":
        """The ages, or whole bands, from the first age to the last."""
        width = pl.col("width") if self.has("width") else 1
        return self.where((pl.col("age") >= ages[0]) & (pl.col("age") + width - 1 <= ages[1]))

    def sums(self, by: Sequence[str] = (), band: int | None = None) -> pl.DataFrame:
        """Every sum, split by these columns and, if `band` is given, by age bands that wide.

        A band is named by its first `age` and its `width`; those at the ends may be narrower.
        """
        keys = list(dict.fromkeys([by] if isinstance(by, str) else by))
        splits = [column for column in self.frame.columns if column not in (*SUMS, "width")]
        if unknown := [key for key in keys if key not in splits]:
            raise InputError(
                say("errors/exposure.not_split", unknown=quoted(unknown), splits=quoted(splits))
            )
        totals = [pl.col(column).sum() for column in SUMS if self.has(column)]
        if band is None and "age" not in keys:
            if not keys:
                return self.frame.select(totals)
            return self.frame.group_by(keys).agg(totals).sort(keys)
        keys += [] if "age" in keys else ["age"]
        banded = self._in_bands(band or 1)
        return banded.group_by(keys).agg(pl.col("width").max(), *totals).sort(keys)

    def observed(self) -> pl.DataFrame:
        """The cells as cells.csv has them: counts as observed, never completed."""
        keys = [key for key in ("sex", "age", "year", *self.segments) if self.has(key)]
        sums = self.sums(keys)
        if self.has("width"):
            sums = sums.with_columns(age=AGE_LABEL)
        if self.has("days") and not self.has("year"):  # an extract of ages alone
            sums = sums.with_columns(year=pl.lit(None, pl.Int64))
            keys.insert(2, "year")
        return sums.select(*keys, *(c for c in (*COUNTS, *AMOUNTS) if self.has(c)))

    def rates(self, by: Sequence[str] = ("sex", "age"), band: int | None = None) -> pl.DataFrame:
        """Central rates with exact 95% Poisson intervals, split as `sums` splits.

        `rate` is observed deaths over exposure, and `rate_completed` allows for late reports.
        """
        sums = self.sums(by, band)
        low, high = poisson_interval(sums["deaths"].to_numpy())
        if self.rates_only:
            low = high = np.full(sums.height, np.nan)
        rates = sums.with_columns(
            rate=pl.col("deaths") / pl.col("exposure"),
            rate_low=(pl.Series(low) / pl.col("exposure")).fill_nan(None),
            rate_high=(pl.Series(high) / pl.col("exposure")).fill_nan(None),
            rate_completed=pl.col("deaths_completed") / pl.col("exposure_completed"),
        )
        if self.has("amount_exposure"):
            exposed = pl.when(pl.col("amount_exposure") > 0).then("amount_exposure")
            rates = rates.with_columns(amount_rate=pl.col("amount_deaths") / exposed)
        return rates.drop(SUMS, strict=False) if self.rates_only else rates

    def _in_bands(self, band: int) -> pl.DataFrame:
        if band < 1:
            raise InputError(say("errors/exposure.band_width", band=band))
        frame = self.frame if self.has("width") else self.frame.with_columns(width=1)
        if band == 1:
            return frame
        # A band of the data is never split: it goes where its first age falls.
        group = ["sex", pl.col("age") // band]
        first = pl.col("age").min().over(group)
        end = (pl.col("age") + pl.col("width")).max().over(group)
        return frame.with_columns(age=first, width=end - first)


def poisson_interval(deaths: Floats, level: float = 0.95) -> tuple[Floats, Floats]:
    """Garwood's exact interval for the mean of a Poisson count."""
    from scipy.special import gammaincinv

    deaths = np.asarray(deaths, dtype=np.float64)
    tail = (1 - level) / 2
    low = np.where(deaths > 0, gammaincinv(np.maximum(deaths, 1e-300), tail), 0.0)
    return floats(low), floats(gammaincinv(deaths + 1, 1 - tail))
