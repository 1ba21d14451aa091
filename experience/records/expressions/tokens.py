"""Splits an expression into names, values and operators."""

import re
from dataclasses import dataclass

from experience.errors import InputError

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
        raise InputError(f"{setting} has more than {_LONGEST:,} characters. Shorten it.")
    tokens: list[Token] = []
    while not tokens or tokens[-1].kind != "end":
        place = tokens[-1].stop if tokens else 0
        if not (found := _TOKEN.match(source, place)):
            raise misread(source, setting, place, _advice(source[place:].lstrip()))
        kind = str(found.lastgroup)
        value = found[kind]
        if kind == "loose_date":  # which would otherwise be a sum, and silently so
            raise misread(source, setting, place, "Write a date as '2010-01-31'.")
        if kind in ("text", "name"):
            value = value[1:-1].replace(2 * value[-1], value[-1])
        key = _SAME_AS.get(value, value.lower()) if kind in ("word", "symbol") else ""
        tokens.append(Token(kind, value, key, found.start(kind), found.end()))
    return tokens


def misread(source: str, setting: str, place: int, advice: str) -> InputError:
    rest = source[place:].strip()
    where = f"at {rest[:_SHOWN]!r}" if rest else f"at the end of {source.strip()[-_SHOWN:]!r}"
    return InputError(f"{setting} is not understood {where}. {advice}")


def _advice(rest: str) -> str:
    if rest[0] in "'\"`[":
        return "Close the quotes. Inside 'text', write a quote twice."
    if rest[0] in "‘’“”«´":
        return "Use straight quotes: 'text', and \"a column\"."
    if rest[0] in "&|!":
        return "Join conditions with AND, OR and NOT."
    if rest[0].isdigit():
        return "Write a number as 1234.5, text as '1A', and a column that starts so as \"1A\"."
    return "An expression holds only columns, values, operators and the listed functions."
