"""Life annuities."""

from typing import Literal

import numpy as np

from experience.errors import InputError
from experience.tables.life_table import LifeTable


def annuity(
    table: LifeTable,
    *,
    age: int,
    interest: float,
    frequency: int = 1,
    timing: Literal["advance", "arrears"] = "advance",
    amount: float = 1.0,
) -> float:
    """The present value of `amount`, paid `frequency` times a year for life.

    Payments within the year use the two-term approximation ä − (m − 1) / 2m.
    """
    if not -1 < interest < 1:
        raise InputError(f"Write the interest rate as a fraction: {interest / 100:g}.")
    table.require_closed()
    survival = table.survival(age)
    yearly = float(survival @ (1 + interest) ** -np.arange(len(survival), dtype=float))
    in_advance = frequency * yearly - (frequency - 1) / 2
    return amount * (in_advance - (timing == "arrears"))
