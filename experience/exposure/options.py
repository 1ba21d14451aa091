"""Settings for the cells, and for the rows behind them."""

from typing import Literal

from pydantic import PrivateAttr

from experience.settings.base import AgeBasis, Options, Range, Texts, setting


class SplitOptions(Options):
    by: Texts = setting((), "COLUMN", "Split the cells by this column, or by duration.")
    ages: Range | None = setting(None, "FIRST-LAST", "Ages to fit and compare, such as 60-79.")
    age_basis: AgeBasis = setting(
        "last", "last|nearest", "Age at the last birthday, or at the nearest."
    )
    # The flag that put a name, in lower case, among `by`, where --by did not.
    _asked_by: dict[str, str] = PrivateAttr(default={})


def split_flags(splits: SplitOptions) -> dict[str, str]:
    """Each name that splits the cells, with the flag that an error about it should blame."""
    return {name: splits._asked_by.get(name.lower(), "--by") for name in splits.by}


class GroupedOptions(Options):
    duration_from: int | None = setting(
        None, "0|1", "The duration of the first policy year. Default: detected.", ge=0, le=1
    )
    exposure: Literal["central", "annual"] | None = setting(
        None, "central|annual", "Annual exposes a death to the end of its year. Default: detected."
    )


class SeriatimOptions(Options):
    seriatim: bool = setting(False, "", "Also write one row for each life and period.")
    seriatim_period: Literal["age", "policy", "calendar"] = setting(
        "age", "age|policy|calendar", "The year that a seriatim row covers."
    )
    seriatim_exposure: Literal["central", "annual"] = setting(
        "central", "central|annual", "Annual exposes a death to the end of its year."
    )
    seriatim_format: Literal["parquet", "csv"] = setting("parquet", "parquet|csv", "Its file type.")
