"""Settings for the reference tables, and for the commands that show and export tables."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from experience.settings.base import Fraction, Options, Range, Sex, Texts, setting

# A flat rate may be given as a number.
ScaleName = Annotated[str, BeforeValidator(str)]


class TableOptions(Options):
    references: Texts = setting(
        ("gam-71", "gam-83"),
        "TABLE",
        "gam-71, pri-2012, un:ARG, soa:ID, soa:MALE,FEMALE or a file, with any selectors after a "
        "#, as in un.csv#Chile,2000-2005. The first is the table in use.",
        min_length=1,
    )
    country: str | None = setting(
        None, "NAME", "Also compare with this nation's table, from the UN: ARG, Argentina, Brasil."
    )
    reference_improvement: ScaleName | None = setting(
        None,
        "TABLE",
        "Improve the table in use year by year: mp-2017, nolfi, a rate such as 0.015, or a file.",
    )
    reference_base_year: float | None = setting(
        None, "YEAR", "The calendar year whose rates the table in use holds.", ge=1600, le=2400
    )
    # Written by a study, for each table of the user's own library that it names.
    table_checksums: dict[str, str] = Field(default_factory=dict)


class SexOptions(Options):
    sex: Sex | None = setting(
        None, "male|female|all", "Only this sex. Default: each that the table has."
    )


class ScaleOptions(Options):
    improvement: ScaleName | None = setting(
        None, "TABLE", "Make it generational: mp-2017, nolfi, a rate such as 0.015, or a file."
    )
    base_year: float | None = setting(
        None, "YEAR", "The calendar year whose rates the table holds.", ge=1600, le=2400
    )


class ViewOptions(SexOptions):
    year: int | None = setting(
        None, "YEAR", "For generational tables. Default: the base year.", ge=1600, le=2400
    )
    ages: Range | None = setting(None, "FIRST-LAST", "List each of these ages, such as 60-70.")
    interest: Fraction = setting(0.03, "RATE", "For annuity values, as a fraction.", gt=-0.1)


class ExportOptions(SexOptions):
    year: int | None = setting(
        None, "YEAR", "Only this calendar year of a generational table.", ge=1600, le=2400
    )
    born: int | None = setting(
        None, "YEAR", "Only this cohort of a generational table.", ge=1600, le=2400
    )
    format: Texts = setting(("csv", "xlsx", "xml"), "csv|xlsx|xml", "The files to write.")


class GenerationOptions(Options):
    improvement: ScaleName | None = setting(
        None, "TABLE", "Scale for a generational version: mp-2017, nolfi, 0.015, soa:ID or a file."
    )
    base_year: float | None = setting(
        None, "YEAR", "Calendar year of the table's rates. Default: its own.", ge=1600, le=2300
    )
    year: int | None = setting(
        None, "YEAR", "Year in which a generational table is valued.", ge=1600, le=2300
    )
