"""The decile model of "Sesgos por ingresos en tablas de mortalidad", which needs no experience."""

from collections.abc import Sequence

import numpy as np

from experience.arrays import floats
from experience.errors import InputError
from experience.language import say

# Shares of Uruguay's pension income in 2011, poorest decile first, as that paper gives them.
URUGUAY_SHARES = (6.7, 9.5, 8.7, 7.8, 7.6, 7.3, 9.3, 9.5, 12.2, 21.4)
YEARS_PAID = 15.0
GAPS = tuple(range(1, 11))
INTEREST_RATES = (0.0, 0.02, 0.03, 0.10)


def income_deficit(
    *,
    gap: float,
    interest: float = 0.0,
    shares: Sequence[float] = URUGUAY_SHARES,
    years: float = YEARS_PAID,
) -> float:
    """The deficit, as a share of reserves, from valuing all pensions on the average lifetime.

    `shares` are the incomes of equally numerous groups, poorest first. The richest group is paid
    `gap` years longer than the poorest, the others lie evenly between, and the mean is `years`.

    >>> round(income_deficit(gap=5, interest=0.02), 4)
    0.0236
    """
    incomes = floats(shares)
    if incomes.ndim != 1 or len(incomes) < 2 or not ((incomes >= 0).all() and incomes.sum() > 0):
        raise InputError(say("errors/analysis.income_shares"))
    if not abs(gap) < 2 * years:
        raise InputError(say("errors/analysis.gap_too_wide", gap=gap, years=years))
    if not -1 < interest < 1:
        raise InputError(
            say("errors/analysis.interest_as_fraction", interest=f"{interest / 100:g}")
        )
    terms = years + gap * np.linspace(-0.5, 0.5, len(incomes))
    # An annuity certain is (1 − vⁿ) over a constant, so its frequency cancels from the ratio.
    force = np.log1p(interest)
    values = np.expm1(-force * terms) / np.expm1(-force * years) if force else terms / years
    return float(np.average(values, weights=incomes) - 1)


def deficit_grid(interest: float) -> dict[float, list[float]]:
    """For the paper's rates and this one, the deficit at each of `GAPS`."""
    return {
        rate: [income_deficit(gap=gap, interest=rate) for gap in GAPS]
        for rate in sorted({*INTEREST_RATES, interest})
    }
