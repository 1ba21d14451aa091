"""Comparisons and choices: where different kinds meet, and where a doubt may not matter."""

import re
from collections.abc import Sequence

from experience.engine.queries import literal
from experience.errors import InputError, all_of
from experience.language import say
from experience.records.expressions.contents import DAY_ZEROS
from experience.records.expressions.conversions import Conversions, is_plain_number, iso_date
from experience.records.expressions.steps import NO_DOUBT, Kind, Value, first_doubt

_WILDCARDS = {"%": ".*", "_": "."}


class Logic:
    def __init__(self, convert: Conversions) -> None:
        self.convert, self.steps = convert, convert.steps
        # Each text that was tested for equality, with the constant.
        self.sought: list[tuple[Value, str]] = []

    def comparable(self, values: Sequence[Value], *, ordered: bool) -> list[Value]:
        kind = self._common_kind(values, ordered=ordered)
        for value in values:
            if (
                kind == "date"
                and value.kind == "number"
                and not value.digits
                and not value.constant
            ):
                raise InputError(say("errors/expressions.number_and_date", value=value.label))
        return [self.convert.to(kind, value) for value in values]

    def _common_kind(self, values: Sequence[Value], *, ordered: bool) -> Kind:
        kinds = {value.kind for value in values}
        words = [value.constant for value in values if isinstance(value.constant, str)]
        if any(value.plain for value in values) and kinds <= {"text", "blank"}:
            return "text"
        # A word among dates, such as 'ongoing', is looked for as it is typed.
        if not ordered and kinds == {"text"} and not all(map(iso_date, words)):
            return "text"
        held = {self.convert.holds(value) for value in values}
        if "date" in held:
            return "date"
        if any(value.digits for value in values) and not all(map(is_plain_number, words)):
            return "number" if ordered else "text"
        if "number" in kinds or "truth" in kinds:
            return "number" if "number" in kinds else "truth"
        if not ordered:  # where '007' is not '7'
            return "number" if "number" in held and not words and "text" not in held else "text"
        if "number" in held or any(map(is_plain_number, words)):
            return "number"
        if not words or any(re.search(r"\d", word) for word in words):
            if "blank" in held and not words:
                return "text"
            raise InputError(
                say(
                    "errors/expressions.alphabetical",
                    values=all_of(value.label for value in values),
                    first=values[0].label,
                )
            )
        return "text"

    def compare(self, operator: str, left: Value, right: Value) -> Value:
        if operator in ("=", "<>"):
            same = self.among(*((right, [left]) if left.constant is not None else (left, [right])))
            return same if operator == "=" else self.negate(same)
        _refuse_null([left, right])
        left, right = self.comparable([left, right], ordered=True)
        return self.steps.apply(
            f"{_settled(left)} {operator} {_settled(right)}", "truth", left, right
        )

    def among(self, value: Value, options: Sequence[Value]) -> Value:
        _refuse_null([value, *options])
        # An empty cell is NULL, and whoever writes '' means that.
        tests = [self.blank(value)] if any(own.constant == "" for own in options) else []
        options = [own for own in options if own.constant != ""]
        if options:
            value, *options = self.comparable([value, *options], ordered=False)
            if zeros := [own.label for own in options if own.constant in DAY_ZEROS]:
                raise InputError(say("errors/expressions.no_date", value=zeros[0]))
            if value.kind == "text" and value.constant is None:
                self.sought += [(value, str(o.constant)) for o in options if o.constant is not None]
            sql = f"{_settled(value)} IN ({', '.join(map(_settled, options))})"
            tests.append(self.steps.apply(sql, "truth", value, *options))
        return self.join("OR", tests)

    def like(self, value: Value, pattern: Value, *, any_case: bool) -> Value:
        if not isinstance(pattern.constant, str):
            raise InputError(say("errors/expressions.like_takes", pattern=pattern.label))
        text = self.convert.to("text", value)
        written = pattern.constant.lower() if any_case else pattern.constant
        # As a regular expression, since the engines' LIKE differ on the backslash.
        pieces = (_WILDCARDS.get(c, f"\\x{{{ord(c):x}}}") for c in re.sub("%+", "%", written))
        matcher = literal(f"(?s)^{''.join(pieces)}\\z")
        subject = f"lower({text.sql})" if any_case else text.sql
        return self.steps.apply(f"regexp_matches({subject}, {matcher})", "truth", text)

    def blank(self, value: Value) -> Value:
        return self.steps.apply(self.convert.is_blank(value), "truth", value)

    def negate(self, value: Value) -> Value:
        truth = self.convert.to("truth", value)
        return self.steps.apply(f"NOT {truth.sql}", "truth", truth)

    def join(self, word: str, values: Sequence[Value]) -> Value:
        """One false settles an AND, and one true an OR, whatever else cannot be read."""
        truths = [self.convert.to("truth", value) for value in values]
        if len(truths) == 1:
            return truths[0]
        sql, doubt = f"({f' {word} '.join(own.sql for own in truths)})", first_doubt(truths)
        return self.steps.add(
            sql, "truth", truths, doubt and f"CASE WHEN {sql} IS NULL THEN {doubt} END"
        )

    def case(self, tests: Sequence[Value], results: Sequence[Value]) -> Value:
        """The result of the first test that holds, or else the last. Others are not looked at."""
        tests = [self.convert.to("truth", test) for test in tests]
        kind = self._result_kind(results)
        *results, otherwise = (self.convert.to(kind, result) for result in results)
        sql = doubt = "CASE"
        for test, result in zip(tests, results, strict=True):
            if test.doubt:
                sql += f" WHEN {test.doubt} IS NOT NULL THEN NULL"
                doubt += f" WHEN {test.doubt} IS NOT NULL THEN {test.doubt}"
            sql += f" WHEN {test.sql} THEN {result.sql}"
            doubt += f" WHEN {test.sql} THEN {result.doubt or NO_DOUBT}"
        inputs = [*results, otherwise, *tests]
        doubt += f" ELSE {otherwise.doubt or NO_DOUBT} END"
        return self.steps.add(
            f"{sql} ELSE {otherwise.sql} END", kind, inputs, first_doubt(inputs) and doubt
        )

    def _result_kind(self, results: Sequence[Value]) -> Kind:
        kinds = {result.kind for result in results} - {"blank"}
        words = [own for own in results if isinstance(own.constant, str)]
        dated = [own for own in words if self.convert.holds(own) == "date"]
        if any(own not in dated and not is_plain_number(str(own.constant)) for own in words):
            return "text"
        if dated or "date" in kinds:
            return "date"
        # Text stays as it was typed, to be read like any column by the role that it is given.
        return "number" if "number" in kinds else "truth" if "truth" in kinds else "text"


def _settled(value: Value) -> str:
    """So that 0.1 + 0.2 equals 0.3."""
    return f"round({value.sql}, 10)" if value.kind == "number" else value.sql


def _refuse_null(values: Sequence[Value]) -> None:
    if any(value.kind == "blank" for value in values):
        raise InputError(say("errors/expressions.compared_with_null"))
