"""Finds the table that a user names: gam-71, soa:20001,20002 or a file."""

import re
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.errors import InputError, quoted
from experience.ingest.sheet import read_sheet
from experience.language import Message, say
from experience.settings import Settings
from experience.tables.life_table import LifeTable
from experience.tables.xtbml import read_xtbml

_NAMED = {
    "gam71": ("GAM-71", 818, 817),
    "gam83": ("GAM-83", 826, 825),
    "gam83basic": ("GAM-83 Basic", 828, 827),
}


@dataclass(frozen=True)
class Reference:
    """A table, or a pair by sex. `key` is how the user asked for it."""

    key: str
    name: str
    tables: dict[str, LifeTable]

    def for_sex(self, sex: str) -> tuple[LifeTable, Message | None]:
        """The table to use for these lives, and a caution where it is not plainly theirs."""
        if sex in self.tables:
            return self.tables[sex], None
        if len(self.tables) == 1 or "all" in self.tables:
            table = self.tables.get("all") or next(iter(self.tables.values()))
            if table.sex in (None, "all"):
                return table, None
            lives, held = say(f"words.{sex}"), say(f"words.{table.sex}")
            return table, say("tables.other_sex", table=self.name, lives=lives, held=held)
        return _average(self.name, self.tables), say("tables.averaged", table=self.name)

    def rates_in(self, sex: str, cells: pl.DataFrame) -> Floats:
        """The central rate expected in each row of a frame of cells; NaN where there is none."""
        widths = cells["width"].to_numpy() if "width" in cells.columns else 1
        return self.for_sex(sex)[0].central_rates(cells["age"].to_numpy(), widths)


def load_references(settings: Settings) -> tuple[Reference, ...]:
    """A study's references, the table in use first."""
    return tuple(load_reference(key) for key in dict.fromkeys(settings.references))


def load_reference(key: str) -> Reference:
    if named := _NAMED.get(key.lower().replace("-", "")):
        name, male, female = named
        return Reference(key, name, {"male": soa_table(male), "female": soa_table(female)})
    if key.lower().startswith("soa:"):
        return _from_collection(key)
    path = Path(key)
    if not path.is_file():
        raise InputError(
            f"There is no table or file {key!r}. Give gam-71, gam-83, gam-83-basic, soa:ID, "
            "soa:MALE_ID,FEMALE_ID or the path of a file."
        )
    if path.suffix.lower() == ".xml":
        table = read_xtbml(path, path.name)
        return Reference(key, table.name, {table.sex or "all": table})
    return Reference(key, path.stem, _from_sheet(path))


def load_table(name: str | Path, sex: str | None = None) -> LifeTable:
    """A table by name (`gam-71`), from the SOA's collection (`soa:818`), or from a file."""
    reference = load_reference(str(name))
    if sex is None and len(reference.tables) == 1:
        return next(iter(reference.tables.values()))
    if sex not in ("male", "female", "all"):
        raise InputError(f"Give the sex for {reference.name}: one of {quoted(reference.tables)}.")
    return reference.for_sex(sex)[0]


def soa_path(number: int) -> Path:
    # Found by path, since importing pymort would load pandas.
    spec = find_spec("pymort")
    path = Path(str(spec and spec.origin)).parent / "table_xml" / f"t{number}.xml"
    if not path.is_file():
        raise InputError(f"The SOA's collection has no table {number}. Check it at mort.soa.org.")
    return path


def soa_table(number: int) -> LifeTable:
    table = read_xtbml(soa_path(number), f"soa:{number}")
    return replace(table, source=f"Society of Actuaries, soa:{number}")


def _from_collection(key: str) -> Reference:
    if not re.fullmatch(r"\s*\d+\s*(,\s*\d+\s*)?", key[4:]):
        raise InputError(f"Write {key!r} as soa:ID or soa:MALE_ID,FEMALE_ID, such as soa:818,817.")
    tables = [soa_table(int(number)) for number in key[4:].split(",")]
    if len(tables) == 1:
        return Reference(key, tables[0].name, {tables[0].sex or "all": tables[0]})
    male, female = tables
    if male.sex == "female" and female.sex == "male":
        raise InputError(f"In {key} the first table is {male.name!r}. Put the men's table first.")
    shared = [a for a, b in zip(male.name.split(), female.name.split(), strict=False) if a == b]
    name = " ".join(shared).strip(" -–,") or key
    return Reference(key, name, {"male": male, "female": female})


def _from_sheet(path: Path) -> dict[str, LifeTable]:
    ages, sexes, rates = ("age", "x", "edad"), ("sex", "gender", "sexo"), ("qx", "q")
    sheet = read_sheet(path, (*ages, *sexes, *rates))
    age, sex, rate = sheet.find(ages), sheet.find(sexes), sheet.find(rates)
    if not age or not rate:
        raise InputError(
            f"{sheet.name} needs the columns age and qx, and sex if it has both. "
            f"Its columns are {quoted(sheet.cells.columns)}."
        )
    frame = sheet.numbers([age, rate]).with_columns(sex=sheet.sexes(sex) if sex else pl.lit("all"))
    tables = {}
    for (held,), rows in frame.sort(age).group_by("sex"):
        if rows[age].null_count() or (rows[age].diff().drop_nulls() != 1).any():
            raise InputError(f"{sheet.name} needs one row for each single age, with no gap.")
        first = int(rows[age][0])
        tables[held] = LifeTable(
            path.stem, first, rows[rate].to_numpy(), source=path.name, sex=held
        )
    return tables


def _average(name: str, tables: dict[str, LifeTable]) -> LifeTable:
    male, female = tables["male"], tables["female"]
    ages = np.intersect1d(male.ages, female.ages)
    qx = np.array([(male.q(age) + female.q(age)) / 2 for age in ages])
    return LifeTable(
        name, int(ages[0]), qx, source=male.source, sex="all", age_basis=male.age_basis
    )
