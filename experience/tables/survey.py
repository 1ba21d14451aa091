"""Every mortality table of the SOA's collection, read fast enough to try them all."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from experience.arrays import Floats
from experience.errors import InputError
from experience.tables.formats import errata
from experience.tables.formats.layouts import entries_of
from experience.tables.library import Listing, search_tables, soa_document, soa_path
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference, load_reference
from experience.tables.select import SelectTable

_NEARLY_ONE = 0.99999
_RATE = re.compile(rb'<Y t="\d+">([^<]+)<')
_PLACE = re.compile(rb'<Y t="(\d+)">[^<]')


def survey(kind: str | None, progress: Callable[[str], None]) -> Iterator[Reference]:
    """Only their keys, sexes and rates can be relied on: load in full any that is to be shown."""
    for listing in search_tables(kind=kind, progress=progress):
        if listing.kind != "scale":
            with suppress(InputError):
                yield from [quick] if (quick := _plainly(listing)) else _in_full(listing)


def _in_full(listing: Listing) -> list[Reference]:
    key = f"soa:{listing.id}"
    try:
        return [load_reference(key)]
    except InputError:  # such as RP-2014's, which hold three
        numbers = {own.labels.get("number") for own in entries_of(soa_document(listing.id))}
        return [load_reference(f"{key}#{number}") for number in sorted(filter(None, numbers))]


def _plainly(listing: Listing) -> Reference | None:
    """Most files are one run of rates, perhaps after a full select grid, and need no XML parser."""
    raw = soa_path(listing.id).read_bytes()
    blocks = [part.partition(b"</Values>")[0] for part in raw.split(b"<Values>")[1:]]
    is_special = errata.has_correction(listing.id) or b"[x-t]+t" in raw
    if is_special or len(blocks) != 1 + listing.is_select or b"<Axis t=" in blocks[-1]:
        return None
    ages, qx = _numbers(_PLACE, blocks[-1]), _numbers(_RATE, blocks[-1])
    if not (_is_run(ages) and (qx[:-1] < _NEARLY_ONE).all() and 0 < qx[-1] <= 1):
        return None
    key, sex = f"soa:{listing.id}", listing.sex or "all"
    qx[-1] = 1 if qx[-1] >= _NEARLY_ONE else qx[-1]
    table = LifeTable(listing.name, int(ages[0]), qx)
    if not listing.is_select:
        return Reference(key, listing.name, {sex: table})
    select = _select(table, blocks[0])
    return Reference(key, listing.name, {sex: table}, select={sex: select}) if select else None


def _select(ultimate: LifeTable, block: bytes) -> SelectTable | None:
    ages = _numbers(re.compile(rb'<Axis t="(\d+)"'), block)
    if not _is_run(ages):
        return None
    years, rates = _numbers(_PLACE, block).astype(int), _numbers(_RATE, block)
    # Each row's years rise, so a row starts wherever they do not.
    rows = np.append(0, np.cumsum(np.diff(years) <= 0))
    if len(years) != len(rates) or rows[-1] != len(ages) - 1:
        return None
    grid = np.full((len(ages), np.ptp(years) + 1), np.nan)
    grid[rows, years - years.min()] = np.where(rates > 0, rates, np.nan)
    return SelectTable(ultimate, int(ages[0]), grid) if years.min() <= 1 else None


def _numbers(pattern: re.Pattern[bytes], block: bytes) -> Floats:
    try:
        return np.array(list(map(float, pattern.findall(block))))
    except ValueError:
        return np.array([])


def _is_run(ages: Floats) -> bool:
    return len(ages) > 1 and bool((np.diff(ages) == 1).all())
