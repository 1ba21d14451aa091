"""Splits an expression into names, values and operators."""

import re
from dataclasses import dataclass

from experience.errors import InputError
from experience.language import Text, say

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<date>[0-9]{4}-[0-9]{2}-[0-9]{2}(?![\w.]))
    | (?P<loose_date>[0-9]{1,2}(?P<mark>[-/])[0-9]{1,2}(?P=mark)[0-9]{4}(?![\w.])
        | [0-9]{4}(?P<other_mark>[-/])[0-9]{1,2}(?P=other_mark)[0-9]{1,2}(?![\w.]))
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
    | (?P<text>'(?:[^']|'')*')
    | (?P<name>"(?:[^"]|"")+"|`(?:[^`]|``)+`|\[[^\]]+\])
    | (?P<word>[^\W\d][\w.]*)
    | (?P<symbol><=|>=|<>|!=|==|\|\||-(?!-)|/(?!\*)|[+*%=<>(),])
    | (?P<end>\Z)
    )""",
    re.VERBOSE,
)
_SAME_AS = {"==": "=", "!=": "<>"}
_LONGEST = 100_000
_SHOWN = 60


@dataclass(frozen=True)
class Token:
    """`value` has lost its quotes. `key` is a symbol, or a bare word in lower case."""

    kind: str
    value: str
    key: str
    start: int
    stop: int


def tokens_of(source: str, setting: str) -> list[Token]:
    if len(source) > _LONGEST:
        raise InputError(say("errors/expressions.too_long", setting=setting, limit=_LONGEST))
    tokens: list[Token] = []
    while not tokens or tokens[-1].kind != "end":
        place = tokens[-1].stop if tokens else 0
        if not (found := _TOKEN.match(source, place)):
            raise misread(source, setting, place, _advice(source[place:].lstrip()))
        kind = str(found.lastgroup)
        value = found[kind]
        if kind == "loose_date":  # which would otherwise be a sum, and silently so
            raise misread(source, setting, place, say("errors/expressions.write_date"))
        if kind in ("text", "name"):
            value = value[1:-1].replace(2 * value[-1], value[-1])
        key = _SAME_AS.get(value, value.lower()) if kind in ("word", "symbol") else ""
        tokens.append(Token(kind, value, key, found.start(kind), found.end()))
    return tokens


def misread(source: str, setting: str, place: int, advice: Text) -> InputError:
    rest = source[place:].strip()
    where = (
        say("errors/expressions.at", rest=rest[:_SHOWN])
        if rest
        else say("errors/expressions.at_end", source=source.strip()[-_SHOWN:])
    )
    return InputError(
        say("errors/expressions.not_understood", setting=setting, where=where, advice=advice)
    )


def _advice(rest: str) -> Text:
    if rest[0] in "'\"`[":
        return say("errors/expressions.close_quotes")
    if rest[0] in "‘’“”«´":
        return say("errors/expressions.straight_quotes")
    if rest[0] in "&|!":
        return say("errors/expressions.join_conditions")
    if rest[0].isdigit():
        return say("errors/expressions.starts_with_digit")
    return say("errors/expressions.holds_only")
