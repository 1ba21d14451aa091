"""The models. Each says which terms it has, and `fitter` does the rest."""

import numpy as np

from experience.arrays import Floats, Integers
from experience.projection.likelihood import POISSON, POISSON_LOGIT
from experience.projection.options import Method

# Below about this age, mortality is no smooth curve in age, and cohorts say little of old age.
FIRST_AGE = 55
# Ages from under this one call for a model that suits the young.
YOUNG = 45


class Structure:
    """level[age] + loadings[age] @ indices[year] + effects[year − age]."""

    method: Method
    name: str
    likelihood = POISSON
    has_level = True
    # Whether the loading, bₓ, is fitted.
    fits_loading = False
    # The degree of the polynomial in the cohort that the other terms can stand in for, and that
    # the effects are therefore kept free of. None for a model without cohort effects.
    cohort_degree: int | None = None
    # Whether later cohorts' effects wander with a drift. If not, they fade to nothing.
    cohorts_wander = False

    def loadings(self, ages: Integers) -> Floats:
        return np.ones((len(ages), 1))

    def formula(self, ages: Integers) -> str:
        raise NotImplementedError


class LeeCarter(Structure):
    """Lee and Carter (1992)."""

    method, name = "lee-carter", "Lee-Carter"
    fits_loading = True

    def formula(self, ages: Integers) -> str:
        return "aₓ + bₓ · kₜ,    Σ bₓ = 1,    Σ kₜ = 0"


class CairnsBlakeDowd(Structure):
    """Cairns, Blake and Dowd (2006)."""

    method, name = "cbd", "Cairns-Blake-Dowd"
    likelihood, has_level = POISSON_LOGIT, False

    def loadings(self, ages: Integers) -> Floats:
        return np.column_stack([np.ones(len(ages)), ages - ages.mean()])

    def formula(self, ages: Integers) -> str:
        return f"k1ₜ + k2ₜ · (x − {ages.mean():g})"


class AgePeriodCohort(Structure):
    method, name = "apc", "APC"
    cohort_degree, cohorts_wander = 1, True

    def formula(self, ages: Integers) -> str:
        return "aₓ + kₜ + g(t − x),    Σ kₜ = 0"


class RenshawHaberman(Structure):
    """Renshaw and Haberman (2006), with the same cohort effect at every age."""

    method, name = "rh", "Renshaw-Haberman"
    fits_loading, cohort_degree, cohorts_wander = True, 0, True

    def formula(self, ages: Integers) -> str:
        return "aₓ + bₓ · kₜ + g(t − x),    Σ bₓ = 1,    Σ kₜ = 0"


class M7(Structure):
    """Cairns and others (2009)."""

    method, name = "m7", "M7"
    likelihood, has_level, cohort_degree = POISSON_LOGIT, False, 2

    def loadings(self, ages: Integers) -> Floats:
        return np.column_stack([np.ones(len(ages)), z := ages - ages.mean(), z**2 - ages.var()])

    def formula(self, ages: Integers) -> str:
        z = f"(x − {ages.mean():g})"
        return f"k1ₜ + k2ₜ · {z} + k3ₜ · ({z}² − {ages.var():g}) + g(t − x)"


class Plat(Structure):
    """Plat (2009). The third index is for young ages, and is left out without them."""

    method, name = "plat", "Plat"
    cohort_degree = 2

    def loadings(self, ages: Integers) -> Floats:
        young = [np.maximum(ages.mean() - ages, 0)] if ages[0] < YOUNG else []
        return np.column_stack([np.ones(len(ages)), ages.mean() - ages, *young])

    def formula(self, ages: Integers) -> str:
        young = f" + k3ₜ · max({ages.mean():g} − x, 0)" if ages[0] < YOUNG else ""
        return f"aₓ + k1ₜ + k2ₜ · ({ages.mean():g} − x){young} + g(t − x),    Σ kₜ = 0"


STRUCTURES: dict[str, Structure] = {
    kind.method: kind()
    for kind in (LeeCarter, CairnsBlakeDowd, AgePeriodCohort, RenshawHaberman, M7, Plat)
}
