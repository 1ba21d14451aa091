"""Numbers as people type them. The patterns serve DuckDB, Spark and Polars alike."""

from collections.abc import Sequence
from typing import Literal

import polars as pl

from experience.errors import InputError, quoted
from experience.language import Message, Text, say

Decimal = Literal["point", "comma"]

_SPACE = " \u00a0\u202f"
_CURRENCY = (
    "(?:(?:US|AR|R|U|MX|C|A)?[$]U?|[€£¥]|S/|Bs"
    "|USD|EUR|GBP|ARS|MXN|CLP|COP|UYU|PEN|BRL|CAD|AUD|CHF|UF)"
)
_SIGN = "[-+−(]?"

# A sign before or after the digits, or an accountant's brackets.
NEGATIVE = "^[^0-9]*[-−(]|- *$"
# What to delete from a valid number to leave its digits, exponent and decimal mark.
NOT_DIGITS = {
    "point": f"{_CURRENCY}|[{_SPACE}'’,()]",
    "comma": f"{_CURRENCY}|[{_SPACE}'’.()]",
}


def pattern(decimal: Decimal) -> str:
    """Matches the whole of a number that has this decimal mark."""
    mark, group = ("[.]", ",") if decimal == "point" else (",", ".")
    grouped = f"[1-9][0-9]{{0,2}}(?:[{group}{_SPACE}'’][0-9]{{3}})+"
    number = f"(?:(?:{grouped}|[0-9]+)(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    gap = f"[{_SPACE}]*"
    return f"^{gap}{_SIGN}{_CURRENCY}?{gap}{_SIGN}{number}{gap}{_CURRENCY}?[-)]?{gap}$"


def read_numbers(text: pl.Series, decimal: Decimal) -> pl.Series:
    """Null where a text is not a number with this decimal mark."""
    digits = text.str.replace_all(NOT_DIGITS[decimal], "").str.strip_chars("-+−")
    size = digits.str.replace(",", ".").cast(pl.Float64, strict=False)
    signed = size * (1 - 2 * text.str.contains(NEGATIVE).cast(pl.Int8))
    return signed.set(~text.str.contains(pattern(decimal)).fill_null(False), None)


def decimal_among(text: pl.Series, delimiter: str | None, place: str) -> Decimal:
    point, comma = text.str.contains(pattern("point")), text.str.contains(pattern("comma"))
    either = text.filter(point & comma & text.str.contains("[.,]")).head(3).to_list()
    only = int((point & ~comma).sum()), int((comma & ~point).sum())
    return choose_decimal(*only, either, delimiter, place)[0] or "point"


def choose_decimal(
    only_point: int,
    only_comma: int,
    either: Sequence[str],
    delimiter: str | None,
    place: Text,
) -> tuple[Decimal | None, Message | None]:
    """The decimal mark, from the counts of values that only one mark can explain.

    `either` are examples, such as 1.234, that the two marks read differently. The mark is None
    where no value has one.
    """
    fewer, more = sorted((only_point, only_comma))
    if more and fewer <= max(0.005 * more, 1 if more >= 20 else 0):
        return ("point", None) if only_point > only_comma else ("comma", say("files.comma"))
    if not more and not either:
        return None, None
    if not more and delimiter == ",":
        return "point", say("files.point_assumed", example=either[0])
    cause = (
        say("errors/files.both_marks", only_point=only_point, only_comma=only_comma)
        if more
        else say("errors/files.thousands_or_decimals", either=quoted(either, 3))
    )
    raise InputError(say("errors/files.settle_decimal", place=place, cause=cause))
