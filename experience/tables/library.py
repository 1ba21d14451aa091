"""The Society of Actuaries' collection of tables, which the pymort package carries."""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from experience.errors import InputError, aloud, quoted
from experience.language import say
from experience.tables.formats.document import Document, read_xtbml
from experience.tables.wording import words
from experience.version import __version__

KINDS = (
    "population",
    "annuitant",
    "insured",
    "disabled",
    "select",
    "generational",
    "scale",
    "other",
)

_BY_CONTENT = {
    "Population": "population",
    "Life Table": "population",
    "Generational": "generational",
    "Annuitant": "annuitant",
    "Healthy": "annuitant",
    "Disabled": "disabled",
}
# Other names for the collection's countries, which it spells in English (and Colombia wrongly).
_COUNTRIES = {
    "United States of America": "us usa eeuu estados unidos",
    "United Kingdom": "uk britain england wales scotland reino unido",
    "Colombia": "columbia",
    "Spain": "espana",
    "Brazil": "brasil",
    "France": "francia",
    "Germany": "alemania",
    "Italy": "italia",
    "Japan": "japon",
    "Switzerland": "suiza",
}


class NoSuchCountry(InputError):
    """The collection has no table of that country, though the UN may."""


@dataclass(frozen=True)
class Listing:
    """One file of the collection. Load it as `soa:ID`; one of kind "other" is not mortality."""

    id: int
    name: str
    country: str
    kind: str
    sex: str | None
    is_select: bool
    first_age: int
    last_age: int
    description: str


def soa_document(number: int, *, outline: bool = False) -> Document:
    path = soa_path(number)
    if not path.is_file():
        raise InputError(say("errors/tables.no_soa_table", number=number))
    return read_xtbml(path, f"soa:{number}", outline=outline)


def soa_path(number: int) -> Path:
    return _folder() / f"t{number}.xml"


def soa_numbers() -> list[int]:
    return sorted(int(path.stem[1:]) for path in _folder().glob("t*.xml"))


def search_tables(
    text: str = "",
    *,
    country: str | None = None,
    kind: str | None = None,
    sex: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> list[Listing]:
    """The SOA's tables that have all the words of `text`, those with them in the name first."""
    if kind is not None and kind not in KINDS:
        raise InputError(say("errors/tables.no_such_kind", kind=kind, kinds=quoted(KINDS)))
    if sex not in (None, "male", "female"):
        raise InputError(say("errors/tables.male_or_female", sex=sex))
    index = _index(progress)
    if country is not None:
        places = sorted({listing.country for listing, _, _ in index} - {""})
        chosen = {p for p in places if _has(_key(f"{p} {_COUNTRIES.get(p, '')}"), words(country))}
        if not chosen:
            raise NoSuchCountry(
                say("errors/tables.no_table_of_country", country=country, places=quoted(places, 99))
            )
        index = [row for row in index if row[0].country in chosen]
    wanted = words(text)
    found = [
        (not _has(name, wanted), _key(text) not in name, listing.id, listing)
        for listing, name, everything in index
        if _is_kind(listing, kind) and sex in (None, listing.sex) and _has(everything, wanted)
    ]
    return [row[-1] for row in sorted(found)]


def _is_kind(listing: Listing, kind: str | None) -> bool:
    if kind is None:
        return listing.kind != "other"
    return listing.is_select if kind == "select" else listing.kind == kind


def _key(text: str) -> str:
    return f" {' '.join(words(text))} "


def _has(key: str, wanted: list[str]) -> bool:
    """A long word may be the start of one, and 83 finds 1983."""

    def forms(word: str) -> list[str]:
        if word.isdecimal():
            return [
                f" {century}{word} " for century in ("", "19", "20")[: 1 + 2 * (len(word) == 2)]
            ]
        return [f" {word}" if len(word) > 3 else f" {word} "]

    return all(any(form in key for form in forms(word)) for word in wanted)


def _index(progress: Callable[[str], None]) -> list[tuple[Listing, str, str]]:
    """Each listing, the words of its name, and all its words. A damaged cache is built again."""
    path = _cache_folder() / f"soa-{version('pymort')}-{__version__}.json"
    with suppress(OSError, ValueError, TypeError):
        if rows := [(Listing(*row), a, b) for row, a, b in json.loads(path.read_bytes())]:
            return rows
    progress(aloud(say("progress.indexing")))
    rows = []
    for number in soa_numbers():
        found = _listing(number, soa_document(number, outline=True))
        about = f"{found.description} {found.country} {_COUNTRIES.get(found.country, '')}"
        rows.append((found, _key(found.name), _key(f"{number} {found.name} {about} {found.kind}")))
    content = json.dumps([(astuple(listing), a, b) for listing, a, b in rows])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Whole or not at all, as another search may be reading it.
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            (Path(scratch) / path.name).write_text(content, encoding="ascii")
            (Path(scratch) / path.name).replace(path)
    except OSError:
        progress(aloud(say("progress.no_cache")))
    return rows


def _listing(number: int, document: Document) -> Listing:
    # Imported here, so that a search of a built index loads no numeric library.
    from experience.tables.formats.layouts import is_scale, other_content, sex_of

    kind = next((k for start, k in _BY_CONTENT.items() if document.content.startswith(start)), None)
    kind = "other" if other_content(document) else "scale" if is_scale(document) else kind
    first = document.blocks[0]
    is_select = "Select Age" in first.description or "Du" in "".join(first.axes)
    ages = [key[0] for block in document.blocks for key in block.cells]
    descriptions = dict.fromkeys([document.description, *(b.description for b in document.blocks)])
    return Listing(
        id=number,
        name=document.name,
        country=document.nation.replace("Columbia", "Colombia"),
        kind=kind or "insured",
        sex=sex_of(document),
        is_select=is_select and kind != "other",
        first_age=min(ages),
        last_age=max(ages),
        description=" ".join(descriptions),
    )


@cache
def _folder() -> Path:
    # Found by path, since importing pymort would load pandas.
    spec = find_spec("pymort")
    return Path(str(spec and spec.origin)).parent / "table_xml"


def _cache_folder() -> Path:
    if own := os.environ.get("EXPERIENCE_CACHE"):
        return Path(own)
    usual = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    home = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(usual or os.path.expanduser(home)) / "experience"  # noqa: PTH111 (never raises)
