"""Keeps classes, or policy years, from crossing where chance could explain it."""

from itertools import combinations

import numpy as np

from experience.arrays import Floats, floats

# Standard errors by which a pair must be the other way round, at some age, to be left so.
_CLEAR = 3.0
# The least gap that is kept, as a share of the pair's usual one.
_LEAST_GAP = 0.02
_MOST_SWEEPS = 500


def in_order(logs: Floats, errors: Floats, ranks: Floats) -> Floats:
    """`logs[row, age]` in the order of `ranks`, bar the runs of ages that clearly defy it.

    The less certain row gives way.
    """
    logs, variances = logs.copy(), np.sum(errors**2, axis=2)
    # The floor follows the spread between the rows, so it fades as they do.
    spread = np.ptp(logs, axis=0) * _LEAST_GAP / (np.ptp(ranks) or 1)
    pairs = []
    for low, high in combinations(np.argsort(ranks, kind="stable"), 2):
        doubt = np.linalg.norm(errors[low] - errors[high], axis=1)
        excess = logs[low] - logs[high]
        runs = np.cumsum(excess <= 0)
        is_free = (excess > 0) & np.isin(runs, runs[excess > _CLEAR * doubt])
        share = variances[low] / np.maximum(variances[low] + variances[high], 1e-300)
        pairs.append((low, high, (ranks[high] - ranks[low]) * spread, share, ~is_free))
    for _ in range(_MOST_SWEEPS):
        is_settled = True
        for low, high, least, share, is_bound in pairs:
            short = (logs[low] + least - logs[high]) * is_bound
            if (short > least / 2 + 1e-12).any():
                logs[low] -= share * short.clip(0)
                logs[high] += (1 - share) * short.clip(0)
                is_settled = False
        if is_settled:
            break
    return floats(logs)
