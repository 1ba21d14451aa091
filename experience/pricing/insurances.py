"""Life insurances, and commutation columns."""

from typing import Literal

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.pricing.contracts import Insurance, Kind
from experience.pricing.interest import Interest, discount
from experience.pricing.lives import Mortality, SecondLife
from experience.pricing.policy import Policy
from experience.tables.life_table import LifeTable


def insurance(
    table: Mortality,
    *,
    age: float,
    interest: Interest,
    kind: Kind | None = None,
    claims_paid: Literal["year-end", "mid-year"] = "year-end",
    amount: float = 1.0,
    term: int | None = None,
    deferred: int = 0,
    increase: float = 0.0,
    growth: float = 0.0,
    second: SecondLife | None = None,
    year: float | None = None,
) -> float:
    """The net single premium for `amount`: by default whole life, or term if `term` is given.

    Cover starts after `deferred` years, and then rises each year by the sum `increase` or the
    rate `growth`. An endowment matures for the last year's amount.
    """
    contract = Insurance(
        amount=amount,
        term=term,
        deferred=deferred,
        increase=increase,
        growth=growth,
        kind=kind,
        claims_paid=claims_paid,
    )
    return Policy(contract, table, age=age, second=second, year=year).value(interest=interest)


def commutation(table: LifeTable, *, interest: float) -> pl.DataFrame:
    """`age, lx, dx, Dx, Nx, Sx, Cx, Mx, Rx`, with Dₓ = vˣ·lₓ and Cₓ = vˣ⁺¹·dₓ."""
    table.require_closed()
    ages, lives = floats(table.ages), table.lx
    deaths = lives * table.qx
    alive, dying = lives * discount(interest, ages), deaths * discount(interest, ages + 1)
    return pl.DataFrame(
        {
            "age": table.ages,
            "lx": lives,
            "dx": deaths,
            "Dx": alive,
            "Nx": _onwards(alive),
            "Sx": _onwards(_onwards(alive)),
            "Cx": dying,
            "Mx": _onwards(dying),
            "Rx": _onwards(_onwards(dying)),
        }
    )


def _onwards(column: Floats) -> Floats:
    return np.cumsum(column[::-1])[::-1]
