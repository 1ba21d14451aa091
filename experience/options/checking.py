"""Settings of a command that has no study file."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from experience.errors import InputError, quoted
from experience.options.base import PLURALS, Options

Group = TypeVar("Group", bound=Options)


def checked(group: type[Group], given: Mapping[str, Any]) -> Group:
    """The flags or keyword arguments as settings, or an error that names the flag."""
    values = {PLURALS.get(name, name): value for name, value in given.items() if value is not None}
    if unknown := values.keys() - group.model_fields.keys():
        known = quoted(group.model_fields, 40)
        raise InputError(f"Unknown setting {quoted(sorted(unknown))}. Choose from {known}.")
    try:
        return group(**values)
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ")
        if problem["loc"]:
            flag = str(problem["loc"][0]).replace("_", "-")
            reason = f"--{flag} cannot be {problem['input']!r}: {reason[0].lower()}{reason[1:]}"
        raise InputError(f"{reason}.") from None
