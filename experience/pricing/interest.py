"""Discounting, at a flat rate or along a yield curve."""

from dataclasses import KW_ONLY, dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import polars as pl

from experience.arrays import Floats, floats, frozen
from experience.errors import InputError, quoted
from experience.files.headers import MONTHLY, OTHER_PERIOD, says
from experience.files.sheet import read_sheet
from experience.language import Text, say

_TERMS = ("term", "maturity", "tenor", "years", "year", "t", "plazo", "anos", "ano")
_RATES = ("rate", "spot", "spotrate", "interest", "yield", "tasa", "tipo", "interes")
_INTEREST_RATE = say("errors/pricing.interest_rate")
_LONGEST_TERM = 200
_HIGHEST_FRACTION = 0.2
_NOT_SPOT = rf"forward|fwd|par|swap|continu\w+|{MONTHLY}|{OTHER_PERIOD}"


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Effective yearly spot `rates` for `terms` in years.

    The forward rate is level between terms. Outside them, the nearest spot rate holds.
    """

    terms: Floats
    rates: Floats
    _: KW_ONLY
    name: str = "curve"

    def __post_init__(self) -> None:
        object.__setattr__(self, "terms", frozen(self.terms))
        object.__setattr__(self, "rates", frozen(self.rates))
        terms = self.terms
        if terms.ndim != 1 or not len(terms) or terms.shape != self.rates.shape:
            raise InputError(say("errors/pricing.curve_shape", name=self.name))
        if not (np.diff(terms, prepend=0) > 0).all() or terms[-1] > _LONGEST_TERM:
            raise InputError(say("errors/pricing.curve_terms", name=self.name, limit=_LONGEST_TERM))
        for rate in self.rates:
            check_rate(float(rate), say("errors/pricing.curve_rate", name=self.name))


Interest = float | YieldCurve


def check_rate(rate: float, name: Text = _INTEREST_RATE) -> None:
    if not -1 < rate < 1:
        raise InputError(
            say("errors/pricing.rate_as_fraction", name=name, rate=rate, fraction=f"{rate / 100:g}")
        )


def discount(interest: Interest, times: Floats) -> Floats:
    """The present value of 1 paid at each time."""
    if not isinstance(interest, YieldCurve):
        check_rate(interest)
        return floats(np.exp(-np.log1p(interest) * times))
    terms, forces = interest.terms, np.log1p(interest.rates)
    within = np.interp(times, np.append(0, terms), np.append(0, terms * forces))
    return floats(np.exp(-np.where(times > terms[-1], forces[-1] * times, within)))


def shifted(interest: Interest, shift: float) -> Interest:
    """Every rate moved by the same amount."""
    if isinstance(interest, YieldCurve):
        name = f"{interest.name} {shift:+.2%}" if shift else interest.name
        return replace(interest, rates=interest.rates + shift, name=name)
    return round(interest + shift, 12)


def load_yield_curve(path: str | PathLike[str]) -> YieldCurve:
    """From a file with the columns `term` (years) and `rate` (spot: 0.03 or 3%).

    A header may state other units: `term (months)`, `rate (%)` or `rate (bp)`.
    """
    sheet = read_sheet(Path(path), (*_TERMS, *_RATES))
    term, rate = sheet.find(_TERMS), sheet.find(_RATES)
    if not term or not rate:
        raise InputError(
            say(
                "errors/pricing.curve_columns",
                sheet=sheet.name,
                columns=quoted(sheet.cells.columns),
            )
        )
    if says(term, OTHER_PERIOD) or says(rate, _NOT_SPOT):
        raise InputError(
            say("errors/pricing.curve_units", sheet=sheet.name, columns=quoted([term, rate]))
        )
    marked, unit = sheet.cells[rate].str.ends_with("%"), _rate_unit(rate)
    bare = replace(sheet, cells=sheet.cells.with_columns(pl.col(rate).str.strip_chars_end("% ")))
    frame = bare.numbers([term, rate]).with_columns(
        pl.col(rate) / pl.when(marked).then(100).otherwise(unit),
        pl.col(term) / (12 if says(term, MONTHLY) else 1),
    )
    for header in (term, rate):
        sheet.refuse(header, frame[header].is_null(), say("errors/pricing.term_and_rate"))
    if unit > 1 and (frame[rate].abs() * unit < _HIGHEST_FRACTION).all():
        # A spreadsheet shows 3% under such a header, and holds 0.03.
        sheet.refuse(rate, ~marked, say("errors/pricing.percent_or_fraction"))
    sheet.refuse(rate, frame[rate].abs() >= 1, say("errors/pricing.rate_form"))
    # A rate for no time discounts nothing.
    frame = frame.filter(pl.col(term) != 0).sort(term)
    return YieldCurve(frame[term].to_numpy(), frame[rate].to_numpy(), name=sheet.name)


def _rate_unit(header: str) -> int:
    if says(header, "bps?|basis points|pbs?|puntos basicos"):
        return 10_000
    return 100 if "%" in header or says(header, r"per ?cent\w*|pct|por ?ciento|porcentaje") else 1
