"""Decides which column of grouped data plays which role, by its heading and its values."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from experience.exposure.grouped.headings import (
    named_role,
    suggested_roles,
    vagueness,
    without_amounts,
)
from experience.files import numbers
from experience.files.age_labels import read_age
from experience.files.sheet import Sheet, is_both_sexes
from experience.records.options import GROUPED_ROLES, Role
from experience.records.roles import find_column
from experience.tables.wording import stated_sex

WHOLE = r"^([0-9]{1,4})(?:[.,]0+)?$"
_EXPECTED = ("expected", "amount_expected")


@dataclass(frozen=True)
class Roles:
    headers: dict[str, str]
    # A file may give expected deaths on several tables: each column, with its role.
    expected: dict[str, str]
    # The columns that have an equal claim to a role.
    ties: dict[str, list[str]]

    @property
    def used(self) -> list[str]:
        return [*self.headers.values(), *self.expected]

    @property
    def missing(self) -> list[str]:
        held = self.headers.keys() | self.ties.keys()
        wanted = [] if {"issue_age", "duration"} <= held else ["age"]
        wanted += [] if "rate" in held else ["deaths", "exposure"]
        return [role for role in wanted if role not in held]


def assign_roles(sheet: Sheet, chosen: Mapping[Role, str], *, by_words: bool = True) -> Roles:
    """Choosing an empty name leaves a role unused."""
    columns = sheet.cells.columns
    headers: dict[str, str] = {
        role: find_column(name, columns, f"--column {role}", sheet.name)
        for role, name in chosen.items()
        if name and role in (*GROUPED_ROLES, "sex")
    }
    claims: dict[str, list[str]] = {}
    for header in columns:
        if header not in headers.values() and sheet.cells[header].count():
            role = named_role(header) or (_role(sheet.cells[header]) if by_words else None)
            if role and role not in chosen:
                claims.setdefault(role, []).append(header)
    expected = {headers.pop(role): role for role in _EXPECTED if role in headers}
    expected |= {header: role for role in _EXPECTED for header in claims.pop(role, ())}
    ties = {}
    for role, claimants in claims.items():
        rivals = without_amounts(claimants) if role in ("deaths", "exposure") else claimants
        best = [header for header in rivals if vagueness(header) == min(map(vagueness, rivals))]
        if len(best) > 1:
            ties[role] = best
        else:
            headers[role] = best[0]
    if {"deaths", "exposure"} <= headers.keys():
        ties.pop("rate", None)
    elif not by_words and "rate" in headers and not chosen.keys() & {"deaths", "exposure"}:
        headers = {r: header for r, header in headers.items() if r not in ("deaths", "exposure")}
    return Roles(headers, expected, ties)


def _role(cells: pl.Series) -> str | None:
    role = next((role for role in suggested_roles(cells.name) if fits(role, cells)), None)
    return role or ("sex" if _names_sexes(cells) else None)


def _names_sexes(cells: pl.Series) -> bool:
    values = [value for value in cells.drop_nulls().unique().head(4) if not is_both_sexes(value)]
    letters = {value.lower() for value in values}
    named = {stated_sex(value) for value in values if " " not in value}
    return len(values) == 2 and (letters == {"m", "f"} or named == {"male", "female"})


def fits(role: str, cells: pl.Series) -> bool:
    """Whether most of a column's values could be those of this role."""
    values = cells.drop_nulls()
    if values.is_empty():
        return False
    if role == "sex":
        return values.n_unique() <= 5
    if role in ("age", "issue_age"):
        held = values.is_in([value for value in values.unique().head(500) if read_age(value)])
    elif role in ("year", "duration"):
        whole = values.str.strip_chars_end("+").str.extract(WHOLE).cast(pl.Int64)
        held = whole.is_between(1800, 2200) if role == "year" else whole <= 120
    else:
        bare = values.str.strip_chars_end("%‰ ")
        held = bare.str.contains(f"{numbers.pattern('point')}|{numbers.pattern('comma')}")
    return held.sum() > 0.7 * len(values)


def is_label(cells: pl.Series) -> bool:
    """Words, or a code, which comes again and again as a measurement does not."""
    if not fits("deaths", cells):
        return True
    return cells.n_unique() * 3 <= len(cells) and not cells.str.contains("[.,]").any()
