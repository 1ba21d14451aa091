"""Loads the files of sql/ and fills in their templates."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment

_IN_WHEEL = Path(__file__).parent / "sql"
_IN_CHECKOUT = Path(__file__).parents[2] / "sql"


def literal(value: object) -> str:
    """A Python value as a SQL constant. Users' text reaches a query only through here."""
    if value is None:
        return "NULL"
    if isinstance(value, date):
        return f"DATE '{value.isoformat()}'"
    if isinstance(value, bool | int | float):
        return repr(value)
    if isinstance(value, list | tuple):
        return ", ".join(literal(item) for item in value)
    # A query's text cannot hold the NUL with which some exports pad their cells.
    quoted = ["'" + piece.replace("'", "''") + "'" for piece in str(value).split("\0")]
    return quoted[0] if len(quoted) == 1 else f"({' || chr(0) || '.join(quoted)})"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@cache
def _templates() -> "Environment":
    from experience.engine.templates import environment

    queries = environment(_IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT, autoescape=False)
    queries.filters.update(literal=literal, identifier=identifier)
    return queries


def render(query: str, /, **values: object) -> str:
    """The text of sql/`query`.sql."""
    return _templates().get_template(f"{query}.sql").render(values)
