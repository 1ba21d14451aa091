"""An expression once parsed. Nothing but these nodes can reach the engine."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from experience.files.text import fold

Constant = str | float | date | bool | None


@dataclass(frozen=True)
class Node:
    """`form` is column, constant, call, case, and, or, not, compare, in, like or blank.

    `value` is the column's name, the constant, the function or the operator.
    """

    form: str
    value: Constant = None
    parts: tuple["Node", ...] = ()
    # As the user wrote it.
    text: str = ""
    depth: int = field(default=0, compare=False)

    def columns(self) -> Iterator[str]:
        waiting, seen = [self], set()
        while waiting:
            node = waiting.pop()
            if id(node) not in seen:
                seen.add(id(node))
                waiting += reversed(node.parts)
                if node.form == "column":
                    yield str(node.value)


@dataclass(frozen=True)
class Expressions:
    where: Node | None
    derived: dict[str, Node]
    # As the user wrote them.
    condition: str | None
    formulas: dict[str, str]

    def __bool__(self) -> bool:
        return bool(self.where or self.derived)

    def columns(self) -> set[str]:
        """The names in use, folded."""
        trees = [*([self.where] if self.where else []), *self.derived.values()]
        return {fold(name) for tree in trees for name in tree.columns()}
