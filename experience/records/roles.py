"""Decides which column plays which role, by its heading and then by its values."""

from collections.abc import Callable, Mapping, Sequence

from experience.errors import InputError, Unsettled, quoted
from experience.files.text import fold, name_key
from experience.language import say
from experience.records.contents import Sample
from experience.records.guesses import ENDS, best_of, checked_against_values, is_wanted
from experience.records.headings import Fit, habits_of, roles_suggested
from experience.records.missing import Candidates, Needs, ask_for_missing, lacking, refuse_grouped
from experience.records.options import ROLES, Role
from experience.records.whole_names import role_named

# Whether a role is worth filling depends on those before it.
_ORDER: tuple[Role, ...] = (
    *("entry_age", "birth_date", "entry_date", "exit_age", "exit_date", "status", "follow_up"),
    *("death_date", "withdrawal_date", "sex", "snapshot_date", "id", "amount", "report_date"),
    *("entry_report_date", "person"),
)


def find_column(name: str, headers: Sequence[str], setting: str, file: str) -> str:
    """The header that a user means by `name`."""
    for same in (str, fold, name_key):
        matches = [header for header in headers if same(header) == same(name)]
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        say(
            "errors/records.no_named_column",
            file=file,
            name=name,
            setting=setting,
            headers=quoted(headers, 40),
        )
    )


def recognised_roles(headers: Sequence[str]) -> dict[Role, str]:
    """The roles that exactly one of these headings names outright."""
    found = _candidates(headers, frozenset(), by_words=False)
    return {role: next(iter(fits)) for role, fits in found.items() if len(fits) == 1}


def assign_roles(
    headers: Sequence[str],
    chosen: Mapping[Role, str],
    file: str,
    sample: Callable[[], Sample],
    *,
    by_words: bool = True,
    needs: Needs = lacking,
) -> dict[Role, str]:
    """The header for each role. Choosing an empty name leaves a role unused."""
    roles = {
        role: find_column(name, headers, f"--column {role}", file)
        for role, name in chosen.items()
        if name
    }
    # A spell's entry date may also be what tells its periods apart.
    taken = {header for role, header in roles.items() if role != "period"}
    free = [header for header in headers if header not in taken]
    candidates = _candidates(free, habits_of(headers), by_words=by_words)
    closed = {*chosen, *(ENDS if chosen.get("follow_up") else ())}
    candidates = {role: {} if role in closed else fits for role, fits in candidates.items()}
    if by_words and not _is_plain(candidates, roles, free):
        candidates = checked_against_values(
            candidates, sample(), [h for h in free if not role_named(h)], closed
        )

    rivals: dict[Role, list[str]] = {}
    # Whole names first, so that a file with enough of them is read by those alone.
    for named in (True, False):
        for role in (role for role in _ORDER if role not in roles and role not in rivals):
            fits = {
                header: fit
                for header, fit in candidates[role].items()
                if all(header != held or other == "period" for other, held in roles.items())
                and (fit == Fit.NAME) == named
                and (named or is_wanted(role, header, fit, {**roles}, rivals, sample(), needs))
            }
            best = best_of(role, fits, sample)
            if len(best) == 1:
                roles[role] = best[0]
            elif best and (named or role not in ("id", "amount", "report_date", "snapshot_date")):
                rivals[role] = best
        if named:
            _take_exit_as_age(roles, chosen, sample if by_words else None)
    _prefer_dates(roles)
    if rivals or needs(roles):
        refuse_grouped(headers, file)
        questions = ask_for_missing(roles, rivals, candidates, sample(), closed, needs)
        raise Unsettled(
            say("errors/records.has_columns", file=file, headers=quoted(headers, 40)), questions
        )
    return {role: roles[role] for role in ROLES if role in roles}


def _candidates(headers: Sequence[str], habits: frozenset[str], *, by_words: bool) -> Candidates:
    found: Candidates = {role: {} for role in ROLES}
    for header in headers:
        for role, fit in roles_suggested(header, habits).items():
            if by_words or fit == Fit.NAME:
                found[role][header] = fit
    return found


def _is_plain(candidates: Candidates, chosen: Mapping[Role, str], free: Sequence[str]) -> bool:
    """Whether whole names settle everything, so that no sample is needed."""
    named = {role for role, fits in candidates.items() if fits} | {*chosen}
    fits = [list(found.values()) for found in candidates.values() if found]
    has_sex = "sex" in named or len(fits) == len(free)
    return has_sex and not lacking(named) and all(found == [Fit.NAME] for found in fits)


def _take_exit_as_age(
    roles: dict[Role, str], chosen: Mapping[Role, str], sample: Callable[[], Sample] | None
) -> None:
    """As in R's enter and exit, beside which `exit` is an age."""
    if "entry_age" not in roles or "entry_date" in roles or "exit_date" in chosen:
        return
    if name_key(roles.get("exit_date", "")) == "exit":
        roles.setdefault("exit_age", roles.pop("exit_date"))
    elif sample and not roles.keys() & ENDS and "exit_age" not in chosen:
        for header, contents in sample().items():
            if name_key(header) == "exit" and not contents.is_dates:
                roles["exit_age"] = header


def _prefer_dates(roles: dict[Role, str]) -> None:
    """Ages and times stand in only for the dates that are missing."""
    if "birth_date" in roles and "entry_date" in roles:
        roles.pop("entry_age", None)
    if roles.keys() & {"exit_date", "death_date"}:
        roles.pop("exit_age", None)
    if roles.keys() & {"exit_date", "exit_age"}:
        roles.pop("follow_up", None)
