"""Finds a country by its ISO code, or its name in English, Spanish or Portuguese."""

import json
import zipfile
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from experience.errors import InputError, any_of
from experience.language import say
from experience.tables.wording import words

DATA_FILE = Path(__file__).with_name("wpp2024.npz")
PREFIX = "un:"

_JOINING_WORDS = {"of", "the", "and", "de", "del", "la", "las", "los", "y", "da", "do", "e"}


@dataclass(frozen=True)
class Country:
    """`code` is ISO 3166's three letters, and `names` are all that it answers to."""

    code: str
    names: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def key(self) -> str:
        """The TABLE that names it."""
        return PREFIX + self.code


@cache
def index() -> dict[str, Any]:
    """The data file's `years`, `sexes` and `ages`, and the names of its `countries`."""
    with zipfile.ZipFile(DATA_FILE) as archive:
        return dict(json.loads(archive.read("index.json")))


def countries() -> list[Country]:
    return [Country(code, tuple(names)) for code, names in index()["countries"].items()]


def country_named(name: str) -> Country | None:
    wanted = name.strip().lower().removeprefix(PREFIX)
    exact = [own for own in countries() if wanted in map(str.lower, (own.code, *own.names))]
    return exact[0] if len(exact) == 1 else _by_name().get(_key(wanted))


def find_country(name: str) -> Country:
    """Never a guess: Niger is not Nigeria, so a near miss is only offered."""
    if found := country_named(name):
        return found
    known, wanted = _by_name(), _key(name.lower().removeprefix(PREFIX))
    near = [key for key in known if wanted and set(wanted.split()) <= set(key.split())]
    near = near or get_close_matches(wanted, known, cutoff=0.75)
    offers = dict.fromkeys(f"{known[key].name} ({known[key].code})" for key in near)
    hint = say("errors/tables.did_you_mean", offers=any_of(list(offers)[:4])) if offers else ""
    raise InputError(say("errors/tables.no_un_country", name=name, hint=hint))


@cache
def _by_name() -> dict[str, Country]:
    """A name that two countries share finds neither."""
    found: dict[str, set[Country]] = {}
    for country in countries():
        for name in (country.code, *country.names):
            found.setdefault(_key(name), set()).add(country)
    return {key: own.pop() for key, own in found.items() if len(own) == 1}


def _key(name: str) -> str:
    """The same for "Korea, Republic of" and "Republic of Korea", and for 32 and 032."""
    found = [word.lstrip("0") for word in words(name.lower())]
    return " ".join(sorted(set(found) - _JOINING_WORDS or found))
