"""Weighs the columns that a heading suggests for a role against their values."""

from collections.abc import Callable, Mapping, Sequence

from experience.files.text import name_key
from experience.records.contents import MOST, Sample
from experience.records.exit_dates import actual_exits
from experience.records.headings import Fit, ideas_in
from experience.records.missing import Candidates, Needs
from experience.records.options import Role

# Each of these says when any record ends, whatever the cause.
ENDS: set[Role] = {"exit_date", "exit_age", "follow_up"}


def checked_against_values(
    candidates: Candidates, sample: Sample, unnamed: Sequence[str], closed: set[Role]
) -> Candidates:
    """Without those that the values speak against, and with those that only the values suggest."""
    kept: Candidates = {}
    for role, fits in candidates.items():
        kept[role] = {h: fit for h, fit in fits.items() if sample[h].could_be(role)}
    for role, fits in candidates.items():
        # A whole name stands, to have its rows rejected, unless another reading is in sight.
        for header in (h for h, fit in fits.items() if fit == Fit.NAME and h not in kept[role]):
            blank = not sample[header].counts
            instead = kept[role] or (role == "status" and kept["death_date"])
            if blank or not (instead or any(header in others for others in kept.values())):
                kept[role][header] = Fit.NAME
    for header in (header for header in unnamed if "other" not in ideas_in(header)):
        contents = sample[header]
        if "sex" not in closed and contents.is_sexes and contents.could_be("sex"):
            kept["sex"].setdefault(header, Fit.PARTLY)
        if "status" not in closed and contents.is_statuses and contents.could_be("status"):
            fit = Fit.PARTLY if contents.statuses["death"] else Fit.HINT
            kept["status"][header] = max(fit, kept["status"].get(header, fit))
    for role in ("entry_age", "exit_age"):
        # Beside a bare "start" or "term", small numbers are times, not ages.
        ages = kept[role].items()
        kept[role] = {h: f for h, f in ages if f or "age" in ideas_in(h) or sample[h].is_adult}
    if len(births := list(kept["birth_date"])) == 1:
        entries = kept["entry_date"].items()
        later = {
            h: fit for h, fit in entries if sample[h].share_not_before(sample[births[0]]) > 0.5
        }
        kept["entry_date"] = later or kept["entry_date"]
    if any(sample[header].statuses["death"] for header in kept["status"]):
        # Beside a column of statuses, an "estado" with none is a place.
        kept["status"] = {h: fit for h, fit in kept["status"].items() if sample[h].statuses}
    if not kept["death_date"]:
        kept["exit_date"] = actual_exits(
            kept["exit_date"], kept["status"], kept["entry_date"], sample
        )
    return kept


def is_wanted(
    role: Role,
    header: str,
    fit: Fit,
    roles: Mapping[Role, str],
    rivals: Mapping[Role, list[str]],
    sample: Sample,
    needs: Needs,
) -> bool:
    """Whether to take a column on its words. The less it is needed, the plainer they must be."""
    contents, held = sample[header], {*roles, *rivals}
    if role == "id":
        life = roles.get("birth_date")
        is_key = contents.decides(sample[life]) if life else _is_varied(header, sample)
        return is_key and (fit == Fit.WORDS or "snapshot_date" in held)
    if fit == Fit.HINT:
        return False
    if role in ("entry_date", *ENDS, "death_date", "withdrawal_date") and role.endswith("_date"):
        earlier = roles.get("birth_date" if role == "entry_date" else "entry_date")
        if earlier and contents.share_not_before(sample[earlier]) < 0.5:
            return False
    needed = any(role in options for options in needs(held))
    if role in ("birth_date", "entry_date"):
        # A year alone says less than an age does.
        by_ages = not needed and (role == "birth_date" or not needs(held))
        better = fit == Fit.WORDS and not (contents.is_whole_years and by_ages)
        return needed or better or (role == "entry_date" and not held & {"exit_age", role})
    if role == "status":
        return needed or (fit == Fit.WORDS and contents.is_statuses and bool(held & ENDS))
    if role in ENDS:
        return (not held & ENDS and (needed or fit == Fit.WORDS)) or _is_better(role, fit, held)
    if role in ("death_date", "withdrawal_date"):
        if "status" in held and held & ENDS:
            exact = "exit_date" in held and not contents.is_whole_years
            return exact and fit == Fit.WORDS and role == "death_date"
        return needed or fit == Fit.WORDS or not held & ENDS
    if role == "amount":  # one that only some rows have was paid, not insured
        return fit == Fit.WORDS and contents.counts.total() >= MOST * len(contents.values)
    if role == "snapshot_date":
        shared = contents.is_calendar or not _is_varied(header, sample)
        return fit == Fit.WORDS and contents.dated_share > 0.99 and shared
    return fit == Fit.WORDS or role == "entry_age" or (role == "sex" and contents.is_sexes)


def _is_better(role: Role, fit: Fit, held: set[Role]) -> bool:
    """An exit date is more exact than an exit age, if the records have a place in time."""
    return role == "exit_date" and fit == Fit.WORDS and {"birth_date", "entry_date"} <= held


def _is_varied(header: str, sample: Sample) -> bool:
    return len(sample[header].counts) > 0.5 * len(sample[header].values)


def best_of(role: Role, fits: Mapping[str, Fit], sample: Callable[[], Sample]) -> list[str]:
    if len(fits) < 2:
        return list(fits)

    def rank(header: str) -> tuple[bool, ...]:
        contents = sample()[header]
        if fits[header] == Fit.NAME:
            return (name_key(header) == name_key(role),)
        known = contents.is_statuses if role == "status" else role == "sex" and contents.is_sexes
        dies = role == "status" and bool(contents.statuses["death"])
        return known, dies, fits[header] == Fit.WORDS, not contents.is_whole_years

    return [header for header in fits if rank(header) == max(map(rank, fits))]
