"""Asks about the roles that no column plainly plays, with the likely column and the evidence."""

from collections.abc import Callable, Collection, Mapping
from statistics import median

from experience.errors import InputError, Question, any_of, quoted
from experience.files.text import name_key
from experience.language import Text, joined, say
from experience.records.contents import MOST, Contents, Sample
from experience.records.headings import Fit, ideas_in, is_period, roles_suggested
from experience.records.options import Role

# For each role, the headings that suggest it.
Candidates = dict[Role, dict[str, Fit]]
# What is still wanted beside some roles, as `lacking` says it for a study of deaths.
Needs = Callable[[Collection[Role]], list[tuple[Role, ...]]]


def lacking(roles: Collection[Role]) -> list[tuple[Role, ...]]:
    """What a study still needs. Any one role of each entry would do."""
    needs: list[tuple[Role, ...]] = [
        ("birth_date", "entry_age"),
        ("entry_date", "entry_age"),
        ("exit_date", "death_date", "follow_up", "exit_age"),
        ("status", "death_date"),
    ]
    if "birth_date" not in roles and "entry_date" not in roles and "entry_age" in roles:
        # An exit date alone cannot be turned into an age.
        needs[2] = ("follow_up", "exit_age", "entry_date", "birth_date")
    return [options for options in needs if not any(role in roles for role in options)]


def refuse_grouped(headers: Collection[str], file: str) -> None:
    keys = set(map(name_key, headers))
    if "age" in keys and ({"deaths", "exposure"} <= keys or keys & {"qx", "mx", "rate"}):
        raise InputError(say("errors/records.is_grouped", file=file, headers=quoted(headers, 40)))


def ask_for_missing(
    roles: Mapping[Role, str],
    rivals: Mapping[Role, list[str]],
    candidates: Candidates,
    sample: Sample,
    closed: Collection[Role],
    needs: Needs,
) -> list[Question]:
    """Each answer is taken as given for the questions after it."""
    held, questions = dict(roles), []
    for role, headers in rivals.items():
        held[role] = likely = max(headers, key=lambda h: _merit(role, sample[h]))
        found = joined(
            (
                say(
                    "errors/records.header_has", header=header, described=sample[header].described()
                )
                for header in headers
            ),
            "; ",
        )
        text = say("errors/records.rivals", headers=quoted(headers), role=role, found=found)
        questions.append(Question(text, "column", role, tuple(headers), likely))
    asked: list[tuple[Role, ...]] = []
    while options := next((need for need in needs(held) if need not in asked), None):
        asked.append(options)
        free = {header: c for header, c in sample.items() if header not in held.values()}
        open_roles = [role for role in options if role not in closed]
        text = say("errors/records.none_recognised", roles=any_of(options))
        if found_role := _likeliest(open_roles, held, candidates, free, sample):
            role, header, why = found_role
            held[role] = header
            likeliest = say(
                "errors/records.likely_column",
                role=role,
                header=header,
                described=free[header].described(),
                why=why,
            )
            questions.append(
                Question(joined([text, likeliest]), "column", role, tuple(free), header)
            )
        elif unread := _named_but_unread(open_roles, free):
            role, header = unread
            held[role] = header
            text = say("errors/records.named_but_unread", header=header, role=role)
            questions.append(Question(text, "column", role, tuple(free), header))
        else:
            questions.append(Question(text, "column", options[0], tuple(free)))
    return questions


def _named_but_unread(roles: list[Role], free: Sample) -> tuple[Role, str] | None:
    for role in (role for role in roles if role.endswith("_date")):
        for header, contents in free.items():
            plain = roles_suggested(header).get(role, Fit.HINT) >= Fit.WORDS
            if plain and len(contents.counts) > 6 and not contents.could_be(role):
                return role, header
    return None


def _merit(role: Role, contents: Contents) -> tuple[float, ...]:
    """The fullest column; of entries, the later, before which a death would not be on file."""
    if role == "status":
        return contents.statuses["death"] > 0, contents.statuses.total()
    years = [year for year in contents.years if year] if role == "entry_date" else []
    return round(contents.counts.total() / max(1, len(contents.values)), 1), median(years or [0])


def _likeliest(
    roles: list[Role], held: Mapping[Role, str], candidates: Candidates, free: Sample, whole: Sample
) -> tuple[Role, str, Text] | None:
    named = [(role, h, fit) for role in roles for h, fit in candidates[role].items() if h in free]
    if not named or "birth_date" in held:
        for role in roles:
            early = role.startswith(("birth", "entry"))
            if early and (header := _by_place_in_time(role, held, free, whole)):
                return role, header, say("errors/records.by_place_in_time")
    if "exit_date" in roles and (header := _by_place_in_time("exit_date", held, free, whole)):
        if "entry_date" in held and free[header].is_calendar and is_period(header):
            return "exit_date", header, say("errors/records.by_last_period")
        if all(role == "exit_age" for role, _, _ in named):
            return "exit_date", header, say("errors/records.by_following")
    if named:
        # A heading that could only mean this role comes before one that could mean several.
        role, header, _ = max(
            named, key=lambda n: (n[2], -sum(n[1] in fits for fits in candidates.values()))
        )
        doubt = say("errors/records.not_current_age") if role == "entry_age" else ""
        return role, header, say("errors/records.by_heading", doubt=doubt)
    if "status" in roles:
        coded = [h for h, c in free.items() if c.could_be("status") and not c.is_sexes]
        coded = [h for h in coded if 1 < len(free[h].counts) <= 6 and "other" not in ideas_in(h)]
        if len(coded) == 1:
            return "status", coded[0], say("errors/records.by_codes")
        dated = _by_place_in_time("exit_date", held, free, whole)
        if "death_date" in roles and not coded and dated and free[dated].dated_share < MOST:
            return "death_date", dated, say("errors/records.by_deaths")
    return None


def _by_place_in_time(
    role: Role, held: Mapping[Role, str], free: Sample, whole: Sample
) -> str | None:
    """The column of dates that comes where this role's would: birth, then entry, then exit."""
    order: list[Role] = ["birth_date", "entry_date", "exit_date", "death_date"]
    if role not in order[:3]:
        return None
    place = order.index(role)
    before = [whole[held[r]] for r in order[:place] if r in held]
    after = [whole[held[r]] for r in order[place + 1 :] if r in held]
    fitting = [
        contents
        for header, contents in free.items()
        if contents.is_dates
        and contents.dated_share > (0 if role == "exit_date" else MOST)
        and "other" not in ideas_in(header)
        and all(contents.share_not_before(other) > 0.95 for other in before)
        and all(other.share_not_before(contents) > 0.95 for other in after)
    ]
    fitting.sort(key=_middle)
    if role == "birth_date" and fitting:
        # Births come a generation before some other date.
        later = [*after, *fitting[1:]]
        fitting = fitting[:1] if any(_middle(c) - _middle(fitting[0]) > 15 for c in later) else []
    if role == "exit_date" and len(fitting) > 1:
        return None
    return fitting[0].header if fitting else None


def _middle(contents: Contents) -> float:
    return median([year for year in contents.years if year] or [0])
