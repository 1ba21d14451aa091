"""Every file of the Society of Actuaries' collection, against a plain reading of its text."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pymort
import pytest

import experience as xp
from experience.tables.formats.entries import choose
from experience.tables.formats.layouts import entries_of
from experience.tables.kinds import static
from experience.tables.library import search_tables, soa_document, soa_numbers
from experience.tables.references import load_generational, load_reference
from experience.tables.request import parse
from experience.tables.scales import load_improvement
from experience.tables.select import SelectTable
from experience.tables.yearly import YearlyTable

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

FOLDER = Path(pymort.__file__).parent / "table_xml"
# Each is read with a correction, and has its own test.
CORRECTED = {1440, 1441, 1442, 1443, 1577, 1578, 2718, 2829, 2953, 2963, 2964, *range(3601, 3605)}


def plain_tables(number):
    """The age and value of each cell of each table, with the column too for a grid."""
    for text in (FOLDER / f"t{number}.xml").read_text("utf-8-sig").split("<Values>")[1:]:
        cells = re.findall(r'<Axis t="(\d+)"|<Y t=" *(\d+) *">([^<]+)', text)
        rows, row = [], None
        for new_row, key, value in cells:
            row = new_row or row
            rows += [[float(cell) for cell in (row, key, value) if cell]] if key else []
        yield np.array(rows)


def check_rates(table, cells):
    ages, values = cells[:, 0].astype(int), cells[:, 1]
    lives = np.append(table.lx, np.zeros(30))[ages - table.first_age]
    if values[0] > 1:
        inside = ages <= table.last_age
        np.testing.assert_allclose(lives[inside] / lives[0], values[inside] / values[0], atol=1e-12)
    elif np.diff(ages).max() > 1:
        np.testing.assert_allclose(1 - lives[1:] / lives[:-1], values[:-1])
    else:
        kept = ages <= table.last_age
        np.testing.assert_allclose(table.qx, values[kept], atol=1.1e-5)
        np.testing.assert_array_equal(table.qx[:-1], values[kept][:-1])
        assert kept.all() or table.is_closed or not values[~kept].any()


def check(held, tables, by_attained_age):
    table = held.table
    if table is None:
        np.testing.assert_array_equal(held.improvement.rates.ravel(), tables[0][:, -1])
    elif isinstance(table, YearlyTable):
        ages, years, values = tables[0].T
        np.testing.assert_allclose(table.q(ages, years), values, atol=1.1e-5)
    elif isinstance(table, SelectTable):
        cells = tables[0] if tables[0].shape[1] == 3 else np.insert(tables[0], 1, 1, axis=1)
        ages, years, values = cells[cells[:, 2] > 0].T
        years -= years.min()
        found = table.q(ages if by_attained_age else ages + years, years)
        np.testing.assert_array_equal(found, values)
        if len(tables) > 1:
            check_rates(table.ultimate, tables[-1])
    else:
        check_rates(table, np.concatenate(tables))


def test_each_file_loads_with_its_own_rates_or_is_refused_by_name():
    outcomes = Counter()
    others = {listing.id for listing in search_tables(kind="other")}
    for number in soa_numbers():
        document = soa_document(number, outline=number in others)
        if number in others:
            with pytest.raises(
                xp.InputError, match=f"soa:{number} .*not a mortality table or scale"
            ):
                entries_of(document)
            outcomes["refused"] += 1
            continue
        entries, tables = entries_of(document), list(plain_tables(number))
        if "number" in entries[0].labels:
            pairs = [(entry.read(), [cells]) for entry, cells in zip(entries, tables, strict=True)]
        else:
            pairs = [(held, tables) for held in choose(entries, parse("soa"), "soa").values()]
        for held, own in pairs:
            try:
                if number not in CORRECTED:
                    check(held, own, by_attained_age=number in (2361, 2362, 2363))
                # Whatever its layout, a human table has q₈₀ within these bounds.
                assert not held.table or not abs(np.log(static(held.table).q_at(80) / 0.05)) > 2.2
            except AssertionError as error:
                pytest.fail(f"soa:{number}: {error}")
        outcomes["scale" if held.table is None else "table"] += 1
    assert outcomes == {"table": 1836, "scale": 57, "refused": 1119}


@pytest.mark.parametrize("number", range(1, 3600, 150))
def test_a_spread_of_files_against_pymort(number):
    number = next(x.id for x in search_tables(kind="annuitant") if x.id >= number)
    theirs = pymort.MortXML.from_id(number).Tables[-1].Values["vals"]
    ours = static(entries_of(soa_document(number))[-1].read().table)
    assert ours.qx == pytest.approx(theirs.to_numpy()[: len(ours.qx)], abs=1.1e-5)


def test_ultimate_rates_listed_by_issue_age_join_their_select_rates():
    table = load_reference("soa:3601").select["male"]
    assert table.q([54, 55], [14, 15]) == pytest.approx([0.00648, 0.00727])


def test_french_generations_keep_their_survivors():
    lives = pymort.MortXML.from_id(1578).Tables[0].Values["vals"]
    cohort = load_generational("soa:1578").cohort(age=60, year=2010)
    assert cohort.survival(60)[35] == pytest.approx(lives[95, 1950] / lives[60, 1950])


def test_scales_with_their_own_conventions():
    assert load_improvement("soa:1441").factors(0, 2006, 2007) == pytest.approx(1 - 0.03092)
    trend = pymort.MortXML.from_id(2963).Tables[0].Values["vals"][65]
    damped = np.exp(-trend * 100 * np.arctan(0.49))
    assert load_improvement("soa:2963").factors(65, 2001, 2050) == pytest.approx(damped)
    assert load_improvement("soa:2953").factors(20, 2003, 2004) == pytest.approx(1 - 0.5940615)


def test_misprinted_survivors_are_mended_with_a_caution():
    halley, caution = load_reference("soa:2718").for_sex("all")
    assert halley.lx[12:15] / 100 == pytest.approx([640, 634, 628])
    assert "mean of its neighbours" in str(caution)
    craig = xp.load_table("soa:2829")
    assert (craig.first_age, craig.last_age) == (10, 98)


def test_a_slipped_decimal_point_is_pointed_out():
    assert "at age 13, perhaps a misprint" in str(load_reference("soa:20002").notes["female"][0])
    assert not load_reference("soa:20001").notes["male"]


def test_separate_populations_need_a_choice():
    with pytest.raises(xp.InputError, match=r"1 \(.*Employee.*2 \(.*Healthy Annuitant"):
        xp.load_table("soa:3123")
    assert xp.load_table("soa:3123#2").first_age == 50


def test_search_by_words_country_and_kind(cli):
    assert {818, 817} <= {found.id for found in search_tables("gam 71")}
    assert search_tables("MP-2017", kind="scale", sex="male")[0].id == 3482
    assert {found.country for found in search_tables(country="México")} == {"Mexico"}
    assert "soa:20006" in cli("tables", "search", "jubilados", "--country", "argentina").out
    assert "Uruguay" in cli("tables", "search", "--country", "Atlantis").err


def test_search_survives_a_damaged_index_and_a_folder_it_cannot_write(tmp_path, write, monkeypatch):
    monkeypatch.setattr("experience.tables.library.soa_numbers", lambda: [817, 818])
    steps = []
    monkeypatch.setenv("EXPERIENCE_CACHE", str(tmp_path / "cache"))
    for _ in range(2):
        assert len(search_tables("gam", progress=steps.append)) == 2
    assert len(steps) == 1
    next((tmp_path / "cache").iterdir()).write_text("[[1,")
    assert len(search_tables("gam")) == 2
    monkeypatch.setenv("EXPERIENCE_CACHE", str(write("a file") / "cache"))
    assert len(search_tables("gam", progress=steps.append)) == 2
    assert "EXPERIENCE_CACHE" in steps[-1]
