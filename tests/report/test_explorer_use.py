"""The explorer as a reader meets it: by keyboard, on a phone, in Spanish, on paper."""

import csv
import io
import re

import polars as pl
import pytest

import experience as xp
from experience.language import shown

pytestmark = pytest.mark.xdist_group("report")

SEGMENT, TABLE = "=A1</script><b>{table}", "@t<img src=x>$&"
LEVELS = [
    *("</script><script>window.ran = 1</script>", "<!--<script>", "<img src=x onerror='ran=1'>"),
    *("=1+1", "+SUM(A1)", "-2+3", "@x", 'a "b", c; d', "{ratio} $& $1", "__proto__", "año 中"),
]


@pytest.fixture(scope="module")
def odd_text(tmp_path_factory):
    table = tmp_path_factory.mktemp("odd") / f"{TABLE}.csv"
    ages = pl.DataFrame({"age": range(60, 111)})
    ages.with_columns(qx=0.008 * 1.09 ** (pl.col("age") - 60)).write_csv(table)
    rows = [
        (age, level, "x" * (age % 2 + 1), round(10 * 1.1 ** (age - 60)) + place, 1000 + place)
        for age in range(60, 80)
        for place, level in enumerate(LEVELS)
    ]
    frame = pl.DataFrame(rows, ["age", SEGMENT, "low", "deaths", "exposure"], orient="row")
    return xp.graduate(frame, by=[SEGMENT, "low"], references=[str(table)])._report


def test_users_text_stays_text_on_the_page(explore, odd_text):
    explorer = explore(odd_text)
    explorer.group(SEGMENT)
    heading, *rows, _ = explorer.rows()
    assert heading[0] == SEGMENT and sorted(row[0] for row in rows) == sorted(LEVELS)
    assert explorer.text("title") == f"{SEGMENT}: against {TABLE}, by lives"
    tips = explorer.root.locator(".point title").all_text_contents()
    assert sorted(tip.rsplit(": ", 1)[0] for tip in tips) == sorted(LEVELS)
    explorer.group("age", SEGMENT)
    assert set(explorer.root.locator(".key li").all_text_contents()) < set(LEVELS)
    assert "only the 6 groups with most deaths" in explorer.text("caption")
    assert explorer.page.locator("img, script").count() == 2
    assert explorer.page.evaluate("window.ran") is None


def test_a_long_list_of_levels_is_searched_and_ticked(explore, odd_text):
    explorer = explore(odd_text)
    explorer.group(SEGMENT)
    root = explorer.root
    root.get_by_text("All 11").click()
    root.get_by_text("Clear these").click()
    root.get_by_label("Find a value").fill("<SCRIPT")
    root.get_by_text("Select these").click()
    assert {row[0] for row in explorer.rows()[1:-1]} == set(LEVELS[:2])
    root.get_by_text("Start again").click()
    assert root.locator("summary").inner_text() == "All 11"
    assert root.locator("details label:visible").count() == 11


@pytest.mark.parametrize(("lang", "decimal", "mark"), [("en", ".", ","), ("es", ",", ";")])
def test_the_download_is_never_a_formula(explore, odd_text, lang, decimal, mark):
    explorer = explore(odd_text, lang)
    explorer.group(SEGMENT, "low")
    with explorer.page.expect_download() as saving:
        explorer.root.locator(f'[data-decimal="{decimal}"]').click()
    text = saving.value.path().read_bytes().decode()
    assert text.startswith("\ufeff")
    heading, *rows = csv.reader(io.StringIO(text[1:]), delimiter=mark)
    assert heading[:2] == [f"'{SEGMENT}", "low_segment"] and len(rows) == 22
    assert {row[0] for row in rows} == {"'" * (level[0] in "=+-@") + level for level in LEVELS}
    assert [field for row in rows for field in row if re.match(r"\s*[=+@-]", field)] == []
    assert re.fullmatch(rf"\d[{decimal}]\d+", rows[0][heading.index("ratio")])


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_table_and_the_chart_show_the_studys_figures(explore, sample_study, lang):
    explorer = explore(sample_study._report, lang)
    explorer.choose(first=2, second="", weight="lives")
    right = sample_study.actual_to_expected(["year"], weight="lives")
    formats = {"year": "d", "ratio": ".1%", "low": ".1%", "high": ".1%"}
    formats |= {"actual": ",.1f", "expected": ",.1f"}
    _, *rows, total = explorer.rows()
    assert [row[:6] for row in rows] == [
        [shown(row[name], lang, spec) for name, spec in formats.items()] for row in right.to_dicts()
    ]
    assert total[5] == shown(right["expected"].sum(), lang, ",.1f")
    assert total[1] in explorer.text("whole")

    # Dots and the ends of their bars lie on one straight scale, with more mortality higher up.
    read = "marks => marks.map(m => m.getAttribute('transform') ?? m.getAttribute('d'))"
    marks = explorer.root.locator(".point path").evaluate_all(read)
    heights = [float(y) for mark in marks for y in re.findall(r",([\d.]+)", mark)]
    values = right["low", "high", "ratio"].to_numpy().ravel()
    assert pl.select(pl.corr(pl.Series(heights), pl.Series(values))).item() < -0.9999


def test_it_is_worked_by_keyboard_alone(explore, sample_study):
    explorer = explore(sample_study._report)
    page, reached = explorer.page, []
    name = """() => {
        const own = document.activeElement, label = own.labels?.[0];
        return own.ariaLabel ?? (label?.querySelector('span') ?? label ?? own).innerText;
    }"""
    explorer.root.get_by_label("Group by").focus()
    page.keyboard.press("ArrowDown")
    assert explorer.text("title").startswith("Calendar year × Sex")
    while "The figures of this view" not in reached:
        page.keyboard.press("Tab")
        reached.append(page.evaluate(name))
        assert reached[-1] and len(reached) < 30
        if reached[-1] == "Women":
            page.keyboard.press("Space")
        if reached[-1].startswith("Download"):
            with page.expect_download() as saving:
                page.keyboard.press("Enter")
    assert {"Reference", "Weight", "Age: from", "Calendar year: to", "South"} <= set(reached)
    assert set(pl.read_csv(saving.value.path())["sex"]) == {"male"}


def test_it_fits_a_phone(explore, odd_text, sample_study):
    outside = """charts => charts.flatMap(svg => [...svg.querySelectorAll('text')].filter(text => {
        const [own, frame] = [text, svg].map(part => part.getBoundingClientRect());
        return own.left < frame.left - 1 || own.right > frame.right + 1 || own.height < 11;
    }).map(text => text.textContent))"""
    for report, views in [(odd_text, [(2, 1)]), (sample_study._report, [(1, 0), (4, 2), ("", "")])]:
        explorer = explore(report, "es")
        explorer.page.set_viewport_size({"width": 360, "height": 700})
        for first, second in views:
            for measure in ("ratio", "rate"):
                explorer.choose(first=first, second=second, measure=measure)
                assert explorer.page.evaluate("document.documentElement.scrollWidth") <= 360
                assert explorer.root.locator("svg").evaluate_all(outside) == []


def test_paper_has_the_view_without_its_controls(explore, sample_study):
    explorer = explore(sample_study._report)
    explorer.page.set_viewport_size({"width": 680, "height": 900})
    explorer.page.emulate_media(media="print")
    assert not explorer.root.locator("form").is_visible()
    rows, table = (explorer.root.locator(part).bounding_box() for part in (".rows", "table"))
    assert table["height"] <= rows["height"] and table["width"] <= rows["width"]


def test_the_page_reads_and_prints_without_scripts(browser, sample):
    with browser.new_page(java_script_enabled=False) as page:
        page.goto(sample.page("en").as_uri())
        assert "needs scripts" in page.locator("#explorer").inner_text()
        assert not page.locator("#explorer form").is_visible()
        page.emulate_media(media="print")
        assert not page.locator("#explorer").is_visible()
        assert page.locator("#breakdown table").first.is_visible()
