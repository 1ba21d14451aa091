"""Looks at an extract without studying it: the whole file, or one policy."""

import json
from dataclasses import dataclass
from pathlib import Path

import tomli_w

from experience.errors import InputError
from experience.exposure.explain import Explanation, explain_policy
from experience.exposure.observed import observe
from experience.lag.window import Period, choose_period
from experience.language import Message, say
from experience.records.options import ROLES, TERM_ROLES
from experience.records.roles import recognised_roles
from experience.report.results import Counted
from experience.workflows.expose import count_extract
from experience.workflows.opening import in_spark, opened, opened_source
from experience.workflows.output.folder import replace_files
from experience.workflows.settings import Settings, relative_path


@dataclass(frozen=True)
class Inspection:
    """`counted` is None where `problem` stopped the reading."""

    headers: tuple[str, ...]
    settings: Settings
    counted: Counted | None
    problem: InputError | None


def inspect_extract(settings: Settings) -> Inspection:
    try:
        found = count_extract(settings)
    except InputError as problem:
        with opened_source(settings) as (_, source):
            columns = recognised_roles(source.headers) | settings.columns
        return Inspection(
            source.headers, settings.model_copy(update={"columns": columns}), None, problem
        )
    counted = found._counted
    understood = counted.extract.understanding if counted.extract else None
    return Inspection(understood.unused if understood else (), found._settings, counted, None)


def explain(settings: Settings, wanted: str) -> tuple[Explanation, Period]:
    if in_spark(settings):
        raise InputError(say("errors/workflows.explain_needs_duckdb"))
    with opened(settings, keep_ids=True) as records:
        period = choose_period(records, settings, follow_change=settings.format_version > 1)
        observed = observe(records, period, settings.age_basis)
        return explain_policy(observed, wanted), period


def write_starter(found: Inspection, given: Settings, folder: Path) -> Path:
    """Write a commented study file, under a new name if the folder has one already."""
    names = ["study.toml", *(f"study-{number}.toml" for number in range(2, 1000))]
    name = next(name for name in names if not (folder / name).exists())
    replace_files(folder, {name: _starter(found, given, folder).encode()})
    return folder / name


def _starter(found: Inspection, given: Settings, folder: Path) -> str:
    settings = found.settings
    lines = [
        *_comment("A starting study file. Run it with: experience study THIS_FILE"),
        *_comment("A line that starts with # is off, and shows the value that would be used."),
        f"format_version = {settings.format_version}",
        _entry("input", relative_path(settings.input or Path(), folder)),
    ]
    if found.problem:
        lines += ["", *_comment(f"TO SETTLE FIRST: {found.problem}")]
    reasons = (
        found.counted.extract.period.reasons if found.counted and found.counted.extract else ()
    )
    why: dict[str, Message] = dict(zip(("start", "end", "as_of"), reasons, strict=False))
    values = settings.to_values(folder)
    tables = {key: held for key, held in values.items() if isinstance(held, dict)}
    for key, field in Settings.model_fields.items():
        if field.description and key not in ("out", *tables):
            entry = _entry(key, values.get(key, field.title))
            lines += ["", *_comment(str(why.get(key, field.description)))]
            lines += [entry] if key in given.model_fields_set else _comment(entry)
    unused = [header for header in found.headers if header not in settings.columns.values()]
    notes = {
        "columns": f"Roles: {', '.join(ROLES)}.\n"
        f"For the portfolio: {', '.join(TERM_ROLES)}.\nNot in use: {', '.join(unused) or 'none'}.",
        "codes": 'Meanings: male, female, active, death, withdrawal. As in: death = ["D", "40"]',
    }
    for key, table in tables.items():
        if table or key in notes:
            lines += ["", f"[{key}]", *_comment(notes.get(key, ""))]
            lines += [_entry(name, value) for name, value in table.items()]
    return "\n".join(lines) + "\n"


def _entry(key: str, value: object) -> str:
    if isinstance(value, list | tuple):  # on one line, so that one # turns it off
        return f"{key} = {json.dumps(value, ensure_ascii=False)}"
    return tomli_w.dumps({key: value}).strip()


def _comment(text: str) -> list[str]:
    return ["# " + "".join(filter(str.isprintable, line)) for line in text.splitlines()]
