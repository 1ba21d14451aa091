"""The explorer's figures, in a browser, against the library's own."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.stats import gamma

import experience as xp
from experience.analysis.expected import actual_to_expected
from experience.report.explorer.page import explorer_html
from experience.report.html import to_html
from experience.workflows.study import coarsening
from experience.workflows.study.explorer import explorer_of
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("report")

FIGURES = ["actual", "expected", "ratio", "low", "high"]


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    """Select tables, one for each class."""
    return xp.study(xp.sample(tmp_path_factory.mktemp("life"), lives=5000, kind="life"))


@pytest.fixture(scope="module")
def grouped(tmp_path_factory):
    """Bands of age, deaths that come in threes, weighted years, and a table that starts at 60."""
    short = tmp_path_factory.mktemp("grouped") / "short.csv"
    ages = np.arange(60, 111)
    pl.DataFrame({"age": ages, "qx": 0.008 * 1.09 ** (ages - 60)}).write_csv(short)
    draw = np.random.default_rng(1)
    rows = [
        (sex, f"{age}-{age + 4}", year, 3 * draw.poisson(12 * 1.09 ** (age - 60)), 4000.5)
        for sex in ("male", "female")
        for age in range(40, 95, 5)
        for year in range(2010, 2022)
    ]
    frame = pl.DataFrame(rows, ["sex", "age", "year", "deaths", "exposure"], orient="row")
    weights = {2020: 0, 2021: 0.5}
    return xp.graduate(frame, references=["gam-83", str(short)], year_weights=weights)


def assert_same(shown, right, keys, figures=FIGURES):
    shown, right = (own.sort(keys) if keys else own for own in (shown, right))
    assert shown.height == right.height > 0
    assert [shown[key].to_list() for key in keys] == [right[key].to_list() for key in keys]
    np.testing.assert_allclose(shown[figures], right[figures], rtol=2e-6, atol=1e-9)


def assert_as_the_study(explorer, study, by, band=5, weight="lives", reference=0):
    explorer.group(*by, band=band, weight=weight, reference=reference)
    right = study.actual_to_expected(
        by,
        band=band if "age" in by else None,
        weight=weight,
        reference=study._results.references[reference].key,
    )
    assert_same(explorer.frame().drop_nulls("ratio"), right, list(by))


@pytest.mark.parametrize("weight", ["lives", "amounts"])
def test_completed_deaths_and_a_generational_table(explore, sample_study, weight):
    results = sample_study._results
    assert results.cells.added_error > 0 and results.references[2].generational
    explorer = explore(sample_study._report)
    for by, band, reference in [
        ((), 5, 0),
        (("age", "sex"), 5, 0),
        (("year", "age"), 1, 2),
        (("region", "duration"), 5, 1),
        (("age",), 10, 2),
    ]:
        assert_as_the_study(explorer, sample_study, by, band, weight, reference)


@pytest.mark.parametrize("weight", ["lives", "amounts"])
def test_select_tables_by_class(explore, life, weight):
    assert life._results.references[0].axes == ("duration", "smoker")
    explorer = explore(life._report)
    for by in [("sex",), ("duration", "smoker"), ("product", "age")]:
        assert_as_the_study(explorer, life, by, weight=weight)


def test_grouped_data_with_scatter_and_weighted_years(explore, grouped):
    assert min(grouped._results.analysis.overdispersion.values()) > 2
    explorer = explore(grouped._report)
    for by, band in [(("sex",), 5), (("year", "sex"), 5), (("age",), 10), (("age", "sex"), 1)]:
        for reference in (0, 1):
            assert_as_the_study(explorer, grouped, by, band, reference=reference)
    assert "by its weight" in explorer.text("filter") and "vary more" in explorer.text("notes")

    explorer.root.get_by_label("year weights").uncheck()
    explorer.group("sex", reference=0)
    results = grouped._results
    assert_same(explorer.frame(), actual_to_expected(results.cells, results.references[0]), ["sex"])


def test_ages_that_a_table_lacks_keep_their_rates_and_are_named(explore, grouped):
    explorer = explore(grouped._report)
    explorer.group("age", "year", reference=1)
    shown = explorer.frame()
    assert shown.filter(pl.col("ratio").is_null())["age"].unique().to_list() == [40, 45, 50, 55]
    assert_same(shown, grouped.cells.rates(["age", "year"]), ["age", "year"], ["deaths", "rate"])
    young = shown.filter(pl.col("age") < 60)["deaths"].sum()
    assert f"short has no rate for part of this view (deaths: {young:,};" in explorer.text("live")


def test_rates_are_those_of_the_cells(explore, life, sample_study):
    explorer = explore(life._report)
    explorer.group("age", "smoker", weight="lives")
    figures = ["exposure", "deaths", "rate", "rate_low", "rate_high"]
    right = life._results.cells.rates(["smoker"], band=5)
    assert_same(explorer.frame(), right, ["age", "smoker"], figures)

    explorer, right = explore(sample_study._report), sample_study._results.cells.rates(["year"])
    explorer.group("year", weight="lives")
    completed = right.with_columns(rate="rate_completed", rate_reported="rate")
    assert_same(explorer.frame(), completed, ["year"], ["rate", "rate_reported"])
    explorer.choose(weight="amounts")
    by_amounts = right.with_columns(rate_reported="amount_rate")
    assert_same(explorer.frame(), by_amounts, ["year"], ["rate_reported"])


def test_filters_keep_the_cells_that_they_name(explore, sample_study):
    explorer = explore(sample_study._report)
    explorer.group("year", "region", weight="amounts", reference=2)
    for level in ("Women", "North"):
        explorer.root.get_by_label(level, exact=True).uncheck()
    explorer.between("age", 62, 73)
    explorer.between("year", 1999, 2004)
    explorer.between("duration", 1, 6)
    cells = sample_study._results.cells.between((62, 73)).where(
        (pl.col("sex") == "male")
        & (pl.col("region") != "North")
        & pl.col("year").is_between(1999, 2004)
        & pl.col("duration").is_between(1, 6)
    )
    by, reference = ["year", "region"], sample_study._results.references[2]
    shown = explorer.frame()
    assert_same(shown, actual_to_expected(cells, reference, by, weight="amounts"), by)
    assert shown["filter"][0].startswith("Sex: Men; Age: 62–73; Calendar year: 1999–2004;")

    explorer.group("age")
    assert [row[0] for row in explorer.rows()[1:]] == ["62–64", "65–69", "70–73", "Total"]
    explorer.root.get_by_label("Men", exact=True).uncheck()
    assert explorer.text("whole").startswith("Nothing was exposed")


def test_the_interval_holds_from_a_sliver_of_a_death_to_a_nation(browser):
    counts = np.array([0, 1e-3, 0.04, 0.5, 1, 2.7, 14, 15, 300, 1e5, 3e8])
    script = (ROOT / "experience/report/explorer/poisson.js").read_text()
    with browser.new_page() as page:
        found = page.evaluate(f"all => {{ {script}; return all.map(poissonInterval) }}", [*counts])
    right = [np.nan_to_num(gamma.ppf(0.025, counts)), gamma.ppf(0.975, counts + 1)]
    np.testing.assert_allclose(np.transpose(found), right, rtol=1e-8)


def coarsened(study, most, monkeypatch):
    monkeypatch.setattr(coarsening, "MOST_CELLS", most)
    results = study._results
    found = explorer_of(results.cells, results.references, "lives", results.fitting.year_weights)
    assert len(found) <= most
    return replace(study._report, explorer=found)


def test_merged_cells_give_the_same_figures_and_say_so(explore, life, sample_study, monkeypatch):
    explorer = explore(coarsened(life, 3000, monkeypatch))
    for by in [("age", "smoker"), ("sex", "product")]:
        assert_as_the_study(explorer, life, by, weight="amounts", band=10)
    assert "Age into bands of up to" in explorer.text("live")

    explorer = explore(coarsened(sample_study, 1500, monkeypatch))
    assert_as_the_study(explorer, sample_study, ("year", "age"), weight="amounts", reference=2)
    explorer.group("duration")
    assert [row[0] for row in explorer.rows()[1:-1]] == ["0", "1", "2", "3", "4", "5–9"]


def test_merging_never_mixes_covered_ages_or_weights_of_years(explore, grouped, monkeypatch):
    explorer = explore(coarsened(grouped, 12, monkeypatch))
    assert_as_the_study(explorer, grouped, ("sex",), reference=1)


def test_a_study_of_many_segments_fits_and_repeats_its_bytes(explore, life):
    cells, copies = life._results.cells, 12
    frame = pl.concat([cells.frame] * copies)
    draw = np.random.default_rng(2)
    frame = frame.with_columns(
        pl.col("^.*exposure.*$") * pl.Series(draw.uniform(0.5, 1.5, frame.height)),
        branch=pl.Series(draw.integers(0, 400, frame.height)).cast(pl.String),
    )
    assert frame.height > coarsening.MOST_CELLS
    cells = replace(cells, frame=frame, segments=(*cells.segments, "branch"))
    references = life._results.references
    found, again = (explorer_of(cells, references) for _ in range(2))
    assert explorer_html(found, "en") == explorer_html(again, "en")
    report = replace(life._report, explorer=found)
    assert len(to_html(report, "en")) < 4_000_000

    explorer = explore(report)
    kept = int(re.search(r"branch into its (\d+) largest values of 400", explorer.text("live"))[1])
    explorer.group("branch", weight="amounts")
    shown = explorer.frame()
    largest = cells.sums(["branch"]).top_k(kept, by="exposure")["branch"]
    assert shown["branch"].to_list() == [*sorted(largest, key=int), "(all others)"]
    branch = pl.when(pl.col("branch").is_in(largest.implode())).then("branch")
    pooled = replace(cells, frame=frame.with_columns(branch.otherwise(pl.lit("(all others)"))))
    right = actual_to_expected(pooled, references[0], ["branch"], weight="amounts")
    assert_same(shown, right, ["branch"])


def test_rates_alone_have_no_explorer():
    ages = np.arange(60, 80)
    study = xp.graduate(pl.DataFrame({"age": ages, "rate": 0.01 * 1.1 ** (ages - 60)}))
    assert b"<script" not in to_html(study._report, "en")
