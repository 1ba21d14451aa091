"""Opens whatever a TABLE names, by what it holds, and gives its table or scale for each sex."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from experience.errors import InputError, foreign
from experience.language import Text, say
from experience.settings.base import Sex
from experience.tables.formats.document import read_soa_csv, read_xtbml
from experience.tables.formats.entries import Entry, Held, choose, dated
from experience.tables.formats.hmd import hmd_title, is_hmd, read_hmd
from experience.tables.formats.layouts import entries_of
from experience.tables.formats.sheets import sheet_entries
from experience.tables.generational import OLDEST_AGE, GenerationalTable, Improvement
from experience.tables.kinds import static
from experience.tables.library import soa_document
from experience.tables.life_table import POPULATION, LifeTable
from experience.tables.national.countries import PREFIX, find_country
from experience.tables.national.official import KEPT_SUFFIX, official_entries
from experience.tables.national.prospects import national_entries
from experience.tables.rates import Measure, Rates, to_life_table
from experience.tables.request import Request, files_of
from experience.tables.wording import heading_sex

_FLAT = re.compile(r"([-+]?\d*\.?\d+(?:e-?\d+)?) ?(%?)")
_FASTEST_FLAT_RATE = 0.2
# The SOA's CSV heads its rates so, after comments that may run to pages.
_SOA_CSV, _HEAD_BYTES = re.compile(rb'(?i)[\r\n][ "]*Row\\Column'), 1 << 16


def open_tables(request: Request) -> dict[str, Held]:
    """What is held for each sex. Any name in the request has been `names.resolved`."""
    target = request.target
    if target.lower() != "nolfi" and (paths := files_of(target)):
        return _from_sources([partial(_from_file, path) for path in paths], request, target)
    # A study file puts its own folder before anything that could be a path.
    name = re.split(r"[/\\]", target)[-1].lower()
    if name.startswith("soa:"):
        if not re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*)?", name[4:]):
            raise InputError(say("errors/tables.soa_form", target=target))
        sources = [partial(_from_collection, int(n), name) for n in name[4:].split(",")]
        return _from_sources(sources, request, name)
    if name.startswith(PREFIX):
        entries = national_entries(find_country(name.removeprefix(PREFIX)))
        return choose(entries, request, name)
    if name == "nolfi":
        return {"all": Held(None, _nolfi(request))}
    if request.wants_scale and (flat := _FLAT.fullmatch(name)):
        return {"all": Held(None, _flat(float(flat[1]) / (100 if flat[2] else 1)))}
    names = say("errors/tables.scale_examples") if request.wants_scale else "gam-71, gam-83"
    raise InputError(say("errors/tables.unknown_table", target=target, names=names))


def _from_sources(
    sources: Sequence[Callable[[Request], dict[str, Held]]], request: Request, name: str
) -> dict[str, Held]:
    """Of a pair, a sex picks one source: the other has no such table to pick."""
    sexes = [pick for pick in request.picks if pick[1].lower() in ("male", "female")]
    if len(sources) == 1 or len(sexes) != 1:
        return _pair([read(request) for read in sources], name)
    others = replace(request, picks=tuple(pick for pick in request.picks if pick not in sexes))
    sex = sexes[0][1].lower()
    return {sex: _pair([read(others) for read in sources], name)[sex]}


def _from_collection(number: int, name: str, request: Request) -> dict[str, Held]:
    return _choose(entries_of(soa_document(number)), request, name)


def _from_file(path: Path, request: Request) -> dict[str, Held]:
    if path.name.endswith(KEPT_SUFFIX):
        return _choose(*official_entries(path, request), say("errors/tables.un_file"))
    return _choose(_file(path, request), request, path.name)


def _choose(entries: list[Entry], request: Request, source: Text) -> dict[str, Held]:
    """`year=` picks a year of a history here. Of other tables it asks for a view, made later."""
    year = request.options.get("year")
    if year and "scale" not in request.options and any("year" in e.labels for e in entries):
        held = entries[0].read()
        if held.improvement is None and not isinstance(held.table, GenerationalTable):
            request = replace(request, picks=(*request.picks, ("year", year)))
    return choose(entries, request, source)


def _pair(found: list[dict[str, Held]], name: str) -> dict[str, Held]:
    """Two sources are the men's and the women's."""
    if len(found) == 1:
        return found[0]
    if list(found[0]) == ["female"] and list(found[1]) == ["male"]:
        raise InputError(say("errors/tables.women_first", name=name))
    pair = {}
    for sex, held in zip(("male", "female"), found, strict=True):
        if sex not in held and len(held) > 1:
            raise InputError(say("errors/tables.none_for_sex", name=name, sex=sex))
        pair[sex] = held.get(sex) or next(iter(held.values()))
        table = pair[sex].table
        if table and static(table).sex not in (None, "all", sex):
            raise InputError(
                say("errors/tables.wrong_place", name=name, table=static(table).name, sex=sex)
            )
    return pair


def _file(path: Path, request: Request) -> list[Entry]:
    try:
        with path.open("rb") as file:
            head = (
                file.read(_HEAD_BYTES).replace(b"\0", b"").lstrip(b'\xef\xbb\xbf\xff\xfe \t\r\n"')
            )
    except OSError as error:
        raise InputError(
            say("errors/tables.no_permission", path=path, cause=foreign(error.strerror))
        ) from None
    if path.suffix.lower() in (".xml", ".xtbml") or head.startswith((b"<?xml", b"<XTbML")):
        return entries_of(read_xtbml(path, path.name))
    if _SOA_CSV.search(head):
        return entries_of(read_soa_csv(path, request.options.get("encoding")))
    return _hmd_entries(path) if is_hmd(path) else sheet_entries(path, request)


def _hmd_entries(path: Path) -> list[Entry]:
    frame, title = read_hmd(path), hmd_title(path)
    columns: dict[str, Sex | None]
    if "qx" in frame.columns:
        by_name = {"m": "male", "f": "female", "b": "total"}.get(
            path.name.partition("ltper")[0][-1:]
        )
        columns = {"qx": heading_sex(title.rpartition(",")[2]) or heading_sex(by_name or "")}
    elif re.search(r"death rates|mx", f"{title} {path.name}", re.IGNORECASE):
        columns = {name: heading_sex(name) for name in frame.columns if heading_sex(name)}
    else:
        raise InputError(
            say(
                "errors/tables.hmd_not_rates",
                path=path.name,
                title=repr(title) if title else say("errors/tables.no_death_rates"),
            )
        )
    place = title.split(",")[0] or path.stem
    key = "born" if "cohort" in title else "period" if "last_year" in frame.columns else "year"
    entries = []
    for (year,), rows in frame.group_by("year", maintain_order=True):
        label = f"{year}-{rows['last_year'][0]}" if "last_year" in rows.columns else str(year)
        entries += [
            Entry(
                {key: label}, sex or "all", partial(_hmd, path, place, {key: label}, rows, c, sex)
            )
            for c, sex in columns.items()
        ]
    return entries


def _hmd(
    path: Path, place: str, labels: dict[str, str], rows: pl.DataFrame, column: str, sex: Sex | None
) -> Held:
    measure: Measure = "q" if column == "qx" else "m"
    values = rows[column].to_numpy()
    name = " ".join([place, *labels.values()])
    rates = Rates(name, measure, rows["age"].to_numpy(), values, bool(rows["is_open"][-1]))
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 3:
        raise InputError(say("errors/tables.hmd_no_rates", path=path.name, name=name))
    rates = replace(rates, ages=rates.ages[known[0] :], values=values[known[0] :])
    if len(missing := np.flatnonzero(np.isnan(rates.values))):
        # Past 95 a missing rate means that nobody lived so long. A cohort has not got there yet.
        ended = "born" not in labels and rates.ages[missing[0]] > 95
        rates = replace(rates.first(int(missing[0])), is_open=ended)
    table, notes = to_life_table(rates)
    table = replace(table, source=f"Human Mortality Database, {path.name}", sex=sex)
    described: LifeTable = dated(replace(table, age_basis="last", _content=POPULATION), labels)
    # These rates are raw, so a spike is chance and no misprint.
    return Held(described, notes=tuple(note for note in notes if note.key != "tables.spike"))


def _nolfi(request: Request) -> Improvement:
    """Nolfi (1959): mortality at age x halves every max(40, x) years."""
    picks = [value.lower() for _, value in request.picks]
    if picks not in ([], ["log10"]):
        raise InputError(say("errors/tables.nolfi_form"))
    name, half = ("Nolfi (log₁₀)", np.log10(2)) if picks else ("Nolfi", np.log(2))
    rates = half / np.maximum(40, np.arange(OLDEST_AGE + 1))
    return Improvement(name, 0, rates, form="exponential", source="Nolfi (1959)")


def _flat(rate: float) -> Improvement:
    if abs(rate) >= _FASTEST_FLAT_RATE:
        raise InputError(say("errors/tables.incredible_improvement", rate=rate))
    return Improvement.flat(rate)
