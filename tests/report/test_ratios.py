"""Thin A/E figures are marked and capped on the page, and whole everywhere else."""

import re
from html import unescape

import numpy as np
import polars as pl
import pytest
from scipy.stats import chi2

import experience as xp
from experience.report.chart import Chart, Panel, Series
from experience.report.chart_numbers import chart_tables
from experience.report.html import to_html
from experience.report.ratios import has_thin
from experience.tables.references import load_reference

# Deaths and expected deaths; and what is shown, from tables of Garwood's limits.
BOOKS = {
    "sliver": ((0, 0.01), ["0.0%", "0.0%", ">999%"], True),
    "one": ((1, 1), ["100.0%", "2.5%", "557.2%"], True),
    "none": ((0, 10), ["0.0%", "0.0%", "36.9%"], False),
    "heavy": ((10, 0.5), ["2,000%", "959.1%", "3,678%"], False),
    "usual": ((100, 100), ["100.0%", "81.4%", "121.6%"], False),
}


@pytest.fixture(scope="module")
def study():
    ages = np.arange(70, 75)
    forces = load_reference("gam-83").tables["male"].force(ages)
    rows = [
        ("male", int(age), book, len(range(place, deaths, 5)), expected / 5 / force)
        for book, ((deaths, expected), _, _) in BOOKS.items()
        for place, (age, force) in enumerate(zip(ages, forces, strict=True))
    ]
    frame = pl.DataFrame(rows, ["sex", "age", "book", "deaths", "exposure"], orient="row")
    return xp.graduate(frame, by=["book"], references=["gam-83"])


def test_the_page_marks_thin_ratios_and_caps_them(study):
    page = to_html(study._report, "en").decode().split('id="breakdown"')[1]
    for book, (_, figures, is_thin) in BOOKS.items():
        row = re.search(rf'<tr><td class="t">Men</td><td class="t">{book}</td>(.*?)</tr>', page)[1]
        cells = re.findall(r'<td( class="thin")?>(.*?)</td>', row)
        assert [(unescape(text), bool(mark)) for mark, text in cells[2:5]] == [
            (figure, is_thin) for figure in figures
        ]
        assert (cells[1][1] == "&lt;0.1") == (book == "sliver")
    assert '<p class="note">Grey italics' in page


def test_the_explorer_writes_them_as_the_page_does(explore, study):
    explorer = explore(study._report)
    explorer.group("book")
    assert {row[0]: row[1:4] for row in explorer.rows()[1:-1]} == {
        book: figures for book, (_, figures, _) in BOOKS.items()
    }
    assert explorer.root.locator("td.thin").count() == 6
    assert "Grey italics" in explorer.text("notes")
    high = explorer.frame().filter(book="sliver")["high"].item()
    assert high == pytest.approx(chi2.ppf(0.975, 2) / 2 / 0.01, rel=1e-5)


def test_the_study_keeps_the_exact_bound(study):
    high = study.actual_to_expected(["book"]).filter(book="sliver")["high"].item()
    assert high == pytest.approx(chi2.ppf(0.975, 2) / 2 / 0.01)


@pytest.mark.parametrize(("levels", "is_ratio"), [([1], True), ([], False)])
def test_the_numbers_behind_a_chart_of_ratios_are_marked_too(levels, is_ratio):
    series = Series("A/E", [60], [0.0], "points", [0.0], [369.0])
    panel = Panel("", "Age", "A/E", [series], y_format=".1%", levels=levels)
    (table,) = chart_tables(Chart("key", "Title", "Caption", [panel]))
    assert has_thin(table) == is_ratio
