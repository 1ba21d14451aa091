"""One refusal for all that grouped data leave open, which ends with a command to paste."""

import shlex
from collections.abc import Sequence

import polars as pl

from experience.errors import InputError, quoted
from experience.exposure.grouped.roles import Roles, fits
from experience.files.codes import read_sexes
from experience.files.sheet import Sheet, is_both_sexes
from experience.settings.base import PLURALS, Options

# What is open, and the flags that would settle it, if the file suggests any.
_Question = tuple[str, list[str]]


def command_of(file: str, *groups: Options) -> list[str]:
    """The command that gives these settings."""
    command = ["experience", "graduate", file]
    given = {
        name: held for own in groups for name, held in own.model_dump(exclude_defaults=True).items()
    }
    singular = {plural: flag for flag, plural in PLURALS.items()}
    for name in sorted(given.keys() - {"input", "grouped"}):
        held, flag = given[name], singular.get(name, name).replace("_", "-")
        if isinstance(held, bool):
            command.append(f"--{flag}" if held else f"--no-{flag}")
            continue
        if isinstance(held, dict):
            held = [f"{k}={','.join(v) if isinstance(v, tuple) else v}" for k, v in held.items()]
        for value in held if isinstance(held, list | tuple) else [held]:
            command += [f"--{flag}", str(value)]
    return command


def refuse_open_questions(sheet: Sheet, roles: Roles, command: Sequence[str]) -> None:
    """`command` is the one that was run."""
    headers, questions = dict(roles.headers), list[_Question]()
    for role, rivals in roles.ties.items():
        headers[role] = rivals[0]
        text = f"Any of {quoted(rivals)} could be the {role}."
        questions.append((text, ["--column", f"{role}={rivals[0]}"]))
    free = [c for c in sheet.cells if c.name not in (*headers.values(), *roles.expected)]
    likely = _likely(sheet, free, roles.missing, headers)
    for role, (header, evidence) in likely.items():
        headers[role] = header
        text = f"No heading names the {role}. It is likely {header!r}, {evidence}."
        questions.append((text, ["--column", f"{role}={header}"]))
    lost = [r for r in roles.missing if r not in likely and (r == "age" or "rate" not in likely)]
    questions += [(f"No column could be the {role}.", []) for role in lost]
    questions += _unknown_sexes(sheet, headers)
    if not questions:
        return
    lines = [f"{sheet.name} cannot be read as it stands.", *(f"- {text}" for text, _ in questions)]
    if lost:
        lines.append(
            "Grouped data need an age, then deaths and exposure, or rate. The columns are "
            f"{quoted(sheet.cells.columns, 40)}. Name one with --column {lost[0]}=NAME; for a "
            "policy extract, use `experience study`."
        )
    else:
        flags = [flag for _, flags in questions for flag in flags]
        lines += ["If that is right, run:", f"  {shlex.join([*command, *flags])}"]
    raise InputError("\n".join(lines))


def _sizes(cells: pl.Series) -> pl.Series:
    """Roughly, whichever the decimal mark is: these only rank the columns."""
    text = cells.str.replace_all(r"[\s']|[.,](\d{3}[.,])", "$1").str.replace(",", ".")
    return text.cast(pl.Float64, strict=False).fill_nan(None)


def _likely(
    sheet: Sheet, free: list[pl.Series], missing: list[str], headers: dict[str, str]
) -> dict[str, tuple[str, str]]:
    """For each missing role that the values suggest, the column and the evidence."""
    found: dict[str, tuple[str, str]] = {}
    ages = [c for c in free if c.n_unique() > 2 and fits("age", c)]
    if "age" in missing and ages:
        age = min(ages, key=_unevenness)
        found["age"] = age.name, f"which runs from {age.drop_nulls()[0]} to {age.drop_nulls()[-1]}"
    sizes = [
        _sizes(c).fill_null(0)
        for c in free
        if fits("deaths", c) and not fits("year", c) and c.name not in found.get("age", ())[:1]
    ]
    sizes.sort(key=lambda column: -column.sum())
    exposure = _sizes(sheet.cells[headers["exposure"]]) if "exposure" in headers else None
    if "exposure" in missing and sizes and (sizes[0] > 2).any():
        exposure = sizes.pop(0)
        found["exposure"] = exposure.name, "the largest column of numbers"
    if "deaths" in missing:
        counts = [c for c in sizes if (c % 1 == 0).all() and c.n_unique() > 1]
        counts = [c for c in counts if exposure is not None and c.sum() < exposure.sum()]
        rates = [c for c in sizes if c.is_between(0, 2).all() and (c % 1 != 0).any()]
        if counts:
            # A code, such as a decile, repeats a few values.
            deaths = max(counts, key=lambda column: column.n_unique())
            found["deaths"] = deaths.name, f"whole numbers that sum to {deaths.sum():,.0f}"
        elif rates:
            found["rate"] = rates[0].name, "which holds fractions"
    return found


def _unevenness(cells: pl.Series) -> float:
    """Ages come in even steps, each about as often as the others. Counts of deaths do not."""
    firsts = cells.str.extract(r"([0-9]{1,3})").cast(pl.Int64).drop_nulls()
    steps, counts = firsts.unique().sort().diff().drop_nulls(), firsts.unique_counts()
    return steps.n_unique() + counts.n_unique() + 1 / (1 + len(counts))


def _unknown_sexes(sheet: Sheet, headers: dict[str, str]) -> list[_Question]:
    """Two codes of which neither is known. The heavier mortality suggests which is male."""
    needed = ("sex", "age", "deaths", "exposure")
    if not set(needed) <= headers.keys():
        return []
    sex, age, deaths, exposure = (sheet.cells[headers[r]] for r in needed)
    codes = [code for code in sex.drop_nulls().unique() if not is_both_sexes(code)]
    if len(codes) != 2:
        return []
    if not read_sexes(dict.fromkeys(codes, 1), sex.name, sheet.options.codes).unknown:
        return []
    rows = pl.DataFrame({"sex": sex, "age": age, "d": _sizes(deaths), "e": _sizes(exposure)})
    pooled = (pl.col("d").sum() / pl.col("e").sum()).over("age")
    rows = rows.filter(pl.col("sex").is_in(codes)).with_columns(
        e=(pl.col("e") * pooled).fill_nan(0)
    )
    levels = rows.group_by("sex").agg(level=pl.col("d").sum() / pl.col("e").sum())
    female, male = levels.sort("level", "sex")["sex"]
    text = (
        f"Column {sex.name!r} holds {quoted([male, female])}. Age for age {male!r} has the "
        "heavier mortality, so it is likely male: check that with the file's source."
    )
    return [(text, ["--code", f"male={male}", "--code", f"female={female}"])]
