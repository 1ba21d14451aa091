"""Mortality by size of amount, and what it costs to value every amount on the table by lives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from experience.analysis.comparison import values_at_65
from experience.analysis.expected import Expectation, expect
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.exposure.profiles import Profiles
from experience.graduation.fit import Z_95
from experience.graduation.options import Weight
from experience.pricing.annuities import annuity
from experience.tables.life_table import LifeTable

# With fewer deaths, a ratio is too loose to be turned into years of life or into money.
FEWEST_DEATHS = 10
_LOWEST_CREDIBLE = 0.55
# The standard deviation, between books, of the power of the amount by which mortality varies.
_USUAL_POWER = 0.25


@dataclass(frozen=True)
class Deficit:
    """Reserves by amounts over reserves by lives, less 1, with its 95% interval."""

    share_of_reserves: float
    interval: tuple[float, float]
    share_of_capital: float
    # Mortality by amounts over mortality by lives. None for the sexes together.
    relative_mortality: float | None


def by_amount_band(
    profiles: Profiles, studied: Cells, tables: Mapping[str, LifeTable], interest: float
) -> pl.DataFrame | None:
    """Each band's mortality relative to its sex, at the same ages, and its values at 65."""
    if profiles.by_amount is None:
        return None
    keys = ["sex", "age"]
    kept = studied.frame.select(keys)
    frame = profiles.by_amount.frame.join(kept, on=keys, how="semi", maintain_order="left")
    cells = replace(profiles.by_amount, frame=frame)
    edges = [None, *profiles.amount_edges, None]
    rows = []
    for sex, table in tables.items():
        own = cells.where(pl.col("sex") == sex)
        expectation = _on_table(own, table, "lives", studied)
        level = expectation.ratios()["ratio"][0]
        amounts = dict(own.sums(["amount_band"]).select("amount_band", "amount_exposure").rows())
        for band in expectation.ratios("amount_band").iter_rows(named=True):
            place = band["amount_band"]
            relative = {name: band[name] / level for name in ("ratio", "low", "high")}
            values = [
                values_at_65(scaled(table, relative[name]), interest)
                if band["deaths"] >= FEWEST_DEATHS
                else None
                for name in ("ratio", "high", "low")
            ]
            years = [found.life_expectancy if found else None for found in values]
            rows.append(
                {
                    "sex": sex,
                    "amount_from": edges[place],
                    "amount_below": edges[place + 1],
                    "exposure": band["years"],
                    "share_of_amounts": amounts[place] / (sum(amounts.values()) or np.nan),
                    "deaths": band["deaths"],
                    **relative,
                    "life_expectancy": years[0],
                    "life_expectancy_low": years[1],
                    "life_expectancy_high": years[2],
                    "annuity": values[0].annuity if values[0] else None,
                }
            )
    return pl.DataFrame(rows) if rows else None


def deficits(
    cells: Cells,
    profiles: Profiles | None,
    tables: Mapping[str, LifeTable],
    *,
    interest: float,
    capital_share: float,
) -> dict[str, Deficit]:
    """By sex, and under "total". Amounts are valued as life annuities in payment, monthly.

    The table by amounts is the table by lives times one ratio. Two free fits would also differ in
    their laws and their tails, which says nothing of income.
    """
    found = {}
    for sex, table in tables.items():
        own = cells.where(pl.col("sex") == sex)
        ages, amounts = _amounts_in_force(own, profiles)
        lives, money = (_on_table(own, table, weight).ratios() for weight in ("lives", "amounts"))
        if not amounts.sum() > 0 or lives["deaths"].sum() < FEWEST_DEATHS:
            continue
        if not money["actual"].sum() > 0:
            continue
        relative = money["ratio"][0] / lives["ratio"][0]
        # Both ratios count the same deaths, so only the spread of the amounts makes them differ.
        spread = max(money["dispersion"][0] - 1, 0) * lives["overdispersion"][0]
        error = np.sqrt(spread / lives["deaths"][0])
        multiples = (1, relative, *(relative * np.exp(sign * Z_95 * error) for sign in (1, -1)))
        reserves = [_reserve(scaled(table, times), ages, amounts, interest) for times in multiples]
        found[sex] = relative, floats(reserves)
    shortfalls = {
        sex: _deficit([reserves], capital_share, relative)
        for sex, (relative, reserves) in found.items()
    }
    if found:
        shortfalls["total"] = _deficit([r for _, r in found.values()], capital_share, None)
    return shortfalls


def by_amounts_over_lives(
    cells: Cells, tables: Mapping[str, LifeTable]
) -> dict[str, tuple[float, float]]:
    """By sex, ln of mortality by amounts over that by lives, credibility-weighted, and its error.

    If mortality falls as a power of the amount, that logarithm is the power times the variance of
    the amounts' logarithms. So equal amounts give none, and a few large claims little.
    """
    found = {}
    for sex, table in tables.items():
        own = cells.where(pl.col("sex") == sex)
        lives, money = (_on_table(own, table, weight).ratios() for weight in ("lives", "amounts"))
        if money["actual"].sum() > 0 and (unequal := money["dispersion"][0] - 1) > 1e-9:
            noise, prior = unequal / lives["deaths"][0], (_USUAL_POWER * np.log1p(unequal)) ** 2
            weight = prior / (prior + noise)
            observed = np.log(money["ratio"][0] / lives["ratio"][0])
            found[sex] = float(weight * observed), float(np.sqrt(weight * noise))
    return found


def suspect_amounts(expectations: Mapping[Weight, Expectation]) -> float | None:
    """A/E by amounts over A/E by lives, if it is lower than any real gradient makes it.

    Many systems blank a pension, or set it to zero, once it has ceased.
    """
    if "amounts" not in expectations:
        return None
    lives, money = expectations["lives"].ratios(), expectations["amounts"].ratios()
    if money.is_empty() or lives["deaths"][0] < FEWEST_DEATHS:
        return None
    relative = float(money["ratio"][0] / lives["ratio"][0])
    is_suspect = relative <= 0 or money["high"][0] / lives["ratio"][0] < _LOWEST_CREDIBLE
    return relative if is_suspect else None


def scaled(table: LifeTable, multiple: float) -> LifeTable:
    """The table with its force of mortality multiplied."""
    return replace(table, qx=1 - (1 - table.qx) ** multiple, mx=None)


def _on_table(
    cells: Cells, table: LifeTable, weight: Weight, scatter_of: Cells | None = None
) -> Expectation:
    def rates_in(_: str, frame: pl.DataFrame) -> Floats:
        widths = frame["width"].to_numpy() if cells.has("width") else 1
        return table.central_rates(frame["age"].to_numpy(), widths)

    return expect(cells, rates_in, weight, scatter_of)


def _amounts_in_force(cells: Cells, profiles: Profiles | None) -> tuple[list[int], Floats]:
    """By age, at the window's end. Grouped data, or a run-off, has only the amounts exposed."""
    if profiles:
        half_year = 6 if cells.age_basis == "nearest" else 0
        held = (
            profiles.in_force.filter(sex=cells.sexes[0])
            .group_by(age=(pl.col("age_months") + half_year) // 12)
            .agg(pl.col("amount").sum())
            .filter(pl.col("age").is_in(cells.frame["age"].unique().to_list()))
            .sort("age")
        )
        if held["amount"].sum() > 0:
            return held["age"].to_list(), floats(held["amount"])
    sums = cells.sums(["age"])
    return (sums["age"] + sums["width"] // 2).to_list(), floats(sums["amount_exposure"])


def _reserve(table: LifeTable, ages: list[int], amounts: Floats, interest: float) -> float:
    within = np.clip(ages, table.first_age, table.last_age).tolist()
    return float(amounts @ [annuity(table, age=x, interest=interest, frequency=12) for x in within])


def _deficit(reserves: list[Floats], capital_share: float, relative: float | None) -> Deficit:
    """Each array has one sex's reserves: by lives, by amounts, and that one's low and high."""
    by_lives, by_amounts, low, high = np.transpose(reserves)
    # Equal amounts must give no deficit at all, not one of rounding.
    share = round(float(by_amounts.sum() / by_lives.sum() - 1), 10)
    # The sexes' errors are independent, so they add in squares.
    down, up = (float(np.linalg.norm(end - by_amounts) / by_lives.sum()) for end in (low, high))
    return Deficit(share, (share - down, share + up), share / capital_share, relative)
