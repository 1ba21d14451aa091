"""Three studies, each run once and written in both languages."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pytest

import experience as xp
from experience.report.document import Report
from experience.report.html import to_html
from experience.report.workbook import to_workbook
from tests.report.explorer_page import ExplorerPage
from tests.support import ROOT


@dataclass
class Written:
    """`folder` holds the English study, and es.html and es.xlsx lie beside it."""

    report: Report
    folder: Path

    def page(self, lang):
        return self.folder / "report.html" if lang == "en" else self.folder.parent / "es.html"

    def workbook(self, lang):
        return self.folder / "study.xlsx" if lang == "en" else self.folder.parent / "es.xlsx"


def write_both(study, parent):
    written = Written(study._report, study.write(parent / "en"))
    written.page("es").write_bytes(to_html(written.report, "es"))
    written.workbook("es").write_bytes(to_workbook(written.report, "es"))
    return written


@pytest.fixture(scope="session")
def policies():
    """250 synthetic records, as text."""
    return pl.read_csv(ROOT / "tests/cases/extracts/clean.csv", infer_schema=False)


@pytest.fixture(scope="session")
def sample(sample_study, tmp_path_factory):
    return write_both(sample_study, tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="session")
def hundred(policies, tmp_path_factory):
    """A data frame with no id, no sex, and a segment that is sometimes blank."""
    zone = pl.Series("zona", ["norte", None] * 50)
    study = xp.study(policies.head(100).drop("policy_id", "sex").with_columns(zone), by=["zona"])
    return write_both(study, tmp_path_factory.mktemp("hundred"))


@pytest.fixture(scope="session")
def french(reference_data, tmp_path_factory):
    window = {"start": "2002-01-01", "end": "2007-12-31"}
    study = xp.study(
        reference_data / "french_insurer.csv.gz", codes={"active": ["other"]}, **window
    )
    return write_both(study, tmp_path_factory.mktemp("french"))


@pytest.fixture(params=["sample", "hundred", "french"])
def written(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not found:
        pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as driver:
        chromium = driver.chromium.launch(
            executable_path=found, args=["--disable-background-networking"]
        )
        yield chromium
        chromium.close()


@pytest.fixture
def explore(browser, tmp_path):
    """Opens a report's explorer. A script's error, or any request for more, fails the test."""
    errors, requests, file = [], [], tmp_path / "explorer.html"
    with browser.new_page() as page:
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda note: note.type == "error" and errors.append(note.text))
        page.on("request", lambda request: requests.append(request.url))
        yield lambda report, lang="en": ExplorerPage(page, report, file, lang)
    assert errors == []
    assert {url for url in requests if not url.startswith(("data:", "blob:"))} == {file.as_uri()}
