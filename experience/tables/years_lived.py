"""Central rates from a life table's column Lx, the years lived at each age."""

import numpy as np

from experience.errors import InputError
from experience.language import say
from experience.tables.life_table import q_from_m
from experience.tables.rates import Rates


def from_years_lived(lived: Rates) -> Rates:
    """Lx is the survivors at mid-age, so the first and the last age have no rate."""
    lived = lived.first(int(np.count_nonzero(lived.values > 0)) - lived.is_open)
    steps, values = np.diff(lived.ages), lived.values
    if len(values) < 4 or (steps != 1).any() or (np.diff(values) > 0).any() or values[-1] <= 0:
        raise InputError(say("errors/tables.years_lived_shape", name=lived.name))
    between = -np.diff(np.log(values))
    forces = np.sqrt(between[:-1] * between[1:])
    if lived.ages[0] == 0:  # infant deaths would swell the rate at 1
        forces[0] = between[1]
    if values[-1] < 0.001 * values[0]:  # as good as nobody is left
        return Rates(lived.name, "q", lived.ages[1:], np.append(q_from_m(forces), 1.0))
    return Rates(lived.name, "m", lived.ages[1:-1], forces)
