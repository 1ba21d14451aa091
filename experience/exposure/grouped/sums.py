"""The numbers of grouped data, as deaths and central exposure in years."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import AMOUNTS
from experience.exposure.grouped.headings import senses
from experience.files.sheet import Sheet
from experience.files.text import fold
from experience.language import Message, say
from experience.tables.formats.headings import stated_unit

# The years in one unit of exposure.
_TIMES = {
    r"months?|meses|mois|monate": 1 / 12,
    r"days|dias|jours|tage": 1 / 365.25,
    r"weeks|semanas|semaines|wochen": 7 / 365.25,
}
_THOUSANDS = r"thousand|\bmil(es|le|hares|liers)?\b|tausend|(?<![\d,. ]\d)(?<!\d\d)[ ,.']?000s?\b"
# The Society of Actuaries' studies expose by the annual method, under the last of these names.
_ANNUAL = r"initial|inicial|annual|anual|policies[ _]?exposed"
_HIGHEST_RATE = 2


def read_sums(sheet: Sheet, headers: Mapping[str, str], notes: list[Message]) -> pl.DataFrame:
    """Each column of numbers under its role, for one life and one year. Blanks stay."""
    roles = [r for r in ("days", "exposure", "deaths", "withdrawals", "rate") if r in headers]
    has_counts = {"deaths", "exposure"} <= headers.keys()
    roles = [role for role in roles if not (has_counts and role == "rate")]
    if "exposure" in headers and {"amount_exposure", "amount_deaths"} <= headers.keys():
        roles += [column for column in AMOUNTS if column in headers]
    units: dict[str, float] = {role: _multiple(headers[role]) for role in roles}
    if "exposure" in roles:
        units["exposure"] *= _years_in_unit(headers["exposure"])
    if "rate" in roles:
        cells = sheet.cells[headers["rate"]]
        signs = [sign for sign in "%‰" if cells.str.ends_with(sign).all()]
        units["rate"] = 1 / (stated_unit("".join(signs) or cells.name) or 1)
        bare = cells.str.strip_chars_end("".join(signs) + " ")
        sheet = replace(sheet, cells=sheet.cells.with_columns(bare))
    found = sheet.numbers(list(dict.fromkeys(headers[role] for role in roles)))
    sums = pl.DataFrame({role: found[headers[role]] * units[role] for role in roles})
    for role in roles:
        if role in ("deaths", "exposure", "rate"):
            sheet.refuse(headers[role], sums[role] < 0, say("errors/common.negative"))
        if units[role] != 1:
            notes.append(say("grouped.scaled", column=headers[role], factor=units[role]))
    if "rate" in roles:
        # A death among a fraction of a life makes any rate.
        is_firm = sums["exposure"] > 5 if "exposure" in roles else True
        sheet.refuse(
            headers["rate"],
            (sums["rate"] > _HIGHEST_RATE) & is_firm,
            say("errors/exposure.rate_per_life"),
        )
    return sums


def in_units(sheet: Sheet, header: str) -> pl.Series:
    return sheet.numbers([header]).to_series() * _multiple(header)


def _multiple(header: str) -> int:
    """For a heading that says its numbers are in thousands or more."""
    text = fold(header).replace("_", " ")
    unit = stated_unit(text) or 1
    return unit if unit >= 1000 else 1000 if re.search(_THOUSANDS, text) else 1


def _years_in_unit(header: str) -> float:
    # "12 months" is the length of the study, and no unit.
    text = re.sub(r"\d+[ -]?[a-z]+", "", fold(header).replace("_", " "))
    return next((years for form, years in _TIMES.items() if re.search(form, text)), 1)


def exposure_kind(sheet: Sheet, headers: Mapping[str, str], sums: pl.DataFrame) -> str | None:
    """Central or annual, where the file shows it."""
    heading = fold(headers.get("exposure", ""))
    if "central" in heading:
        return "central"
    if re.search(_ANNUAL, heading):
        return "annual"
    if "q" not in senses(headers.get("rate", "")):
        return None
    if "rate" in sums.columns:
        return "annual"
    # Beside the counts, a probability that is their quotient.
    stated = sheet.cells[headers["rate"]].str.replace(",", ".").cast(pl.Float64, strict=False)
    gaps = (stated * sums["exposure"] / sums["deaths"] - 1).abs().filter(stated > 0.02)
    return "annual" if gaps.count() > 2 and (gaps < 0.003).all() else None


def with_deaths(sums: pl.DataFrame, headers: Mapping[str, str], is_annual: bool) -> pl.DataFrame:
    """Deaths and exposure, where the file gives a rate in place of one or both."""
    if "rate" not in sums.columns:
        return sums
    rate, has_exposure = pl.col("rate"), "exposure" in sums.columns
    is_probability = is_annual or "q" in senses(headers["rate"])
    if is_probability and not (is_annual and has_exposure):
        rate = pl.when(rate < 1).then(-(1 - rate).log())
    if has_exposure:
        return sums.with_columns(deaths=rate * pl.col("exposure"))
    return sums.select(deaths=rate, exposure=pl.when(rate.is_not_null()).then(1.0), rate="rate")


def check_sums(sheet: Sheet, headers: Mapping[str, str], sums: pl.DataFrame) -> None:
    for role in sums.columns:
        header = headers.get(role) or headers["rate"]
        sheet.refuse(header, sums[role].is_null(), say("errors/exposure.give_number"))
    if "exposure" not in headers:
        return
    unexposed = (sums["exposure"] == 0) & (sums["deaths"] > 0)
    sheet.refuse(headers["exposure"], unexposed, say("errors/exposure.deaths_need_exposure"))
    if sums["deaths"].sum() > sums["exposure"].sum():
        raise InputError(say("errors/exposure.deaths_exceed_exposure", sheet=sheet.name))


def as_central(sums: pl.DataFrame) -> pl.DataFrame:
    """Annual exposure less the half year that it adds, on average, for each death."""
    central = [
        pl.max_horizontal(
            pl.col(f"{prefix}exposure") - pl.col(f"{prefix}deaths") / 2,
            pl.col(f"{prefix}exposure") / 2,
        )
        for prefix in ("", "amount_", "amount_squared_")
        if {f"{prefix}exposure", f"{prefix}deaths"} <= set(sums.columns)
    ]
    return sums.with_columns(central)


def with_squares(sums: pl.DataFrame) -> pl.DataFrame:
    """The sums of squared amounts, if the lives of a row all had the same amount."""
    return sums.with_columns(
        pl.when(pl.col(count) > 0)
        .then(pl.col(f"amount_{count}") ** 2 / pl.col(count))
        .otherwise(0.0)
        .alias(f"amount_squared_{count}")
        for count in ("exposure", "deaths")
    )
