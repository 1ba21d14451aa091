"""Settings for the reference tables."""

from typing import Annotated

from pydantic import BeforeValidator

from experience.options.base import Options, Texts, setting


class TableOptions(Options):
    references: Texts = setting(
        ("gam-71", "gam-83"),
        "TABLE",
        "gam-71, gam-83, soa:ID, soa:MALE,FEMALE or a file, with any selectors after a #, as in "
        "un.csv#Chile,2000-2005. The first is the table in use.",
        min_length=1,
    )
    reference_improvement: Annotated[str, BeforeValidator(str)] | None = setting(
        None,
        "TABLE",
        "Improve the table in use year by year: mp-2017, nolfi, a rate such as 0.015, or a file.",
    )
    reference_base_year: float | None = setting(
        None, "YEAR", "The calendar year whose rates the table in use holds.", ge=1600, le=2400
    )
