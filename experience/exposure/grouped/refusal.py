"""One refusal for all that grouped data leave open, which ends with a command to paste."""

import re
from itertools import permutations

import polars as pl

from experience.errors import Question, Unsettled, quoted
from experience.exposure.grouped.roles import Roles, fits
from experience.files.codes import read_sexes
from experience.files.sheet import Sheet, is_both_sexes
from experience.files.text import fold
from experience.language import Text, say

_SEXES = ("male", "female")
_BY = "((by|por|en|nach) )?"
_LIVES = re.compile(
    f"{_BY}(lives|policies|counts?|numbers?|vidas|polizas|numeros?|nombres?|anzahl)"
)
_AMOUNTS = re.compile(f"{_BY}(amounts?|montos?|importes?|capitales|montan(te?s?)|summen?|betrag)")


def refuse_open_questions(sheet: Sheet, roles: Roles) -> None:
    headers, questions = dict(roles.headers), []
    for role, rivals in roles.ties.items():
        headers[role] = rivals[0]
        text = say("errors/exposure.rivals", rivals=quoted(rivals), role=role)
        questions.append(Question(text, "column", role, tuple(rivals), rivals[0]))
    free = [c for c in sheet.cells if c.name not in (*headers.values(), *roles.expected)]
    names = tuple(cells.name for cells in free)
    likely = _likely(sheet, free, roles.missing, headers)
    for role, (header, evidence) in likely.items():
        headers[role] = header
        text = say("errors/exposure.likely_column", role=role, header=header, evidence=evidence)
        questions.append(Question(text, "column", role, names, header))
    lost = [r for r in roles.missing if r not in likely and (r == "age" or "rate" not in likely)]
    questions += [
        Question(say("errors/exposure.no_column", role=r), "column", r, names) for r in lost
    ]
    questions += [*_unknown_sexes(sheet, headers), *_lives_and_amounts(free)]
    heading = say("errors/exposure.unreadable_as_is", sheet=sheet.name)
    if lost:
        heading = say(
            "errors/exposure.needs_columns",
            sheet=sheet.name,
            columns=quoted(sheet.cells.columns, 40),
        )
    if questions:
        raise Unsettled(heading, questions)


def _lives_and_amounts(free: list[pl.Series]) -> list[Question]:
    """Rows by lives and rows by amounts count the same deaths, and must never be added."""
    for cells in free:
        if cells.n_unique() != 2 or cells.has_nulls():
            continue
        for lives, amounts in permutations(cells.unique().sort()):
            if _LIVES.fullmatch(fold(lives)) and _AMOUNTS.fullmatch(fold(amounts)):
                text = say(
                    "errors/exposure.lives_and_amounts",
                    header=cells.name,
                    values=quoted([lives, amounts]),
                )
                column = cells.name.replace('"', '""')
                return [Question(text, "where", likely=f"\"{column}\" = '{lives}'")]
    return []


def _sizes(cells: pl.Series) -> pl.Series:
    """Roughly, whichever the decimal mark is: these only rank the columns."""
    text = cells.str.replace_all(r"[\s']|[.,](\d{3}[.,])", "$1").str.replace(",", ".")
    return text.cast(pl.Float64, strict=False).fill_nan(None)


def _likely(
    sheet: Sheet, free: list[pl.Series], missing: list[str], headers: dict[str, str]
) -> dict[str, tuple[str, Text]]:
    """For each missing role that the values suggest, the column and the evidence."""
    found: dict[str, tuple[str, Text]] = {}
    ages = [c for c in free if c.n_unique() > 2 and fits("age", c)]
    if "age" in missing and ages:
        age = min(ages, key=_unevenness)
        found["age"] = (
            age.name,
            say("errors/exposure.runs_from", first=age.drop_nulls()[0], last=age.drop_nulls()[-1]),
        )
    sizes = [
        _sizes(c).fill_null(0)
        for c in free
        if fits("deaths", c) and not fits("year", c) and c.name not in found.get("age", ())[:1]
    ]
    sizes.sort(key=lambda column: -column.sum())
    exposure = _sizes(sheet.cells[headers["exposure"]]) if "exposure" in headers else None
    if "exposure" in missing and sizes and (sizes[0] > 2).any():
        exposure = sizes.pop(0)
        found["exposure"] = exposure.name, say("errors/exposure.largest_column")
    if "deaths" in missing:
        counts = [c for c in sizes if (c % 1 == 0).all() and c.n_unique() > 1]
        counts = [c for c in counts if exposure is not None and c.sum() < exposure.sum()]
        rates = [c for c in sizes if c.is_between(0, 2).all() and (c % 1 != 0).any()]
        if counts:
            # A code, such as a decile, repeats a few values.
            deaths = max(counts, key=lambda column: column.n_unique())
            found["deaths"] = deaths.name, say("errors/exposure.whole_numbers", sum=deaths.sum())
        elif rates:
            found["rate"] = rates[0].name, say("errors/exposure.holds_fractions")
    return found


def _unevenness(cells: pl.Series) -> float:
    """Ages come in even steps, each about as often as the others. Counts of deaths do not."""
    firsts = cells.str.extract(r"([0-9]{1,3})").cast(pl.Int64).drop_nulls()
    steps, counts = firsts.unique().sort().diff().drop_nulls(), firsts.unique_counts()
    return steps.n_unique() + counts.n_unique() + 1 / (1 + len(counts))


def _unknown_sexes(sheet: Sheet, headers: dict[str, str]) -> list[Question]:
    """Of two codes. If neither is known, the heavier mortality suggests which is male."""
    needed = ("sex", "age", "deaths", "exposure")
    if not set(needed) <= headers.keys():
        return []
    sex, age, deaths, exposure = (sheet.cells[headers[r]] for r in needed)
    codes = [code for code in sex.drop_nulls().unique() if not is_both_sexes(code)]
    if len(codes) != 2:
        return []
    found = read_sexes(dict.fromkeys(codes, 1), sex.name, sheet.options.codes)
    if not found.unknown:
        return []
    if found.meanings:
        (code,), other = found.unknown, "male" if found.values_for("female") else "female"
        text = say(
            "errors/exposure.other_sex",
            header=sex.name,
            codes=quoted(codes),
            code=code,
            other=other,
        )
        return [Question(text, "code", code, _SEXES, other)]
    rows = pl.DataFrame({"sex": sex, "age": age, "d": _sizes(deaths), "e": _sizes(exposure)})
    pooled = (pl.col("d").sum() / pl.col("e").sum()).over("age")
    rows = rows.filter(pl.col("sex").is_in(codes)).with_columns(
        e=(pl.col("e") * pooled).fill_nan(0)
    )
    levels = rows.group_by("sex").agg(level=pl.col("d").sum() / pl.col("e").sum())
    female, male = levels.sort("level", "sex")["sex"]
    text = say(
        "errors/exposure.heavier_is_male", header=sex.name, codes=quoted([male, female]), male=male
    )
    return [
        Question(text, "code", male, _SEXES, "male"),
        Question(
            say("errors/exposure.then_female", female=female), "code", female, _SEXES, "female"
        ),
    ]
