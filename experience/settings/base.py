"""How a setting is declared, and the kinds of value that several take."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from experience.errors import InputError
from experience.language import say

# A value with such a placeholder may be a path, which a study file gives from its own folder.
TABLE_PLACEHOLDERS = ("TABLE", "COLUMN=VALUE:TABLE")
PATH_PLACEHOLDERS = ("DIR", "FILE", *TABLE_PLACEHOLDERS)

# The segment that bands the amounts, where the extract has no column of that name.
AMOUNT_BAND = "amount_band"

# The repeatable flags are singular, and the study file takes either form.
PLURALS = {
    "column": "columns",
    "code": "codes",
    "unit": "units",
    "reference": "references",
    "year_weight": "year_weights",
}


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def setting(default: Any, placeholder: str, text: str, **limits: Any) -> Any:
    """A field with its help. A bool becomes a switch, and a `Texts` or a dict a repeatable flag."""
    return Field(default=default, title=placeholder, description=text, **limits)


def _as_texts(value: object) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(str(item) for item in items)


def _as_date(value: object) -> object:
    # Left to pydantic, a bare number would be read as seconds since 1970.
    try:
        day = value if isinstance(value, date) else date.fromisoformat(str(value))
    except ValueError:
        raise InputError(say("errors/settings.date_form")) from None
    if not 1600 <= day.year <= 2200:
        raise InputError(say("errors/settings.date_range"))
    return day


def _as_range(value: object) -> object:
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*", value)
        if not match:
            raise InputError(say("errors/settings.range_form"))
        value = int(match[1]), int(match[2])
    if isinstance(value, list | tuple) and len(value) == 2 and value[0] > value[1]:
        raise InputError(say("errors/settings.lower_first"))
    return value


def _as_fraction(value: float) -> float:
    if value >= 1:
        raise InputError(
            say("errors/settings.as_fraction", fraction=f"{value / 100:g}", percent=value)
        )
    return value


def _as_year_weights(value: object) -> dict[int, float]:
    """From a table, or texts such as 2020=0. A key may be a span, and a later one wins."""
    if isinstance(value, Mapping):
        value = [f"{years}={weight}" for years, weight in value.items()]
    weights: dict[int, float] = {}
    for text in value if isinstance(value, list | tuple) else [value]:
        match = re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?=(.*)", str(text))
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(say("errors/settings.year_weight_form"))
        try:
            weight = float(match[3])
        except ValueError:
            weight = math.nan
        if not 0 <= weight < math.inf:
            raise InputError(say("errors/settings.weight_form"))
        weights |= dict.fromkeys(range(int(match[1]), int(match[2] or match[1]) + 1), weight)
    return dict(sorted(weights.items()))


Sex = Literal["male", "female", "all"]
AgeBasis = Literal["last", "nearest"]
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Day = Annotated[date, BeforeValidator(_as_date)]
Range = Annotated[
    tuple[int, int], BeforeValidator(_as_range), PlainSerializer(lambda r: f"{r[0]}-{r[1]}")
]
Fraction = Annotated[float, AfterValidator(_as_fraction)]
# A year that is not listed weighs 1. The keys of TOML and JSON are text.
YearWeights = Annotated[
    dict[int, float],
    BeforeValidator(_as_year_weights),
    PlainSerializer(lambda weights: {str(year): weight for year, weight in weights.items()}),
]
