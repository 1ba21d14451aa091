"""Turns a wrong setting into an error that names its flag."""

import difflib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from experience.errors import InputError, quoted
from experience.settings.base import PLURALS, Options

Group = TypeVar("Group", bound=Options)


def checked(group: type[Group], given: Mapping[str, Any]) -> Group:
    """The flags or keyword arguments of a command that has no study file, as settings."""
    values = {PLURALS.get(name, name): value for name, value in given.items() if value is not None}
    try:
        return group(**values)
    except ValidationError as error:
        raise refusal(error, group) from None


def refusal(error: ValidationError, group: type[Options], *, others: str = "") -> InputError:
    """A line for each problem. `others` says where the settings are listed, if not here."""
    others = others or f"Choose from {quoted(group.model_fields, 40)}."
    return InputError("\n".join(_explain(problem, group, others) for problem in error.errors()))


def _explain(problem: Any, group: type[Options], others: str) -> str:
    place = [str(part) for part in problem["loc"] if part != "[key]"]
    reason = problem["msg"].removeprefix("Value error, ")
    if not place:
        return f"{reason}."
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(place[-1], group.model_fields, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else others
        return f"Unknown setting {'.'.join(place)!r}. {hint}"
    singular = {plural: flag for flag, plural in PLURALS.items()}
    flag = singular.get(place[0], place[0]).replace("_", "-")
    is_key = len(place) > 1 and place[0] not in singular and isinstance(problem["loc"][1], str)
    # Pydantic also names the member of a union that it tried, as in literal['auto'].
    name = ".".join(place) if is_key and place[1].isidentifier() else f"--{flag}"
    return f"{name} cannot be {problem['input']!r}: {reason[0].lower()}{reason[1:]}."
