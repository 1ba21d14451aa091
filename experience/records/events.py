"""Reading an extract for a study of one exit: where it is recorded, and which roles it needs."""

from collections.abc import Collection, Mapping

from experience.errors import InputError, quoted
from experience.files.codes import code_key
from experience.files.options import Meaning
from experience.files.text import name_key
from experience.language import say
from experience.records.contents import MOST, Contents, Sample
from experience.records.headings import Fit, ideas_in, roles_suggested
from experience.records.missing import lacking
from experience.records.options import TERM_ROLES, Exits, RecordOptions, Role
from experience.records.roles import assign_roles, find_column
from experience.records.statuses import read_statuses

_EXIT_DATES: tuple[Role, ...] = ("death_date", "withdrawal_date")


def exit_roles(
    sample: Sample, file: str, options: RecordOptions, exits: Exits, *, by_words: bool
) -> tuple[dict[Role, str], dict[str, str]]:
    """The header for each role, and those carried as text: `cause`, `status_text` and `rate`."""
    headers = list(sample)
    if options.columns.get("person"):
        raise InputError(say("errors/decrement.by_person"))
    chosen: dict[Role, str] = {"person": "", **options.columns}
    chosen = {role: name for role, name in chosen.items() if role not in TERM_ROLES}
    if not exits.needs_sex:
        chosen["sex"] = ""
    cause = exits.column and find_column(exits.column, headers, "--event-column", file)
    if not cause and (dated := _dates_named(exits.values, sample)):
        chosen = {"status": "", **chosen, **dated}
    elif "status" in chosen:
        status = chosen["status"] and find_column(
            chosen["status"], headers, "--column status", file
        )
        if not (cause or (status and _holds(sample[status], exits.values))):
            cause = _holder(exits.values, sample, file)
    elif cause := cause or _holder(exits.values, sample, file):
        # Beside a better status, or dates of death, the column only gives the cause.
        best = max([cause, *headers], key=lambda header: _as_status(sample[header]))
        chosen["status"] = "" if sample[best].is_dates and sample[best].dated_share else best
    rate = exits.rate_column and find_column(exits.rate_column, headers, "--expected", file)
    for key in exits.rate_keys:
        find_column(key, headers, "--expected", file)

    def needs(roles: Collection[Role]) -> list[tuple[Role, ...]]:
        return _lacking(roles, exits.needs_age)

    free = [h for h in headers if h not in (cause, rate) or h == chosen.get("status")]
    free = headers if "status" in options.columns else free
    roles = assign_roles(free, chosen, file, lambda: sample, by_words=by_words, needs=needs)
    if not exits.needs_age:
        _drop_ages(roles)
    texts = {"cause": cause or roles.get("status"), "status_text": roles.get("status")}
    return roles, {name: header for name, header in (texts | {"rate": rate}).items() if header}


def event_codes(
    sample: Sample, roles: Mapping[Role, str], options: RecordOptions, exits: Exits
) -> dict[Meaning, tuple[str, ...]]:
    """The user's codes, with each status that is studied read as an exit."""
    codes, status = dict(options.codes), sample[roles["status"]]
    given = {code_key(value) for values in codes.values() for value in values}
    known = read_statuses(dict.fromkeys(exits.values, 1), status.header, {}).meanings
    for value in exits.values:
        if code_key(value) not in given and known.get(value, "active") == "active":
            deaths = sample[roles["death_date"]].years if "death_date" in roles else []
            rows = zip(status.values, deaths, strict=False)
            dated = [year is not None for held, year in rows if code_key(held) == code_key(value)]
            meaning: Meaning = "death" if sum(dated) > MOST * len(dated) else "withdrawal"
            codes[meaning] = (*codes.get(meaning, ()), value)
    return codes


def _lacking(roles: Collection[Role], needs_age: bool) -> list[tuple[Role, ...]]:
    """As a mortality study, but a date of withdrawal may be the only exit, and age optional."""
    needs = [
        (*options, "withdrawal_date") if "death_date" in options else options
        for options in lacking(roles)
    ]
    if not needs_age:
        needs = [options for options in needs if options != ("birth_date", "entry_age")]
        needs = [(*o, "follow_up") if o == ("entry_date", "entry_age") else o for o in needs]
    return [options for options in needs if not any(role in roles for role in options)]


def _drop_ages(roles: dict[Role, str]) -> None:
    """Ages stay only where they date the entry or the exit."""
    dates_entry = "birth_date" in roles and "entry_date" not in roles
    if "exit_age" not in roles and not dates_entry:
        roles.pop("entry_age", None)
    if not roles.keys() & {"entry_date", "entry_age"}:
        roles.pop("birth_date", None)


def _dates_named(values: Collection[str], sample: Sample) -> dict[Role, str]:
    """The column of dates that is named as the event, as the exit that it dates."""
    keys = set(map(name_key, values))
    if any(_holds(contents, values) for contents in sample.values()):
        return {}
    return {
        "death_date" if "death_date" in roles_suggested(header) else "withdrawal_date": header
        for header, contents in sample.items()
        if name_key(header) in keys and contents.could_be("exit_date")
    }


def _holds(contents: Contents, values: Collection[str]) -> bool:
    return not set(map(code_key, values)).isdisjoint(map(code_key, contents.counts))


def _holder(values: Collection[str], sample: Sample, file: str) -> str | None:
    """The column that holds the event. A 1 or a Y may be in several, which headings decide."""
    found = [header for header, contents in sample.items() if _holds(contents, values)]
    named = [h for h in found if _as_status(sample[h])[0]] or found
    if len(named) > 1:
        raise InputError(
            say("errors/decrement.which_column", file=file, values=values, columns=quoted(named))
        )
    return named[0] if named else None


def _as_status(contents: Contents) -> tuple[bool, float]:
    """Whether a column could tell how records end and, if so, how many rows it fills."""
    suggested = roles_suggested(contents.header)
    if contents.is_dates and contents.dated_share:
        return any(suggested.get(role, Fit.HINT) >= Fit.WORDS for role in _EXIT_DATES), 0.0
    named = suggested.get("status", Fit.HINT) >= Fit.WORDS
    named = named or "withdrawal" in ideas_in(contents.header)
    if not (contents.counts and contents.could_be("status") and (named or contents.is_statuses)):
        return False, 0.0
    return True, round(contents.counts.total() / len(contents.values), 1)
