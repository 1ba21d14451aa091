"""The table's date, its trend, and the weights of years."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

import experience as xp
from benchmarks import accuracy, books, wandering
from experience.analysis.income import scaled
from experience.graduation.dating import Timeline
from experience.tables.references import Reference
from tests.graduation.synthetic import cells_of, gompertz

PRI = books.soa_truths()[0]
AGES = np.arange(60, 95)


def by_year(years, levels, exposure=4000.0, seed=1):
    """Men on Gompertz's law, times a level for each year."""
    rates = np.outer(levels, gompertz(AGES)).ravel()
    deaths = np.random.default_rng(seed).poisson(exposure * rates)
    columns = {"age": np.tile(AGES, len(years)), "year": np.repeat(years, len(AGES))}
    return pl.DataFrame({"sex": "male", **columns, "deaths": deaths, "exposure": exposure})


@pytest.mark.parametrize("method", ["auto", "whittaker"])
@pytest.mark.parametrize(
    ("kind", "improvement"), [("open", 0), ("growing", 0.025), ("open", 0.025)]
)
def test_the_book_is_valued_at_the_windows_end(kind, improvement, method):
    cells, in_force = books.through_time(PRI, kind, improvement, 20_000, np.random.default_rng(2))
    found = accuracy.graduated(cells, method, timeline=accuracy.TIMELINE)
    error, _ = accuracy.value_against_truth(found, PRI, in_force)
    assert abs(error) < 0.02


@pytest.mark.parametrize(
    ("years", "change", "exposure", "limits"),
    [
        (20, -0.025, 4000.0, (-0.027, -0.023)),
        (20, 0.0, 4000.0, (-0.002, 0.002)),
        (6, -0.075, 1000.0, (-0.025, -0.005)),
        (2, 0.05, 100.0, (-0.016, -0.005)),
    ],
    ids=["proved", "none", "artefact", "short"],
)
def test_the_trend_goes_as_far_as_the_deaths_can_be_believed(years, change, exposure, limits):
    rows = by_year(2000 + np.arange(years), (1 + change) ** np.arange(years), exposure)
    cells = cells_of(rows["age"], rows["deaths"], rows["exposure"], year=rows["year"])
    timeline = Timeline(2000, 2000 + years)
    trend = accuracy.graduated(cells, timeline=timeline)["male"].borrowed.trend
    assert limits[0] < trend.yearly_change < limits[1]


def test_every_export_states_the_date(tmp_path):
    folder = xp.graduate(by_year(range(2015, 2020), np.ones(5))).write(tmp_path)
    assert set(pl.read_csv(folder / "table.csv")["central_date"]) == {2020.0}
    for name in ("table.csv", "table_male.xml"):
        assert xp.load_table(folder / name, "male").base_year == 2020
    for name in ("table_male.xml", "report.html"):
        assert "2019-12-31" in (folder / name).read_text(encoding="utf-8")


def test_a_given_scale_moves_a_laws_exposure_to_the_base_year():
    years = np.arange(2000, 2020)
    rows = by_year(years, 0.98 ** (years - 2005.0), 1e5).filter(pl.col("age") < 80)
    # Old ages are seen late, as in a closed book.
    rows = rows.filter((pl.col("age") - pl.col("year") + 1940).is_between(-3, 3))
    found = xp.graduate(rows, method="gompertz", improvement=0.02, base_year=2005)
    assert found.tables["male"].force(AGES[:20]) == approx(gompertz(AGES[:20]), rel=0.015)
    assert found.tables["male"].calendar_year == 2005


def test_a_year_of_no_weight_is_dropped_and_stays_in_the_charts():
    years = np.arange(2014, 2024)
    rows = by_year(years, np.where(years == 2020, 1.2, 1))
    whole, dropped = xp.graduate(rows), xp.graduate(rows.filter(pl.col("year") != 2020))
    weighted = xp.graduate(rows, year_weights={2020: 0})

    assert any("--year-weight 2020=0" in warning for warning in whole.warnings)
    assert not any("--year-weight" in warning for warning in weighted.warnings)
    assert weighted.tables["male"].qx == approx(dropped.tables["male"].qx, rel=1e-9)
    ratios = (own.summary()["comparison"][0]["actual_to_expected"] for own in (weighted, dropped))
    assert next(ratios) == approx(next(ratios))
    assert "2020" in weighted.analysis()["actual_to_expected"].filter(by="year")["level"]
    with pytest.raises(xp.InputError, match="none of the years studied, 2014 to 2023"):
        xp.graduate(rows, year_weights={1999: 0})


def test_a_chosen_table_that_fits_the_middle_of_the_window_does_not_hold_back_the_trend():
    cells, in_force = books.through_time(PRI, "open", 0.02, 25_000, np.random.default_rng(1))
    middle = {sex: scaled(table, 0.98**-10) for sex, table in PRI.tables.items()}
    chosen = [Reference("middle", "middle", middle)]
    found = accuracy.graduated(cells, timeline=accuracy.TIMELINE, chosen=chosen)
    assert found["male"].borrowed.trend.yearly_change == approx(-0.02, abs=0.003)
    assert abs(accuracy.value_against_truth(found, PRI, in_force)[0]) < 0.015


@pytest.mark.parametrize("course", [0.02, "USA"], ids=["steady", "national"])
def test_a_named_country_bends_the_trend_only_if_the_book_bends_with_it(course):
    # The USA improved twice as fast before 2010 as after. Forced on a steady book, that costs 0.5%.
    found = wandering.synthetic(course, 25).errors(25_000, "USA", 20, np.random.default_rng(1))
    assert abs(found[:, 0].mean()) < 0.003
    assert wandering.covers(found) >= 0.9


def test_the_interval_holds_on_the_histories_of_nations(reference_data):
    random, pasts = np.random.default_rng(1), wandering.national(reference_data / "hmd", 20)
    found = np.vstack([own.errors(25_000, None, 2, random) for _, own in pasts])
    assert wandering.covers(found) >= 0.9


def test_the_interval_of_a_small_book_allows_for_no_improvement():
    found = wandering.synthetic(0, 10).errors(1000, None, 30, np.random.default_rng(1))
    assert wandering.covers(found) >= 0.9


def test_the_base_year_does_not_change_the_generational_table():
    years = np.arange(2012, 2024)
    rows = by_year(years, 0.975 ** (years - 2012.0))
    own, rebased = (xp.graduate(rows, improvement=0.01, base_year=year) for year in (None, 2005))
    assert rebased.tables["male"].calendar_year == 2005
    assert rebased.tables["male_cohort"].qx == approx(own.tables["male_cohort"].qx)


@pytest.mark.parametrize(
    ("first", "levels", "flags"),
    [
        (2010, [0, 0, 0, 1, 1, 1, 1, 1, 1, 1], "2010-2012=0"),
        (2015, [1, 1, 1, 1, 1, 1, 1, 1, 0, 0], "2023-2024=0"),
        (2020, [1, 1, 1, 1, 0.6], "2024=0"),
        (2014, [1, 1, 1, 1, 1, 1, 1.15, 1.15], "2020-2021=0"),
    ],
    ids=["purged", "not yet reported", "late", "pandemic at the end"],
)
def test_years_that_stand_apart_are_named(first, levels, flags):
    verdict = xp.graduate(by_year(first + np.arange(len(levels)), levels)).summary()["verdict"]
    (reason,) = (own for own in verdict["reasons"] if "--year-weight" in own)
    assert reason.endswith(f"add `--year-weight {flags}`.")
