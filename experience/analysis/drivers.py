"""Poisson regression on cells: each segment's relative risk with age and the others held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy import sparse

from experience.analysis.poisson import Solution, solve
from experience.analysis.shocks import Shocks, year_shocks
from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells, poisson_interval

FEWEST_DEATHS = 30
# Further levels of a segment, the smallest, are pooled as one whose `level` is null.
MOST_LEVELS = 20
# Durations from this one on are a single level.
_ULTIMATE_DURATION = 10
_AGE_TERMS = (1, 2, 3, 5, 8)
# A standard error of a logarithm above this marks an estimate that is running off to infinity.
_LARGEST_ERROR = 5


@dataclass(frozen=True, eq=False)
class Regression:
    """ln m = a natural cubic spline in age + trend × year + an effect for each factor's level."""

    # `factor, level, deaths, exposure, is_base, relative_risk, low, high`.
    risks: pl.DataFrame
    # The yearly change of mortality at a fixed age, then its 95% limits.
    trend: tuple[float, float, float] | None
    # The spline's degrees of freedom; 1 is Gompertz's law.
    age_terms: int
    # What the variances were multiplied by, for scatter beyond Poisson's.
    dispersion: float
    # Factors whose effect cannot be told from that of the terms before them.
    confounded: tuple[str, ...]
    shocks: Shocks


@dataclass(frozen=True, eq=False)
class _Factor:
    name: str
    # `level, deaths, exposure`, with the base first; and each cell's row in it.
    levels: pl.DataFrame
    codes: Integers

    @property
    def estimated(self) -> Integers:
        """A level with no death has a relative risk of 0, which has no logarithm to estimate."""
        return np.flatnonzero(self.levels["deaths"].to_numpy() > 0)[1:]

    def columns(self) -> sparse.csr_array:
        return sparse.eye_array(self.levels.height, format="csr")[self.codes][:, self.estimated]


def regress(
    cells: Cells, *, age_terms: int | None = None, dates: Mapping[int, float] | None = None
) -> Regression | None:
    """Fit by lives, with the terms in age chosen by AIC. None if the deaths cannot support it.

    `dates` has the middle, as a decimal year, of any calendar year that is only partly observed.
    """
    scales = [scale for scale in ("age", "year") if cells.has(scale)]
    frame = cells.sums(["sex", *scales, *cells.segments])
    reported = floats(frame["deaths"])
    if cells.rates_only or reported.sum() < FEWEST_DEATHS:
        return None
    deaths, exposure = floats(frame["deaths_completed"]), floats(frame["exposure_completed"])
    ages = _centred(floats(frame["age"] + frame["width"] / 2), deaths) / 10
    most = len(np.unique(ages[deaths > 0])) - 1
    has_trend = cells.has("year") and frame.filter(pl.col("deaths") > 0)["year"].n_unique() > 1
    trend = np.empty((len(ages), 0))
    if has_trend:
        middles = (frame["year"] + 0.5).replace({y + 0.5: at for y, at in (dates or {}).items()})
        trend = _centred(floats(middles), deaths)[:, None]

    def design(terms: int, factors: list[_Factor]) -> sparse.csr_array:
        smooth = sparse.csr_array(np.hstack([trend, _spline(ages, deaths, terms)]))
        return sparse.csr_array(sparse.hstack([smooth, *(f.columns() for f in factors)]))

    factors: list[_Factor] = []
    confounded = []
    for name in ("sex", *cells.segments):
        factor = _factor(frame, name)
        if not _has_full_rank(design(min(most, 1), [*factors, factor])[deaths > 0]):
            confounded.append(name)
        elif factor.levels.height > 1:
            factors.append(factor)
    used = np.ones(len(ages), dtype=bool)
    for factor in factors:
        used &= factor.levels["deaths"].to_numpy()[factor.codes] > 0

    choices = [age_terms] if age_terms else [n for n in _AGE_TERMS if n <= most] or [0]
    tried = {n: solve(design(n, factors)[used], deaths[used], exposure[used]) for n in choices}
    fits = {terms: fit for terms, fit in tried.items() if fit}
    if not fits or not (factors or has_trend):
        return None
    gross_up = deaths.sum() / reported.sum()
    terms = min(fits, key=lambda n: n - fits[n].log_likelihood / gross_up)
    fit = fits[terms]
    dispersion = _dispersion(frame.filter(used), ["sex", *scales], fit, gross_up)
    chosen, scale = design(terms, factors), dispersion * gross_up
    years = frame["year"].to_numpy() if has_trend else np.zeros(len(ages), dtype=np.int64)
    shocks = year_shocks(chosen[used], fit, deaths[used], years[used], scale)
    # The deaths added for late reports are all too many, or all too few, together.
    late = cells.added_error * fit.covariance @ (chosen.T @ (deaths - reported))
    variances = np.diag(fit.covariance) * scale + late**2
    reach = np.where(variances < _LARGEST_ERROR**2, shocks.half_widths(variances), np.nan)
    effects = np.exp(fit.coefficients[:, None] + np.outer(reach, [0, -1, 1]))
    # For a level with no death, what it would have had at the base level's risk.
    expected = exposure * np.exp(chosen @ fit.coefficients)
    ends = np.cumsum([trend.shape[1] + terms + 1, *(len(f.estimated) for f in factors)])
    risks = [_risks(f, effects[ends[n] : ends[n + 1]], expected) for n, f in enumerate(factors)]
    change, low, high = (effects[0] - 1).tolist()
    return Regression(
        pl.concat(risks) if risks else pl.DataFrame(),
        (change, low, high) if has_trend and np.isfinite(change) else None,
        terms,
        dispersion,
        tuple(confounded),
        shocks,
    )


def by_duration(cells: Cells) -> Cells:
    """With duration as a factor. Otherwise selection wearing off in an ageing book is a trend."""
    frame = cells.frame.with_columns(pl.col("duration").clip(upper_bound=_ULTIMATE_DURATION))
    return replace(cells, frame=frame, segments=(*dict.fromkeys([*cells.segments, "duration"]),))


def _centred(values: Floats, weights: Floats) -> Floats:
    return floats(values - np.average(values, weights=weights))


def _spline(ages: Floats, deaths: Floats, terms: int) -> Floats:
    """A constant and `terms` columns. Knots are even over the ages that hold 99% of the deaths."""
    ends = np.quantile(ages, [0.005, 0.995], weights=deaths, method="inverted_cdf")
    if terms < 2 or ends[0] == ends[1]:
        return floats(np.vander(ages, terms + 1))
    knots = np.linspace(ends[0], ends[1], terms + 1)
    cubes = np.maximum(ages[:, None] - knots, 0) ** 3
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([np.ones(len(ages)), ages, slopes[:, :-1] - slopes[:, -1:]])


def _factor(frame: pl.DataFrame, name: str) -> _Factor:
    """The base is men, and otherwise the level with most deaths."""
    level = pl.col(name).cast(pl.String)
    if name == "duration":
        is_ultimate = pl.col(name) >= _ULTIMATE_DURATION
        level = pl.when(is_ultimate).then(pl.lit(f"{_ULTIMATE_DURATION}+")).otherwise(level)
    rows = frame.select("deaths", "exposure", level=level).rechunk()
    sizes = rows.group_by("level").sum().sort("deaths", "level", descending=[True, False])
    largest = sizes["level"].head(MOST_LEVELS).to_list()
    base = "male" if name == "sex" and sizes.filter(level="male")["deaths"].sum() else largest[0]
    rows = rows.with_columns(level=pl.when(pl.col("level").is_in(largest)).then("level"))
    number = pl.col("level").cast(pl.Float64, strict=False)
    levels = rows.group_by("level").sum()
    levels = levels.sort(pl.col("level") != base, number, "level", nulls_last=True)
    places = {level: place for place, level in enumerate(levels["level"])}
    return _Factor(name, levels, np.array([places[level] for level in rows["level"]]))


def _has_full_rank(design: sparse.csr_array) -> bool:
    products = (design.T @ design).toarray()
    return bool(np.linalg.matrix_rank(products, hermitian=True, rtol=1e-11) == len(products))


def _dispersion(frame: pl.DataFrame, scales: list[str], fit: Solution, gross_up: float) -> float:
    """Pearson's ratio within years, if chance is unlikely to explain it."""
    years = frame["year"] if "year" in scales else pl.Series(np.zeros(frame.height))
    level = (pl.col("deaths_completed").sum() / pl.col("fitted").sum()).over(pl.lit(years))
    groups = (
        frame.select(*scales, "deaths_completed", fitted=pl.Series(fit.fitted))
        .rechunk()
        .with_columns(pl.col("fitted") * level)
        .group_by(scales, maintain_order=True)
        .sum()
        .filter(pl.col("fitted") >= 1)
    )
    deaths, fitted = floats(groups["deaths_completed"]), floats(groups["fitted"])
    degrees = groups.height - len(fit.coefficients) - max(years.n_unique() - 2, 0)
    statistic = float(np.sum((deaths - fitted) ** 2 / fitted) / gross_up)
    is_overdispersed = statistic > groups.height + 1.645 * np.sqrt(np.sum(2 + 1 / fitted))
    return statistic / degrees if degrees > 0 and is_overdispersed else 1.0


def _risks(factor: _Factor, effects: Floats, expected: Floats) -> pl.DataFrame:
    figures = np.zeros((factor.levels.height, 3))
    figures[:, 2] = poisson_interval(np.zeros(1))[1] / np.bincount(factor.codes, expected)
    figures[0] = 1, np.nan, np.nan
    figures[factor.estimated] = effects
    return factor.levels.select(
        pl.lit(factor.name).alias("factor"),
        *("level", "deaths", "exposure"),
        is_base=pl.int_range(pl.len()) == 0,
    ).hstack(pl.DataFrame(figures, ["relative_risk", "low", "high"], orient="row").fill_nan(None))
