"""Turns a wrong setting into an error that names its flag."""

import difflib
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from experience.errors import InputError, foreign, quoted
from experience.language import Text, joined, say
from experience.settings.base import PLURALS, Options

Group = TypeVar("Group", bound=Options)


def checked(group: type[Group], given: Mapping[str, Any]) -> Group:
    """The flags or keyword arguments of a command that has no study file, as settings."""
    values = {PLURALS.get(name, name): value for name, value in given.items() if value is not None}
    try:
        return group(**values)
    except ValidationError as error:
        raise refusal(error, group) from None


def refusal(error: ValidationError, group: type[Options], *, others: Text = "") -> InputError:
    """A line for each problem. `others` says where the settings are listed, if not here."""
    others = others or say("errors/common.choose_from", choices=quoted(group.model_fields, 40))
    return InputError(
        joined((_explain(problem, group, others) for problem in error.errors()), "\n")
    )


def _explain(problem: Any, group: type[Options], others: Text) -> Text:
    place = [str(part) for part in problem["loc"] if part != "[key]"]
    own, said = problem.get("ctx", {}).get("error"), problem["msg"].removeprefix("Value error, ")
    reason = own.message if isinstance(own, InputError) else foreign(said[0].lower() + said[1:])
    if not place:
        return joined([reason, "."], "")
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(place[-1], group.model_fields, n=1)
        hint = say("errors/common.did_you_mean", close=close[0]) if close else others
        return say("errors/settings.unknown", name=".".join(place), hint=hint)
    singular = {plural: flag for flag, plural in PLURALS.items()}
    flag = singular.get(place[0], place[0]).replace("_", "-")
    is_key = len(place) > 1 and place[0] not in singular and isinstance(problem["loc"][1], str)
    # Pydantic also names the member of a union that it tried, as in literal['auto'].
    name = ".".join(place) if is_key and place[1].isidentifier() else f"--{flag}"
    return say("errors/settings.cannot_be", name=name, value=problem["input"], reason=reason)
