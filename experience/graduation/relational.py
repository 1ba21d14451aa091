"""Laws that take their shape from a standard table."""

import numpy as np

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.graduation.laws import Law, Logistic, logit
from experience.tables.extension import force_at_any_age
from experience.tables.life_table import LifeTable

# The logit of a central rate exists only below 1, which a standard's last ages pass.
_HIGHEST_STANDARD_RATE = 0.95


class Multiple(Law):
    name = "multiple"
    formula = "m = k·M"
    parameter_names = ("k",)

    def position(self, ages: Integers, widths: Integers) -> Floats:
        return _standard_rates(self.standard, ages, widths)

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = np.exp(free[0]) * x
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        return np.log([data.deaths.sum() / (data.exposure @ x)])

    def parameters(self, free: Floats) -> Floats:
        return np.exp(free)


class Relational(Logistic):
    """Logistic in the logit of the standard table's central rate, in place of age."""

    name = "relational"
    formula = "ln((1 − m) / m) = a + b·ln((1 − M) / M)"
    squares_on_logits = True

    def position(self, ages: Integers, widths: Integers) -> Floats:
        rates = _standard_rates(self.standard, ages, widths)
        return logit(np.minimum(rates, _HIGHEST_STANDARD_RATE))


class Brass(Law):
    """Brass's logit model of survivors, counted from the first age of the standard or the data."""

    name = "brass"
    formula = "½·ln((1 − l) / l) = a + b·½·ln((1 − L) / L)"
    never_negative = ("b",)

    def position(self, ages: Integers, widths: Integers) -> Floats:
        """Rows: the standard's logit at the start of each group, that at its end, its width."""
        origin = min(self.standard.first_age, self.youngest)
        starts = np.maximum(ages - origin, 0)
        forces = force_at_any_age(self.standard, origin + np.arange((starts + widths).max()))
        hazards = np.append(1e-300, forces.cumsum())
        logits = (hazards + np.log(-np.expm1(-hazards))) / 2
        return np.array([logits[starts], logits[starts + widths], widths])

    def rate(self, x: Floats, free: Floats) -> Floats:
        at_start, at_end = np.logaddexp(0, 2 * (free[0] + free[1] * x[:2]))
        rates: Floats = (at_end - at_start) / x[2]
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        level = data.deaths.sum() / (data.exposure @ self.rate(x, np.array([0.0, 1.0])))
        return np.array([np.log(level) / 2, 1.0])


def _standard_rates(standard: LifeTable, ages: Integers, widths: Integers) -> Floats:
    rates = standard.central_rates(ages, widths)
    return np.where(rates > 0, rates, force_at_any_age(standard, ages + (widths - 1) / 2))
