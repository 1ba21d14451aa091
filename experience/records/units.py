"""Decides the unit of each age and of the follow-up time."""

from collections.abc import Callable, Mapping

from experience.errors import InputError, Question, Unsettled
from experience.language import say
from experience.records.contents import Sample
from experience.records.headings import unit_named
from experience.records.options import TIMED_ROLES, UNITS, Role, TimedRole, Unit

IN_A_YEAR: dict[Unit, float] = {
    "days": 365.25,
    "weeks": 365.25 / 7,
    "months": 12,
    "quarters": 4,
    "years": 1,
}
_OLDEST = 125
_LONGEST_FOLLOW_UP = 60


def choose_units(
    roles: Mapping[Role, str],
    given: Mapping[TimedRole, Unit],
    file: str,
    sample: Callable[[], Sample],
    *,
    by_words: bool,
) -> dict[TimedRole, Unit]:
    """As given, or as the heading says. Otherwise ages are years if they look it; the rest ask."""
    units, questions = {}, []
    for role in (role for role in TIMED_ROLES if role in roles):
        header = roles[role]
        if unit := given.get(role) or (unit_named(header) if by_words else "years"):
            units[role] = unit
            continue
        contents = sample()[header]
        numbers = sorted(contents.numbers) or [0.0]
        # A few sentinels, such as 999, must not choose the unit.
        high = numbers[int(0.9 * (len(numbers) - 1))]
        limit = _LONGEST_FOLLOW_UP if role == "follow_up" else _OLDEST
        usual: tuple[Unit, ...] = ("years", "months", "days")
        likely = next((unit for unit in usual if high / IN_A_YEAR[unit] <= limit), None)
        if likely is None:
            raise InputError(
                say(
                    "errors/records.too_large",
                    header=header,
                    file=file,
                    described=contents.described(),
                    role=role,
                )
            )
        if likely == "years" and role != "follow_up":
            units[role] = likely
            continue
        text = say(
            "errors/records.no_unit",
            header=header,
            role=role,
            described=contents.described(),
            likely=likely,
            high=high / IN_A_YEAR[likely],
        )
        questions.append(Question(text, "unit", role, UNITS, likely))
    if questions:
        raise Unsettled(say("errors/records.time_unit_unknown", file=file), questions)
    return units
