"""The functions and operators of fixed kinds of argument. docs/how-to/expressions.md lists them.

Each formula gives the same in DuckDB and in Spark, and NULL, not an error, if it has no result.
"""

from dataclasses import dataclass
from typing import Literal

from experience.records.expressions.steps import Kind

# A whole is a number with no fraction. A day is a date that does not stand for "never".
Argument = Literal["text", "number", "date", "whole", "day"]


@dataclass(frozen=True)
class Function:
    arguments: tuple[Argument, ...]
    result: Kind
    sql: str


def _months_on(day: str, months: str) -> str:
    return f"CAST({day} + ({months}) * INTERVAL 1 MONTH AS DATE)"


def _dated(sql: str, within: str) -> str:
    return f"CASE WHEN {within} THEN CASE WHEN year({sql}) BETWEEN 1600 AND 2998 THEN {sql} END END"


_YEARS = "year({1}) - year({0})"
_MONTHS = f"12 * ({_YEARS}) + month({{1}}) - month({{0}})"
# Binary fractions fall just short: 0.29 * 100 is 28.999999999999996.
_SETTLED = "round({0}, 9)"

_LISTED: list[tuple[str, tuple[Argument, ...], Kind, str]] = [
    ("upper", ("text",), "text", "upper({0})"),
    ("lower", ("text",), "text", "lower({0})"),
    ("trim", ("text",), "text", "trim({0})"),
    ("length", ("text",), "number", "length({0})"),
    ("left", ("text", "whole"), "text", "CASE WHEN {1} >= 0 THEN substring({0}, 1, {1}) END"),
    (
        "right",
        ("text", "whole"),
        "text",
        "CASE WHEN {1} >= 0 THEN substring({0}, greatest(length({0}) - {1}, 0) + 1) END",
    ),
    ("substr", ("text", "whole"), "text", "CASE WHEN {1} > 0 THEN substring({0}, {1}) END"),
    (
        "substr",
        ("text", "whole", "whole"),
        "text",
        "CASE WHEN {1} > 0 AND {2} >= 0 THEN substring({0}, {1}, {2}) END",
    ),
    ("replace", ("text", "text", "text"), "text", "replace({0}, {1}, {2})"),
    (
        "split_part",
        ("text", "text", "whole"),
        "text",
        "CASE WHEN {2} > 0 AND {1} <> '' THEN split_part({0}, {1}, greatest({2}, 1)) END",
    ),
    (
        "lpad",
        ("text", "whole", "text"),
        "text",
        "CASE WHEN length({0}) >= {1} THEN {0} WHEN {1} < 100 AND {2} <> '' "
        "THEN lpad({0}, {1}, {2}) END",
    ),
    ("contains", ("text", "text"), "truth", "contains({0}, {1})"),
    ("starts_with", ("text", "text"), "truth", "starts_with({0}, {1})"),
    ("ends_with", ("text", "text"), "truth", "ends_with({0}, {1})"),
    ("||", ("text", "text"), "text", "{0} || {1}"),
    ("+", ("number", "number"), "number", "{0} + {1}"),
    ("-", ("number", "number"), "number", "{0} - {1}"),
    ("*", ("number", "number"), "number", "{0} * {1}"),
    ("/", ("number", "number"), "number", "{0} / nullif({1}, 0)"),
    ("%", ("number", "number"), "number", "{0} % nullif({1}, 0)"),
    ("negate", ("number",), "number", "0 - {0}"),
    ("abs", ("number",), "number", "abs({0})"),
    ("floor", ("number",), "number", f"floor({_SETTLED})"),
    ("ceil", ("number",), "number", f"ceil({_SETTLED})"),
    ("round", ("number",), "number", f"round({_SETTLED}, 0)"),
    (
        "round",
        ("number", "whole"),
        "number",
        "CASE WHEN abs({1}) <= 15 "
        "THEN round(round({0} * power(10, {1}), 6), 0) / power(10, {1}) END",
    ),
    ("sqrt", ("number",), "number", "CASE WHEN {0} >= 0 THEN sqrt(abs({0})) END"),
    ("ln", ("number",), "number", "ln(CASE WHEN {0} > 0 THEN {0} END)"),
    ("exp", ("number",), "number", "exp(CASE WHEN {0} < 200 THEN {0} END)"),
    (
        "power",
        ("number", "number"),
        "number",
        "CASE WHEN {0} <> 0 OR {1} >= 0 THEN power({0}, {1}) END",
    ),
    ("year", ("date",), "number", "year({0})"),
    ("month", ("day",), "number", "month({0})"),
    ("day", ("day",), "number", "day({0})"),
    ("last_day", ("day",), "date", "last_day({0})"),
    (
        "make_date",
        ("whole", "whole", "whole"),
        "date",
        "CASE WHEN {0} BETWEEN 1600 AND 9999 AND {1} BETWEEN 1 AND 12 THEN CASE WHEN {2} BETWEEN 1 "
        "AND day(last_day(make_date({0}, {1}, 1))) THEN make_date({0}, {1}, {2}) END END",
    ),
    (
        "add_days",
        ("day", "number"),
        "date",
        _dated("{0} + CAST(round({1}, 0) AS INTEGER)", "abs({1}) < 1e6"),
    ),
    ("add_months", ("day", "whole"), "date", _dated(_months_on("{0}", "{1}"), "abs({1}) < 1e5")),
    (
        "add_years",
        ("day", "whole"),
        "date",
        _dated(_months_on("{0}", "12 * {1}"), "abs({1}) < 1e4"),
    ),
    ("days_between", ("day", "day"), "number", "datediff('day', {0}, {1})"),
    (
        "months_between",
        ("day", "day"),
        "number",
        f"{_MONTHS} - CAST({_months_on('{0}', _MONTHS)} > {{1}} AS INTEGER)",
    ),
    (
        "years_between",
        ("day", "day"),
        "number",
        f"{_YEARS} - CAST({_months_on('{0}', f'12 * ({_YEARS})')} > {{1}} AS INTEGER)",
    ),
]

# By name, and then by the number of arguments.
FUNCTIONS: dict[str, dict[int, Function]] = {}
for _name, _arguments, _result, _sql in _LISTED:
    FUNCTIONS.setdefault(_name, {})[len(_arguments)] = Function(_arguments, _result, _sql)

OTHER_NAMES = {"substring": "substr", "ceiling": "ceil", "pow": "power", "ifnull": "coalesce"}
