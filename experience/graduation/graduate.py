"""Graduates one sex: fits the candidates, chooses one, and makes its table."""

from dataclasses import dataclass

import numpy as np

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.closing import extend, supported_ages
from experience.graduation.data import AgeData
from experience.graduation.fit import Fit, FitFailure
from experience.graduation.fitting import fit_law
from experience.graduation.laws import LAWS
from experience.language import Message, say
from experience.settings import Settings
from experience.tables.life_table import LifeTable, q_from_m

_FEW_DEATHS = 100


@dataclass(frozen=True, eq=False)
class Graduation:
    """The chosen `fit` and its `table`, with every candidate and why any failed."""

    fit: Fit
    table: LifeTable
    fitted_ages: tuple[int, int]
    candidates: tuple[Fit, ...]
    failures: dict[str, Message]
    rule: Message
    warnings: tuple[Message, ...]


def check_method(method: str) -> None:
    if method != "auto" and method not in LAWS:
        raise InputError(f"--method cannot be {method!r}. Choose auto, {', '.join(LAWS)}.")


def graduate_sex(
    cells: Cells, standard: LifeTable, settings: Settings, *, source: str, base_year: float | None
) -> Graduation:
    """Graduate cells of one sex. Raises FitFailure if no candidate can be fitted."""
    sex = cells.frame["sex"][0]
    data = AgeData.from_cells(cells, settings.band)
    likelihood = settings.fit == "likelihood" and not data.rates_only
    shift = _age_shift(data, settings)
    fits, failures = [], {}
    for name in LAWS if settings.method == "auto" else [settings.method]:
        try:
            fits.append(fit_law(LAWS[name](standard, shift), data, likelihood=likelihood))
        except FitFailure as failure:
            failures[name] = failure.reason
    if not fits:
        raise FitFailure(next(iter(failures.values())))

    if settings.method != "auto":
        fit, rule = fits[0], say("graduation.rule_given")
    elif data.rates_only:
        fit, rule = max(fits, key=lambda f: f.r_squared or 0), say("graduation.rule_squares")
    else:
        fit, rule = min(fits, key=lambda f: f.aic or 0), say("graduation.rule_aic")

    fitted_ages = supported_ages(fit, trim=settings.ages is None)
    if fitted_ages[0] >= settings.closing_age:
        raise FitFailure(say("graduation.past_closing", age=settings.closing_age))
    first_age, rates, origins = extend(fit, fitted_ages, standard, settings.closing_age)
    table = LifeTable(
        f"Graduated table, {sex}",
        first_age,
        np.append(q_from_m(rates[:-1], settings.conversion), 1.0),
        source=source,
        sex=sex,
        age_basis=cells.age_basis,
        base_year=base_year,
        mx=rates,
        origins=origins,
    )
    warnings = _warnings(fit, fitted_ages, say(f"words.{sex}"))
    return Graduation(fit, table, fitted_ages, tuple(fits), failures, rule, tuple(warnings))


def _age_shift(data: AgeData, settings: Settings) -> float:
    if settings.band_age == "middle":
        return 0.0
    if len(set(data.widths)) > 1:
        raise InputError(
            "--band-age lower needs bands of one width. Give --ages that fill whole bands, such "
            "as 60-79, or use --band-age middle."
        )
    return float(data.widths[0] / 2)


def _warnings(fit: Fit, fitted_ages: tuple[int, int], lives: Message) -> list[Message]:
    warnings = []
    deaths = fit.data.observed_deaths.sum()
    if not fit.data.rates_only and deaths < _FEW_DEATHS:
        warnings.append(say("graduation.few_deaths", lives=lives, count=deaths))
    if fit.chi_square_p is not None and fit.chi_square_p < 0.01:
        warnings.append(say("graduation.poor_fit", lives=lives, p=fit.chi_square_p))
    if fitted_ages[1] < 80:
        warnings.append(say("graduation.young_data", lives=lives, age=fitted_ages[1]))
    return warnings
