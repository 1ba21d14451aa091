import hashlib
import html
import re
import tomllib
from dataclasses import replace

import openpyxl
import pytest

import experience as xp
from experience.report.html import to_html
from tests.support import CASES

STUDY = CASES / "synthetic_study_v1" / "study.toml"
BLOCK = {
    "signer": "<script>The signer</script>",
    "role": "=Scheme actuary",
    "client": "The trustees & {their} advisers",
    "purpose": "A funding basis",
    "reliances": ["The administrator's extract", "*"],
    "limits": "Not for pricing",
}


def page_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return re.search(r'<section id="signing">.*?</section>', page, re.DOTALL)


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    found = xp.study(STUDY, signing=BLOCK, margin=0.1, margin_for="annuities", interest=0.0425)
    return found, found.write(tmp_path_factory.mktemp("signed"))


def test_the_page_holds_the_signers_words_as_text(signed):
    page = page_of(signed[1])[0]
    assert "<script>" not in page
    for words in (*(own for own in BLOCK.values() if isinstance(own, str)), *BLOCK["reliances"]):
        assert html.escape(words) in page
    assert "claims compliance with no" in page
    signature = openpyxl.load_workbook(signed[1] / "study.xlsx")
    cells = [c for sheet in signature if "Signature" in sheet.title for c in sheet[2]]
    assert (cells[1].value, cells[1].data_type) == (BLOCK["role"], "s")


def test_it_states_the_data_assumptions_limits_and_checksums(signed):
    found, folder = signed
    text = html.unescape(re.sub("<.*?>", " ", page_of(folder)[0]))
    for fact in ("3,000 records read", "2000-01-01", "102 deaths", "GAM-83", "4.25%", "10%"):
        assert fact in text
    assert len(re.findall("<li>", page_of(folder)[0])) > len(found.summary()["verdict"]["reasons"])
    files = [folder / name for name in ("table.csv", "table_male.xml", "cells.csv")]
    for path in (STUDY.with_name("synthetic_policies.csv.gz"), *files):
        assert re.search(rf"{path.name}\s+{hashlib.sha256(path.read_bytes()).hexdigest()}", text)


def test_the_block_is_kept_in_the_study_file(signed):
    kept = tomllib.loads((signed[1] / "study.toml").read_text(encoding="utf-8"))["signing"]
    assert kept == BLOCK | {"limits": [BLOCK["limits"]]}


def test_without_the_block_there_is_no_page(sample_output):
    assert page_of(sample_output) is None


def test_an_unusable_study_has_no_place_to_sign(write, tmp_path):
    rows = "".join(f"{age},{age * 9},1000\n" for age in range(40, 70))
    found = xp.graduate(write("age,deaths,exposure\n" + rows), signing={}, lang="es")
    page = page_of(found.write(tmp_path / "out"))[0]
    assert "no hay espacio para firmarlo" in page
    assert "Firmado" not in page


@pytest.mark.parametrize("block", [{"name": "x"}, "The signer"])
def test_a_wrong_block_is_told_the_keys(block):
    with pytest.raises(xp.InputError, match="signer, role, client, purpose, reliances, limits"):
        xp.study(STUDY, signing=block)


def test_it_states_what_the_value_rests_on(tmp_path):
    """The life expectancy above it is "with no later improvement", and the value is not."""
    lives = xp.sample(tmp_path, lives=4000).with_name("synthetic_policies.csv")
    found = xp.study(lives, signing={}, country="Chile", growth=0.02, yearly_expense=37)
    (page,) = (own for own in found._report.sections if own.key == "signing")
    rows = (row for block in page.blocks for row in getattr(block, "rows", ()))
    (values,) = (str(row[1]) for row in rows if str(row[0]) == "Present values")
    for fact in ("future improvement", "UN Chile", "in advance", "2.00%", "37", "spouse"):
        assert fact in values


def test_the_workbook_says_all_that_the_page_says(signed):
    book = openpyxl.load_workbook(signed[1] / "study.xlsx", read_only=True)
    sheets = (sheet for sheet in book if sheet.title[0].isdigit())
    held = "\n".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)
    said = [html.unescape(own).strip() for own in re.findall(">([^<]+)<", page_of(signed[1])[0])]
    assert "Not for pricing" in said
    assert [text for text in said if text not in held] == []


def test_it_states_what_was_added_to_deaths_and_to_exposure(tmp_path):
    found = xp.study(
        xp.sample(tmp_path, lives=4000).with_name("synthetic_policies.csv"), signing={}
    )
    page, totals = page_of(found.write(tmp_path / "out"))[0], found.summary()["totals"]
    for name, words in {"deaths": "deaths", "exposure": "years of exposure"}.items():
        added = totals[f"{name}_completed"] - totals[name]
        assert f"{added:,.1f} {words} are added" in page
    assert "yearly trend" in page


def test_it_states_the_choices_that_move_the_figures(tmp_path):
    chosen = {"reference_improvement": "0.015", "reference_base_year": 1983, "band": 2}
    chosen |= {"method": "gompertz", "tail": "kannisto", "conversion": "uniform-deaths"}
    found = xp.study(STUDY, signing={}, exit_day_covered=True, **chosen)
    page = page_of(found.write(tmp_path))[0]
    for fact in ("on 0.015", "those of 1983", "bands of 2", "Kannisto", "2m /", "day of an exit"):
        assert fact in page


def test_the_page_and_the_foot_of_each_printed_page_name_the_study(signed):
    report = replace(signed[0]._report, title='a"</style>')
    assert 'content: "a\\22 \\3c \\2f style\\3e "' in to_html(report, "en").decode()
    assert f"<p>{signed[0]._report.title}</p>" in page_of(signed[1])[0]
