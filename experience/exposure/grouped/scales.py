"""The ages, years and durations of grouped data."""

import re
from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from experience.errors import InputError
from experience.exposure.grouped.headings import senses
from experience.exposure.grouped.roles import WHOLE
from experience.files.age_labels import read_age
from experience.files.sheet import Sheet
from experience.files.text import fold
from experience.language import Message, say

_OLDEST = 130
_BANDED = r"group|grp|band|grupo|faixa|classe|tranche|from|start|desde"


def read_scales(
    sheet: Sheet,
    whole: Sheet,
    headers: Mapping[str, str],
    first: int | None,
    notes: list[Message],
    warnings: list[Message],
) -> tuple[pl.DataFrame, int | None]:
    """The age, sex, year and duration of each row, and the file's first duration."""
    frame = _read_ages(sheet, headers.get("age") or headers["issue_age"], notes)
    frame = frame.with_columns(
        *(_whole_numbers(sheet, headers, r) for r in ("year", "duration") if r in headers),
        sex=sheet.sexes(headers["sex"]) if "sex" in headers else pl.lit("all"),
    )
    if "duration" not in headers:
        return frame, None
    if first is None:
        # --where may have left out the first year, which shows how the `whole` file counts.
        used = {headers[role] for role in ("duration", "age", "issue_age") if role in headers}
        rows = whole if used <= set(whole.cells.columns) else sheet
        first, is_shown = _first_duration(rows, headers)
        if not is_shown:
            warnings.append(say("grouped.durations_assumed", first=first, other=1 - first))
    notes += [say("grouped.durations_from_1")] * first
    sheet.refuse(
        headers["duration"], frame["duration"] < first, say("errors/exposure.duration_from_0")
    )
    frame = frame.with_columns(pl.col("duration") - first)
    if "age" not in headers:
        frame = frame.with_columns(pl.col("age") + pl.col("duration"))
    return frame, first


def _read_ages(sheet: Sheet, header: str, notes: list[Message]) -> pl.DataFrame:
    """The `age`, `width` and `is_open` of each row."""
    cells = sheet.cells[header].fill_null("")
    read = {text: age for text in cells.unique() if (age := read_age(text))}
    sheet.refuse(header, ~cells.is_in(list(read)), say("errors/exposure.age_form"))
    odd = [t for t, a in read.items() if 0 <= a.last < a.first or max(a.first, a.last) > _OLDEST]
    sheet.refuse(header, cells.is_in(odd), say("errors/exposure.ages_run_upwards", oldest=_OLDEST))
    firsts = sorted({age.first for age in read.values()})
    ends = {age.first: age.last for age in read.values() if age.last > age.first}
    # In 60-65, 65-70 each band stops short of its second age.
    meets = [ends[first] == following for first, following in pairwise(firsts) if first in ends]
    is_short = bool(meets) and all(meets)
    widths = {text: max(age.last - age.first + 1 - is_short, 1) for text, age in read.items()}
    is_open = {text: age.is_open for text, age in read.items()}
    steps = [following - first for first, following in pairwise(firsts)]
    if not ends and len(steps) > 1 and min(steps[firsts[:2] == [0, 1] :]) >= 4:
        if firsts[:2] == [0, 1] or any(is_open.values()) or re.search(_BANDED, fold(header)):
            step = dict(zip(firsts, [*steps, steps[-1]], strict=True))
            widths = {text: step[age.first] for text, age in read.items()}
            notes.append(say("grouped.first_ages"))
    elif len(ends) > 1 and firsts[-1] not in ends and firsts[-2] in ends:
        is_open = {text: age.is_open or age.first == firsts[-1] for text, age in read.items()}
    return pl.DataFrame(
        {
            "age": cells.replace_strict({text: age.first for text, age in read.items()}),
            "width": cells.replace_strict(widths),
            "is_open": cells.replace_strict(is_open),
        }
    )


def _whole_numbers(sheet: Sheet, headers: Mapping[str, str], role: str) -> pl.Series:
    text = sheet.cells[headers[role]]
    # A last duration such as 25+ is past any select period, so its first year stands for it.
    if role == "duration" and "age" in headers:
        text = text.str.strip_chars_end("+ ")
    whole = text.str.extract(WHOLE).cast(pl.Int64).alias(role)
    fix = say("errors/exposure.whole_number", role=role)
    sheet.refuse(headers[role], whole.is_null(), fix)
    return whole


def _first_duration(sheet: Sheet, headers: Mapping[str, str]) -> tuple[int, bool]:
    """What the file calls the first policy year, and whether it shows that or only suggests it."""
    durations = sheet.cells[headers["duration"]].str.extract(WHOLE).cast(pl.Int64)
    if (durations == 0).any():
        return 0, True
    if {"age", "issue_age"} <= headers.keys():
        age, issue = (
            sheet.cells[headers[role]].str.extract(WHOLE).cast(pl.Int64)
            for role in ("age", "issue_age")
        )
        # A birthday within the policy year adds one to some rows, so the lowest gap tells.
        if (gap := (age - issue - durations).min()) in (0, -1):
            return int(gap == -1), True
    if senses(headers["duration"]) & {"policy", "policy_year"}:
        return 1, True
    is_our_own = "days" in headers
    return int((durations == 1).any() and not is_our_own), is_our_own


def check_bands(frame: pl.DataFrame, name: str) -> tuple[pl.DataFrame, list[Message]]:
    for _, group in frame.group_by("sex"):
        bands = sorted(set(group.select("age", "width").iter_rows()))
        for (age, width), (following, _) in pairwise(bands):
            if following < age + width:
                raise InputError(
                    say("errors/exposure.bands_overlap", name=name, age=age, following=following)
                )
    if (frame["width"] > 1).any():
        return frame, []
    steps = frame["age"].unique().sort().diff().drop_nulls()
    spaced = len(steps) > 1 and (steps >= 4).all()
    return frame.drop("width"), [say("grouped.spaced_ages")] if spaced else []
