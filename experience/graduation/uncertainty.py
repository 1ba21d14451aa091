"""A whole table's errors, as loadings of its ln m on independent normals, and their intervals."""

from collections.abc import Callable

import numpy as np

from experience.arrays import Floats, floats
from experience.graduation.closing import Closing
from experience.graduation.fit import Z_95, Fit

_STEP = 1e-4


def closed_errors(fit: Fit, closing: Closing, borrowed: Fit | None) -> Floats:
    """A curve's errors, carried through its closing. NaN where the fit has none.

    No closing rule knows how real tables go on, so beyond the fitted ages the errors also grow as
    those of the `borrowed` fit do, and by the gap that opens between the two.
    """
    fitted, loadings = fit.rates(closing.fitted_ages), fit.loadings(closing.fitted_ages)
    if not np.isfinite(loadings).all():
        return np.full((len(closing.ages), 1), np.nan)
    logs = np.log(closing.rates(fitted))
    moves = [np.log(closing.rates(fitted * np.exp(_STEP * column))) for column in loadings.T]
    errors = (np.transpose(moves) - logs[:, None]) / _STEP
    if borrowed is None:
        return floats(errors)
    nearest = np.clip(closing.ages, closing.youngest, closing.oldest) - closing.ages[0]
    gap = logs - np.log(borrowed.rates(closing.ages))
    beyond = np.column_stack([borrowed.loadings(closing.ages), gap])
    return np.hstack([errors, beyond - beyond[nearest]])


def reach(
    measure: Callable[[Floats], float], gradient: Floats, errors: Floats
) -> tuple[float, float] | None:
    """From a measure of ln m's shift, at no shift, to each end of its 95% interval.

    The `gradient` gives the direction that moves it most. Walking 1.96 standard errors that way
    keeps the interval's lean.
    """
    if not np.isfinite(errors).all():
        return None
    central = measure(np.zeros(len(errors)))
    slopes = gradient @ errors
    shift = np.clip(Z_95 * errors @ slopes / (np.linalg.norm(slopes) or 1.0), -10, 10)
    low, high = sorted((measure(-shift) - central, measure(shift) - central))
    return min(low, 0.0), max(high, 0.0)
