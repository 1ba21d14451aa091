"""Parses an expression, with SQL's order of operators."""

from collections.abc import Callable, Mapping
from datetime import date

from experience.errors import InputError, any_of
from experience.language import Text, say
from experience.records.expressions.tokens import Token, misread, tokens_of
from experience.records.expressions.tree import Constant, Expressions, Node

_DEEPEST = 30
_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_ARITHMETIC = (("||",), ("+", "-"), ("*", "/", "%"))
_CONSTANTS: dict[str, Constant] = {"null": None, "true": True, "false": False}
_RESERVED = ("and", "or", "not", "when", "then", "else", "select", "is", "like", "between")
_UNITS = {unit + s: f"add_{unit}s" for unit in ("day", "month", "year") for s in ("", "s")}
_CASTS = {"date": "date", "double": "number", "number": "number", "text": "text", "varchar": "text"}
# Past this a double cannot tell one whole number from the next.
_MOST_EXACT = 2**53


def parse_all(where: str | None, derive: Mapping[str, str]) -> Expressions:
    derived = {name: _Parser(text, f"--derive {name}").whole() for name, text in derive.items()}
    condition = _Parser(where, "--where").whole() if where else None
    return Expressions(condition, derived, where, dict(derive))


class _Parser:
    def __init__(self, source: str, setting: str) -> None:
        self.source, self.setting = source, setting
        self.tokens = tokens_of(source, setting)
        self.place = self.nesting = 0

    def whole(self) -> Node:
        found = self.expression()
        if self.next.kind != "end":
            raise self.refusal(say("errors/expressions.how_to_write"))
        return found

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def take(self, *keys: str) -> str | None:
        if (key := self.next.key) not in keys:
            return None
        self.place += 1
        return key

    def expect(self, *keys: str) -> str:
        if not (key := self.take(*keys)):
            raise self.refusal(
                say("errors/expressions.expected", keys=any_of(map(str.upper, keys)))
            )
        return key

    def refusal(self, advice: Text, token: Token | None = None) -> InputError:
        return misread(self.source, self.setting, (token or self.next).start, advice)

    def node(self, first: Token, form: str, value: Constant = None, *parts: Node) -> Node:
        depth = 1 + max((part.depth for part in parts), default=0)
        if depth > _DEEPEST:
            raise self.refusal(say("errors/expressions.too_deep"), first)
        text = self.source[first.start : self.tokens[self.place - 1].stop]
        return Node(form, value, parts, text, depth)

    def nested(self, parse: Callable[[], Node]) -> Node:
        self.nesting += 1
        if self.nesting > _DEEPEST:
            raise self.refusal(say("errors/expressions.too_deep"))
        found = parse()
        self.nesting -= 1
        return found

    def expression(self) -> Node:
        return self.nested(lambda: self.joined("or", lambda: self.joined("and", self.negation)))

    def joined(self, word: str, parse: Callable[[], Node]) -> Node:
        first, parts = self.next, [parse()]
        while self.take(word):
            parts.append(parse())
        return self.node(first, word, None, *parts) if len(parts) > 1 else parts[0]

    def negation(self) -> Node:
        first = self.next
        if self.take("not"):
            return self.node(first, "not", None, self.nested(self.negation))
        left = self.arithmetic()
        if operator := self.take(*_COMPARISONS):
            return self.node(first, "compare", operator, left, self.arithmetic())
        if self.take("is"):
            negated, _ = self.take("not"), self.expect("null")
            found = self.node(first, "blank", None, left)
        elif (negated := self.take("not")) or self.next.key in ("in", "between", "like", "ilike"):
            found = self.test(first, left)
        else:
            return left
        return self.node(first, "not", None, found) if negated else found

    def test(self, first: Token, left: Node) -> Node:
        word = self.expect("in", "between", "like", "ilike")
        if word == "in":
            self.expect("(")
            return self.node(first, "in", None, left, *self.listed())
        right = self.arithmetic()
        if word != "between":
            return self.node(first, "like", word, left, right)
        self.expect("and")
        limits = {">=": right, "<=": self.arithmetic()}
        both = (self.node(first, "compare", sign, left, limit) for sign, limit in limits.items())
        return self.node(first, "and", None, *both)

    def listed(self) -> list[Node]:
        items = [self.expression()]
        while self.expect(",", ")") == ",":
            items.append(self.expression())
        return items

    def arithmetic(self, rank: int = 0) -> Node:
        if rank == len(_ARITHMETIC):
            return self.signed()
        first, left = self.next, self.arithmetic(rank + 1)
        while operator := self.take(*_ARITHMETIC[rank]):
            if operator in ("+", "-") and self.take("interval"):
                count, function = self.signed(), _UNITS[self.expect(*_UNITS)]
                count = self.node(first, "call", "negate", count) if operator == "-" else count
                left = self.node(first, "call", function, left, count)
            else:
                left = self.node(first, "call", operator, left, self.arithmetic(rank + 1))
        return left

    def signed(self) -> Node:
        first = self.next
        if not (sign := self.take("-", "+")):
            return self.atom()
        inner = self.nested(self.signed)
        return self.node(first, "call", "negate" if sign == "-" else "number", inner)

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if token.key == "select":
            raise self.refusal(say("errors/expressions.no_query"))
        if token.kind in ("symbol", "end") or token.key in _RESERVED:
            raise self.refusal(say("errors/expressions.expected_value"))
        self.place += 1
        if token.key == "case" and self.next.kind not in ("symbol", "end"):
            return self.case(token)
        if token.kind == "word" and self.take("("):
            return self.call(token)
        if token.key == "date" and self.next.kind == "text":
            self.place += 1
            return self.node(token, "constant", self.day(self.tokens[self.place - 1]))
        if token.kind in ("word", "name") and token.key not in _CONSTANTS:
            return self.node(token, "column", token.value)
        return self.node(token, "constant", self.constant(token))

    def constant(self, token: Token) -> Constant:
        if token.kind == "date":
            return self.day(token)
        if token.kind != "number":
            return token.value if token.kind == "text" else _CONSTANTS[token.key]
        if float(token.value) >= _MOST_EXACT:
            raise self.refusal(say("errors/expressions.long_number"), token)
        return float(token.value)

    def day(self, token: Token) -> date:
        try:
            return date.fromisoformat(token.value)
        except ValueError:
            raise self.refusal(say("errors/expressions.real_date"), token) from None

    def call(self, name: Token) -> Node:
        if name.key != "cast":
            return self.node(name, "call", name.key, *([] if self.take(")") else self.listed()))
        inner, _ = self.expression(), self.expect("as")
        function, _ = _CASTS[self.expect(*_CASTS)], self.expect(")")
        return self.node(name, "call", function, inner)

    def case(self, first: Token) -> Node:
        """Its parts are each test and its result, and then the result if none holds."""
        subject = None if self.next.key == "when" else self.expression()
        parts: list[Node] = []
        word = self.expect("when")
        while word == "when":
            test = self.expression()
            parts.append(self.node(first, "compare", "=", subject, test) if subject else test)
            self.expect("then")
            parts.append(self.expression())
            word = self.expect("when", "else", "end")
        parts.append(self.expression() if word == "else" else Node("constant"))
        if word == "else":
            self.expect("end")
        return self.node(first, "case", None, *parts)
