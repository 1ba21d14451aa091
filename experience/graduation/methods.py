"""The methods that can be asked for by name, and the fitting of any one of them."""

import re

from experience.errors import InputError, any_of
from experience.exposure.cells import Cells
from experience.graduation.bayesian.borrowing import BAYESIAN
from experience.graduation.data import AgeData
from experience.graduation.fit import Fit, FitFailure
from experience.graduation.fitting import fit_law
from experience.graduation.laws import (
    Beard,
    Gompertz,
    Kannisto,
    Law,
    Logistic,
    Makeham,
    Perks,
    gompertz_makeham,
)
from experience.graduation.options import GraduationOptions
from experience.graduation.relational import Brass, Multiple, Relational
from experience.graduation.whittaker import WHITTAKER, WHITTAKER_2D, fit_whittaker, fit_whittaker_2d
from experience.language import say
from experience.tables.life_table import LifeTable

LAWS: dict[str, type[Law]] = {
    law.name: law
    for law in (Logistic, Gompertz, Makeham, Kannisto, Beard, Perks, Relational, Brass, Multiple)
}
SIMPLEST = "simplest"
_NAMES = ("auto", BAYESIAN, SIMPLEST, *LAWS, WHITTAKER, WHITTAKER_2D)
# gm(1,3), or without the brackets that a shell would want quoted: gm-1-3, gm13.
_GM = re.compile(r"gm[-(]?([0-4])[-,]?([2-8])\)?")


def check_method(method: str) -> str:
    """The method's own name, however it was spelt."""
    name = method.lower().replace(" ", "").replace("_", "-").replace("-henderson", "")
    if order := _GM.fullmatch(name):
        return f"gm({order[1]},{order[2]})"
    if name not in _NAMES:
        raise InputError(
            say("errors/graduation.unknown_method", method=method, names=", ".join(_NAMES))
        )
    return name


def by_likelihood(data: AgeData, options: GraduationOptions) -> bool:
    return options.fit == "likelihood" and not data.rates_only


def fit_method(
    name: str, cells: Cells, data: AgeData, standard: LifeTable, options: GraduationOptions
) -> Fit:
    likelihood = by_likelihood(data, options)
    if name in (WHITTAKER, WHITTAKER_2D):
        if not likelihood:
            raise FitFailure(say("graduation.needs_counts"))
        if name == WHITTAKER:
            return fit_whittaker(data)
        return fit_whittaker_2d(cells, data, _second_axis(cells, options), options.band)
    order = _GM.fullmatch(name)
    law = gompertz_makeham(int(order[1]), int(order[2])) if order else LAWS[name]
    shift = _age_shift(data, options)
    return fit_law(law(standard, shift, int(data.ages[0])), data, likelihood=likelihood)


def _second_axis(cells: Cells, options: GraduationOptions) -> str:
    axis = options.surface_by or ("year" if cells.has("year") else "duration")
    if not cells.has(axis):
        wanted = options.surface_by or any_of(["year", "duration"])
        raise InputError(
            say(
                "errors/graduation.needs_second_axis",
                method=WHITTAKER_2D,
                wanted=wanted,
                simpler=WHITTAKER,
            )
        )
    return axis


def _age_shift(data: AgeData, options: GraduationOptions) -> float:
    if options.band_age == "middle":
        return 0.0
    if len(set(data.widths)) > 1:
        raise InputError(say("errors/graduation.uneven_bands"))
    return float(data.widths[0] / 2)
