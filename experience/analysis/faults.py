"""The faults after which no figure of a study should be used."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from experience.analysis.expected import RatesIn, expect
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.prior import DISABILITY, usual_rates
from experience.graduation.graduate import Graduation
from experience.graduation.shape import as_ranges, falling_ages
from experience.language import Message, lives_of, say
from experience.tables.life_table import PENSION_AGE, central_rates
from experience.tables.references import Reference

# The worst of rated lives and the best of selected ones lie inside these multiples of a table.
_CREDIBLE_RATIOS = (0.15, 5.0)
# Years of life expectancy at 65 by which no sound closing misses the table that borrows.
_WILD_CLOSING = 7
# A table zigzags if it falls by this much, with adult age, in more than one place.
_TELLING_FALL = 0.05


def absurd_levels(
    cells: Cells, references: Sequence[Reference], *, chosen: bool
) -> tuple[list[Message], list[Message]]:
    """The faults, and the warnings of lives that look disabled.

    Each sex is judged on the table in use. With none, only if every yardstick agrees.
    """
    faults: list[Message] = []
    warnings: list[Message] = []
    yardsticks: list[RatesIn] = [own.rates_in for own in references]
    yardsticks = yardsticks[:1] if chosen else [*yardsticks, _modern(0.0)]
    low, high = _CREDIBLE_RATIOS
    for sex in cells.sexes:
        own = cells.where(pl.col("sex") == sex)
        totals = [expect(own, rates_in).ratios() for rates_in in yardsticks]
        ends = ("ratio", "ratio") if cells.rates_only else ("low", "high")
        limits = [total.select(a=ends[0], b=ends[1]).row(0) for total in totals if total.height]
        if not totals[0].height or not all(most < low or least > high for least, most in limits):
            continue
        ratio = totals[0]["ratio"][0]
        said = {"lives": lives_of(sex), "ratio": ratio, "table": references[0].name}
        if ratio > 1 and not chosen and _look_disabled(own):
            warnings.append(say("verdict.disabled", **said))
        else:
            faults.append(say(f"verdict.{'heavy' if ratio > 1 else 'light'}", **said))
    return faults, warnings


def _modern(added: float) -> RatesIn:
    def rates_in(sex: str, frame: pl.DataFrame) -> Floats:
        widths = frame["width"].to_numpy() if "width" in frame else 1
        rates = usual_rates(sex) + added
        return central_rates(lambda ages: rates.take(ages, mode="clip"), frame["age"], widths)

    return rates_in


def _look_disabled(cells: Cells) -> bool:
    """Their excess is much the same at every age, where a miscount multiplies the usual rates."""
    sums = cells.sums(["age"])
    deaths, exposure = floats(sums["deaths"]), floats(sums["exposure"])
    healthy, disabled = (exposure * _modern(own)(cells.sexes[0], sums) for own in (0.0, DISABILITY))
    likelihoods = [deaths @ np.log(own / own.sum()) for own in (healthy, disabled)]
    return bool(likelihoods[1] > likelihoods[0] and deaths.sum() < 3 * disabled.sum())


def wild_tables(graduations: Mapping[str, Graduation]) -> list[Message]:
    faults = []
    for sex, found in graduations.items():
        table, lives = found.best_estimate, lives_of(sex)
        falls = np.array(falling_ages(table.ages, table.qx), dtype=int)
        runs = np.split(falls, np.flatnonzero(np.diff(falls) > 1) + 1) if len(falls) else []
        deep = [r for r in runs if table.q(r[-1]) < (1 - _TELLING_FALL) * table.q(r[0] - 1)]
        if len(deep) > 1:
            faults.append(
                say("verdict.zigzag", lives=lives, ages=as_ranges(np.concatenate(deep).tolist()))
            )
        if found.expectancy and found.borrowed and sex in found.borrowed.fits:
            rates = found.borrowed.fits[sex].rates(np.arange(PENSION_AGE, table.last_age))
            years, likely = found.expectancy.years, 0.5 + np.exp(-rates.cumsum()).sum()
            if abs(years - likely) > _WILD_CLOSING:
                faults.append(say("verdict.wild", lives=lives, years=years, likely=likely))
    return faults


def mostly_rejected(rejected: int, kept: int, rejected_deaths: int, deaths: int) -> list[Message]:
    """Of the records, or of the deaths among them."""
    counts = {"records": (rejected, kept), "deaths": (rejected_deaths, deaths)}
    return [
        say(f"verdict.rejected_{key}", lost=lost, total=lost + left)
        for key, (lost, left) in counts.items()
        if lost > left
    ][:1]
