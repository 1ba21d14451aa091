import html
import re

import openpyxl
import pytest

from experience.language import catalogue
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("report")

# Settings, file names and users' columns, which are the same in both languages.
NAMES = re.compile(r"«.*?»|--[\w-]+(?: [a-z-]+)?|\w+_[\w.]+|\w+\.(?:csv|toml|xml)\b")
# Columns and codes of the three extracts, published titles, and words of formulas.
THEIRS = {"sex", "status", "amount", "active", "death", "withdrawal", "other", "male", "female"}
THEIRS |= {"region", "north", "south", "centre", "society", "actuaries", "experience", "logit"}
# The name and the citation of a national table, as its exports have them.
CITED = re.compile(
    r"UN Argentina( \(.*?\))?|(United Nations, )?World Population Prospects|CC BY 3.0"
)


def words(text):
    return set(re.findall(r"[^\W\d_]{3,}", re.sub(r"\{[^}/]*\}|\{\w+:", " ", text).lower()))


def vocabulary(lang):
    areas = (catalogue(path.stem) for path in (ROOT / "experience/language").glob("*.toml"))
    return words(NAMES.sub(" ", " ".join(e[lang] for area in areas for e in area.values())))


ENGLISH = vocabulary("en") - vocabulary("es") - THEIRS


def english_in(texts):
    return words(NAMES.sub(" ", " \n".join(texts).replace("GAM Table", ""))) & ENGLISH


def page_texts(file):
    page = re.sub(r"<(style|script).*?</\1>", "", file.read_text(encoding="utf-8"), flags=re.DOTALL)
    # A command's flags are typed alike in both languages.
    page = re.sub("<code>.*?</code>", "", page)
    found = re.findall(r">([^<]+)<", page) + re.findall(r'aria-label="([^"]*)"', page)
    return [CITED.sub("", html.unescape(text)) for text in found]


def workbook_texts(file):
    book = openpyxl.load_workbook(file, read_only=True)
    cells = (cell for sheet in book for row in sheet.values for cell in row)
    return [CITED.sub("", cell) for cell in cells if isinstance(cell, str)]


def test_no_english_is_left_in_the_page_its_charts_or_the_workbook(written):
    assert len(english_in(page_texts(written.page("en")))) > 200
    assert english_in(page_texts(written.page("es"))) == set()
    assert english_in(workbook_texts(written.workbook("es"))) == set()


def test_numbers_and_dates_take_the_spanish_form(written):
    english_form = re.compile(r"\d\.\d{1,2}(?!\d)|\b0\.\d|\d,\d{3}[,.]\d|\d{4}-\d\d-\d\d")
    texts = [text for text in page_texts(written.page("es")) if "Elaborado con" not in text]
    assert [text for text in texts if english_form.search(text)] == []
    assert any(english_form.search(text) for text in page_texts(written.page("en")))


def test_the_products_own_stand_ins_are_translated(hundred):
    assert "(blank)" in page_texts(hundred.page("en"))
    assert "(en blanco)" in page_texts(hundred.page("es"))
    assert "(en blanco)" in workbook_texts(hundred.workbook("es"))
