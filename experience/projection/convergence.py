"""Bends a projection so that its improvement reaches a long-term rate."""

from collections.abc import Callable

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.projection.options import ProjectionOptions
from experience.tables.life_table import q_from_m

_MOST_Q = 1 - 1e-12


def long_term_shift(
    modelled: Callable[[Integers], Floats], ahead: Integers, rate: float, options: ProjectionOptions
) -> Floats:
    """What to add to ln m, [age, step], at each number of years `ahead` of the jump-off.

    `modelled` gives the model's own ln m at such years. Its share of each year's fall in ln q goes
    from 1 to 0 along a cubic with level ends, and `rate` has the rest.
    """
    period, lasting = options.convergence_years, np.log1p(-rate)
    log_q = np.log(q_from_m(np.exp(modelled(np.arange(period + 1))), options.conversion))
    gone = np.arange(1, period + 1) / period
    share = 1 - 3 * gone**2 + 2 * gone**3
    steps = share * np.diff(log_q) + (1 - share) * lasting
    path = np.cumsum(np.column_stack([log_q[:, 0], steps]), axis=1)
    bent = path[:, np.clip(ahead, 0, period)] + lasting * np.maximum(ahead - period, 0)
    q = np.minimum(np.exp(bent), _MOST_Q)
    rates = -np.log1p(-q) if options.conversion == "constant-force" else 2 * q / (2 - q)
    return floats(np.where(ahead > 0, np.log(rates) - modelled(ahead), 0))
