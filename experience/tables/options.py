"""Settings for the reference tables, and for the commands that show and export tables."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Fraction, Options, Range, Sex, Texts, setting

# A flat rate may be given as a number.
ScaleName = Annotated[str, BeforeValidator(str)]


def class_of(segment: str) -> tuple[str, str]:
    """The column and the value of COLUMN=VALUE."""
    column, _, value = segment.partition("=")
    return column.strip(), value.strip()


def as_tables_by_class(value: object) -> dict[str, str]:
    """From texts such as smoker=Y:soa:3267,3268, or a table of tables by COLUMN=VALUE."""
    pairs: list[tuple[str, object]] = []
    if isinstance(value, Mapping):
        for key, held in value.items():
            nested = isinstance(held, Mapping)
            pairs += [(f"{key}={k}", v) for k, v in held.items()] if nested else [(key, held)]
    else:
        texts = value if isinstance(value, list | tuple) else [value]
        pairs = [str(text).partition(":")[::2] for text in texts]
    found: dict[str, str] = {}
    for segment, table in pairs:
        column, level = class_of(segment)
        if not (column and level and table):
            raise InputError(say("errors/tables.class_form"))
        if found.setdefault(f"{column}={level}", str(table)) != str(table):
            raise InputError(say("errors/tables.class_twice", column=column, level=level))
    if len({class_of(segment)[0].casefold() for segment in found}) > 1:
        raise InputError(say("errors/tables.one_class_column"))
    return found


class TableOptions(Options):
    references: Texts = setting(
        ("gam-71", "gam-83"),
        "TABLE",
        "gam-71, pri-2012, un:ARG, soa:ID, soa:MALE,FEMALE or a file, with any selectors after a "
        "#, as in un.csv#Chile,2000-2005. The first is the table in use.",
        min_length=1,
    )
    reference_for: Annotated[dict[str, str], BeforeValidator(as_tables_by_class)] = setting(
        {},
        "COLUMN=VALUE:TABLE",
        "The table in use for one segment, as in smoker=Y:soa:3267,3268. Every record needs one.",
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

    @property
    def reference_column(self) -> str | None:
        return next((class_of(segment)[0] for segment in self.reference_for), None)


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
