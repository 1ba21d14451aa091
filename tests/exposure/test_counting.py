import random
from datetime import date

import polars as pl
import pytest
from scipy.stats import chi2

import experience as xp
from tests.support import (
    CASES,
    DAY,
    HEADER,
    WINDOW,
    assert_cells,
    assert_counted,
    count_day_by_day,
    lives_frame,
    random_lives,
)


def test_edge_cases_give_their_cells():
    found = xp.expose(CASES / "edges.csv", **WINDOW)
    assert_cells(found.cells.observed(), CASES / "edges.cells.csv")
    assert (found.records.used, found.records.outside_window) == (16, 4)


@pytest.mark.parametrize("seed", range(12))
def test_engine_equals_a_count_day_by_day(seed, tmp_path):
    draw = random.Random(seed)
    around = draw.choice([1900, 2000, 2012])
    start = date(around - 3, 1, 1) + draw.choice([0, draw.randint(0, 1200)]) * DAY
    end = start + draw.randint(0, 2900) * DAY
    by = [(), ("product",), ("product", "duration")][seed % 3]
    covered = seed % 4 == 3
    lives = random_lives(seed, 90, around)
    path = tmp_path / "lives"
    (lives_frame(lives).write_parquet if seed % 2 else lives_frame(lives).write_csv)(path)

    found = xp.expose(path, start=start, end=end, by=by, exit_day_covered=covered)

    assert_counted(found.cells.observed(), count_day_by_day(lives, start, end, by, covered), by)


@pytest.mark.parametrize(
    ("start", "end", "basis"),
    [
        ("2008-02-28", "2012-02-27", "last"),
        ("2008-02-29", "2012-02-28", "nearest"),
        ("2008-03-01", "2012-02-29", "last"),
        ("2009-02-28", "2013-02-28", "nearest"),
        ("2009-12-31", "2012-12-31", "last"),
        ("2010-01-01", "2013-01-01", "last"),
        ("2012-02-29", "2012-02-29", "last"),
    ],
)
@pytest.mark.parametrize("by", [(), ("duration",)], ids=["one clock", "two"])
def test_a_window_may_open_and_close_around_a_leap_day_or_a_new_year(start, end, basis, by):
    start, end, lives = date.fromisoformat(start), date.fromisoformat(end), random_lives(31, 90)
    found = xp.expose(lives_frame(lives), start=start, end=end, by=by, age_basis=basis)
    expected = count_day_by_day(lives, start, end, by, nearest=basis == "nearest")
    assert_counted(found.cells.observed(), expected, by)


def test_dates_centuries_apart_are_counted_beside_the_rest():
    """Their years have more combinations than an ordinary integer can number."""
    lives = random_lives(5, 40)
    ancient = {"birth_date": date(1600, 3, 1), "entry_date": date(1604, 2, 29)}
    lives.append(lives[0] | ancient | {"policy_id": "a", "exit_date": date(1610, 1, 1)})
    late = {"birth_date": date(2180, 2, 28), "entry_date": date(2189, 7, 1)}
    lives.append(lives[0] | late | {"policy_id": "b", "exit_date": date(2196, 3, 1)})
    lives = [life | {"exit_date": life["exit_date"] or date(2020, 1, 1)} for life in lives]
    start, end, by = date(1605, 1, 1), date(2196, 6, 30), ("duration",)
    found = xp.expose(lives_frame(lives), start=start, end=end, as_of=end, by=by)
    assert_counted(found.cells.observed(), count_day_by_day(lives, start, end, by), by)


@pytest.mark.parametrize("outlier", [99_999_999_999.99, -1e13, 1e60])
def test_an_absurd_amount_leaves_no_trace_in_the_cells_after_its_exit(outlier):
    lives = random_lives(8, 60)
    staying = {"entry_date": date(2009, 3, 1), "exit_date": None, "status": "active"}
    gone = staying | {"exit_date": date(2011, 5, 5), "status": "death", "amount": outlier}
    for name, own in {"a": staying, "b": gone, "c": staying | {"amount": 0.01}}.items():
        lives.append(lives[0] | own | {"policy_id": name})
    start, end, by = date(2010, 1, 1), date(2015, 6, 30), ("duration",)
    found = xp.expose(lives_frame(lives), start=start, end=end, by=by)
    assert_counted(found.cells.observed(), count_day_by_day(lives, start, end, by), by)


@pytest.mark.parametrize(
    ("born", "ending", "days"),
    [
        ("1945-05-10", ",active", [365, 366, 365, 236]),
        ("1945-07-03", "2012-10-21,withdrawal", [365, 366, 110]),
        ("1944-02-12", ",active", [42, 365, 365, 366, 323]),
        ("1944-10-30", "2013-12-27,death", [302, 365, 366, 365, 59]),
        ("1944-07-05", "2010-03-17,death", [76]),
    ],
)
def test_society_of_actuaries_example(born, ending, days, write):
    entry = f"{int(born[:4]) + 65}{born[4:]}"
    path = write(f"{HEADER}1,male,{born},{entry},{ending}\n")
    by_age = xp.expose(path, start="2010-01-01", end="2013-12-31").cells.sums(["age"])
    assert by_age.select("age", "days").rows() == list(enumerate(days, 65))


def test_a_whole_year_of_age_is_exactly_one(write):
    path = write(f"{HEADER}1,male,1944-02-29,2000-01-01,,active\n")
    by_age = xp.expose(path, **WINDOW).cells.sums(["age"])
    assert by_age["exposure"][1:-1].to_list() == pytest.approx([1] * 10, abs=1e-15)


def test_rates_have_exact_poisson_intervals():
    cells = xp.expose(CASES / "extracts" / "clean.csv", **WINDOW).cells
    expected = pl.read_csv(CASES / "extracts" / "expected.cells.csv")
    rates = cells.rates(by=["sex"], band=5)
    assert 0 in rates["deaths"]
    for row in rates.iter_rows(named=True):
        band = expected.filter(pl.col("sex") == row["sex"], pl.col("age") // 5 == row["age"] // 5)
        deaths, years = band["deaths"].sum(), band["exposure"].sum()
        low = chi2.ppf(0.025, 2 * deaths) / 2 if deaths else 0
        high = chi2.ppf(0.975, 2 * deaths + 2) / 2
        found = (row["rate"], row["rate_low"], row["rate_high"])
        assert found == pytest.approx((deaths / years, low / years, high / years))


def test_an_unknown_split_is_refused():
    with pytest.raises(xp.InputError, match="not split by 'region'"):
        xp.expose(CASES / "edges.csv", **WINDOW).cells.rates(by=["region"])


def test_french_extract_matches_every_cell(reference_data):
    found = xp.study(
        reference_data / "french_insurer.csv.gz",
        start="2002-01-01",
        end="2007-12-31",
        codes={"active": "other"},
    )
    assert_cells(found.cells.observed(), reference_data / "french_insurer.cells.csv")
    records = found.records
    assert (records.read, records.duplicates, records.rejected) == (1_048_575, 5_703, 4)
    assert found.summary()["totals"]["deaths"] == 8_333
