"""Applies a listed function to its arguments."""

from collections.abc import Sequence
from dataclasses import replace

from experience.engine.queries import literal
from experience.errors import InputError
from experience.language import joined, say
from experience.records.expressions.contents import NEVER
from experience.records.expressions.conversions import Conversions
from experience.records.expressions.functions import FUNCTIONS, OTHER_NAMES, Argument
from experience.records.expressions.logic import Logic
from experience.records.expressions.steps import Value, constant

# Those whose arguments may be of any kind, with the least and the most that they take.
ANY_KIND = {
    "number": (1, 1),
    "text": (1, 1),
    "date": (1, 3),
    "if": (3, 3),
    "nullif": (2, 2),
    **dict.fromkeys(("coalesce", "least", "greatest", "concat"), (2, 99)),
}
NAMES = sorted(name for name in (*FUNCTIONS, *ANY_KIND) if name.isidentifier() and name != "negate")


class Calls:
    def __init__(self, logic: Logic) -> None:
        self.logic, self.steps = logic, logic.steps
        self.convert: Conversions = logic.convert

    def call(self, name: str, given: Sequence[Value], label: str) -> Value:
        name = OTHER_NAMES.get(name, name)
        if name not in FUNCTIONS and name not in ANY_KIND:
            raise InputError(
                say("errors/expressions.no_function", name=name, names=", ".join(NAMES))
            )
        counts = ANY_KIND.get(name) or (min(FUNCTIONS[name]), max(FUNCTIONS[name]))
        if not counts[0] <= len(given) <= counts[1]:
            wanted = joined(map(str, dict.fromkeys(counts)), say("errors/common.to"))
            raise InputError(
                say(
                    "errors/expressions.wrong_count",
                    name=name,
                    wanted=wanted,
                    label=label,
                    count=len(given),
                )
            )
        if name in ANY_KIND:
            return self._of_any_kind(name, given)
        if name == "negate" and isinstance(given[0].constant, float):
            return constant(-given[0].constant)
        if name in ("+", "-"):
            name, given = self._sum(name, given[0], given[1], label)
        return self._listed(name, given, label)

    def _sum(self, sign: str, left: Value, right: Value, label: str) -> tuple[str, list[Value]]:
        """A date moves by days, and two dates differ by days."""
        dates = [self.convert.holds(value) == "date" for value in (left, right)]
        if not any(dates):
            return sign, [left, right]
        if sign == "-" and dates[1]:
            return "days_between", [right, left]
        day, days = (left, right) if dates[0] else (right, left)
        return "add_days", [day, self.call("negate", [days], label) if sign == "-" else days]

    def _listed(self, name: str, given: Sequence[Value], label: str) -> Value:
        function, steps = FUNCTIONS[name][len(given)], self.steps
        values = [self._argument(*pair) for pair in zip(function.arguments, given, strict=True)]
        sql = function.sql.format(*(value.sql for value in values))
        is_number = function.result == "number"
        found = steps.apply(
            f"CAST({sql} AS DOUBLE)" if is_number else sql, function.result, *values
        )
        # The limit also catches NaN, and keeps the next step from overflowing.
        lost = (
            f"NOT coalesce(abs({found.sql}) < 1e100, FALSE)"
            if is_number
            else f"{found.sql} IS NULL"
        )
        failed = " AND ".join([lost, *(f"{value.sql} IS NOT NULL" for value in values)])
        found = steps.check(found, failed, say("expressions.no_result", value=label))
        if function.result != "text":
            return found
        return steps.apply(f"nullif({found.sql}, '')", "text", found)

    def _argument(self, wanted: Argument, value: Value) -> Value:
        if wanted == "day":
            day = self._argument("date", value)
            sql = f"CASE WHEN {day.sql} < {literal(NEVER)} THEN {day.sql} END"
            return self.steps.apply(sql, "date", day)
        if wanted != "whole":
            return self.convert.to(wanted, value)
        number = self.convert.to("number", value)
        if isinstance(given := number.constant, float) and given.is_integer() and abs(given) < 1e6:
            return replace(number, sql=f"({int(given)})")
        failed = f"abs({number.sql}) >= 1e6 OR abs({number.sql} - round({number.sql}, 0)) > 1e-9"
        whole = self.steps.check(number, failed, say("expressions.not_whole", value=value.label))
        return self.steps.apply(f"CAST(round({whole.sql}, 0) AS INTEGER)", "number", whole)

    def _of_any_kind(self, name: str, given: Sequence[Value]) -> Value:
        convert, logic, first = self.convert, self.logic, given[0]
        if name == "number":
            return convert.number(first)
        if name == "text":
            return replace(convert.text(first), plain=True)
        if name == "date":
            return self._date(first, given[1:])
        if name == "concat":
            texts = [convert.to("text", value) for value in given]
            joined = " || ".join(f"coalesce({text.sql}, '')" for text in texts)
            return self.steps.apply(f"nullif({joined}, '')", "text", *texts)
        if name == "if":
            return logic.case([first], given[1:])
        if name == "nullif":
            return logic.case([logic.compare("=", *given)], [constant(None), first])
        if name == "coalesce":
            return logic.case([logic.negate(logic.blank(value)) for value in given[:-1]], given)
        alike = logic.comparable(given, ordered=True)
        sql = f"{name}({', '.join(value.sql for value in alike)})"
        return self.steps.apply(sql, alike[0].kind, *alike)

    def _date(self, value: Value, options: Sequence[Value]) -> Value:
        patterns = [own.constant for own in options if isinstance(own.constant, str)]
        years = [int(own.constant) for own in options if isinstance(own.constant, float)]
        is_valid = len(patterns[:1] + years[:1]) == len(options)
        if not is_valid or not all(1600 <= year <= 2200 for year in years):
            raise InputError(say("errors/expressions.date_takes"))
        return self.convert.day(value, next(iter(patterns), None), next(iter(years), None))
