import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.lag.triangle import Calendar, Triangle, develop
from experience.workflows.lag import reporting_lag

CHANCES = np.array([0.3, 0.35, 0.15, 0.1, 0.05, 0.03, 0.02])
MONTHS = Calendar("month", date(2015, 1, 1))


def simulated(random, periods=48, deaths=200):
    """A synthetic triangle with every report, also those after the last period."""
    occurred, lag = np.divmod(np.arange(periods * len(CHANCES)), len(CHANCES))
    counts = random.poisson(deaths * CHANCES[lag])
    return Triangle(MONTHS, occurred, occurred + lag, counts)


def as_csv(triangle, label, until=10**6):
    rows = zip(triangle.occurred.tolist(), triangle.reported.tolist(), triangle.deaths, strict=True)
    lines = [f"{label(o)},{label(r)},{n}\n" for o, r, n in rows if r <= until]
    return "occurred,reported,deaths\n" + "".join(lines)


def chain_ladder(triangle, as_of):
    """Each period's ultimate deaths, the plain way."""
    square = np.zeros((as_of + 1, as_of + 1))
    for o, r, n in zip(triangle.occurred, triangle.reported, triangle.deaths, strict=True):
        if r <= as_of:
            square[o, r - o :] += n
    for lag in range(1, as_of + 1):
        known = as_of + 1 - lag
        factor = square[:known, lag].sum() / square[:known, lag - 1].sum()
        square[known:, lag] = square[known:, lag - 1] * factor
    return square[:, -1]


def test_the_belgian_triangle(reference_data, cli, tmp_path):
    path = reference_data / "belgium_reporting_delay.csv"
    run = cli("lag", path, "--as-of", "2021-03-31", "--out", "out")
    assert run.status == 0
    assert "Deaths from 2021-03-31 on cannot be estimated" in run.err
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    assert (summary["reported"], summary["reported_later"]) == (3296, 59)
    assert summary["not_estimable"] == ["2021-03-31"]
    periods = pl.read_csv(tmp_path / "out" / "completion.csv")
    assert periods["completed"][-1] is None
    assert periods["completed"][:-1].is_finite().all()
    low, high = summary["outstanding"]["interval"]
    assert low <= periods["reported_later"][:-1].sum() <= high
    assert "3,296" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("unit", "label"),
    [
        ("day", Calendar("day", date(2020, 2, 3)).start),
        ("week", Calendar("week", date(2020, 2, 3)).start),
        ("month", MONTHS.start),
        ("month", lambda period: f"{MONTHS.end(period):%d/%m/%Y}"),
        ("month", lambda period: f"{MONTHS.start(period):%Y-%m}"),
        ("month", lambda period: f"{MONTHS.start(period):%m/%Y}"),
        ("quarter", lambda period: f"{2010 + period // 4}Q{period % 4 + 1}"),
        ("year", lambda period: 1995 + period),
        ("quarter", Calendar("quarter", date(2005, 4, 1)).end),
        ("year", Calendar("year", date(1990, 1, 1)).end),
    ],
)
def test_completion_is_the_chain_ladders_in_any_unit(unit, label, write):
    triangle = simulated(np.random.default_rng(0), periods=20)
    found = reporting_lag(write(as_csv(triangle, label, until=19)))
    assert found.summary()["unit"] == unit
    assert found.periods["completed"].to_numpy() == pytest.approx(chain_ladder(triangle, 19))


@pytest.mark.parametrize("ahead", ["", "0", "repeated"])
@pytest.mark.parametrize("cumulative", [False, True])
def test_a_column_for_each_lag(cumulative, ahead, write):
    triangle = simulated(np.random.default_rng(0), periods=12)
    counts = np.where(triangle.reported <= 11, triangle.deaths, 0).reshape(12, -1)
    lines = ["Year," + ",".join(str(12 * lag) for lag in range(1, 8))]
    for period, row in enumerate(counts.cumsum(axis=1) if cumulative else counts):
        cells = [
            n if period + lag <= 11 or ahead == "repeated" else ahead for lag, n in enumerate(row)
        ]
        lines.append(",".join(map(str, [2005 + period, *cells])))
    found = reporting_lag(write("\n".join(lines)))
    assert found.summary()["as_of"] == "2016-12-31"
    assert found.periods["completed"].to_numpy() == pytest.approx(chain_ladder(triangle, 11))


def test_columns_shorter_than_the_rows_periods_are_refused(write):
    rows = "year,0,1,2,3,4,5\n2018,50,30,9,8,4,1\n2019,50,30,9,8,,\n2020,50,30,,,,\n"
    with pytest.raises(xp.InputError, match="one diagonal"):
        reporting_lag(write(rows))


def test_a_month_that_is_partly_reported_is_held_back(write):
    triangle = simulated(np.random.default_rng(0), periods=20)
    found = reporting_lag(write(as_csv(triangle, MONTHS.start)), as_of="2016-03-15")
    assert found.summary()["as_of"] == "2016-02-29"
    assert found.periods["completed"].to_numpy() == pytest.approx(chain_ladder(triangle, 13))


def test_prediction_intervals_cover_the_later_reports():
    random, covered = np.random.default_rng(5), 0
    for _ in range(150):
        triangle = simulated(random, periods=15)
        forecast = develop(triangle, 14).forecast(14)
        covered += forecast.low <= triangle.deaths[triangle.reported > 14].sum() <= forecast.high
    assert 0.92 <= covered / 150 <= 0.99


def test_the_back_test_uses_only_what_was_known_then(write):
    triangle = simulated(np.random.default_rng(1))
    found = reporting_lag(write(as_csv(triangle, MONTHS.start, until=47)))
    runs = [run for run in found.summary()["back_test"] if not run["cut_off"]]
    assert [run["as_of"] for run in runs] == [
        "2018-06-30",
        "2017-12-31",
        "2017-06-30",
        "2016-12-31",
    ]
    known, occurred = triangle.reported <= 35, triangle.occurred <= 35
    assert runs[1]["reported"] == triangle.deaths[known].sum()
    assert runs[1]["reported_since"] == triangle.deaths[occurred & ~known].sum()
    assert runs[1]["predicted"] + runs[1]["reported"] == pytest.approx(
        chain_ladder(triangle, 35).sum()
    )
    assert found.warnings == []


def test_the_back_test_warns_when_a_backlog_is_cleared(write):
    triangle = simulated(np.random.default_rng(1), periods=18)
    backlog = Triangle(
        MONTHS,
        np.append(triangle.occurred, np.arange(6)),
        np.append(triangle.reported, np.full(6, 15)),
        np.append(triangle.deaths, np.full(6, 30)),
    )
    found = reporting_lag(write(as_csv(backlog, MONTHS.start, until=17)))
    assert any("fails its back-test" in warning for warning in found.warnings)


DAYS = [date(2021, 3, 1) + timedelta(days=n) for n in range(20)]
RUNNING = "".join(f"{day},{day + timedelta(days=n)},{5 + n}\n" for day in DAYS for n in range(3))
PROMPT = "".join(f"{day},{day},5\n" for day in DAYS)


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (PROMPT + "2021-03-15,2021-03-14,1\n", {}, "'2021-03-14' in row 22: a report cannot"),
        (PROMPT + "2021-03-15,soon,1\n", {}, "write a date"),
        (PROMPT + "2021-03-15,2021-03-16,-1\n", {}, "whole number"),
        (RUNNING, {}, "running totals"),
        (PROMPT, {"as_of": "2021-03-01"}, "too few deaths"),
        (PROMPT, {"as_of": "2020-03-01"}, "too few deaths"),
        (PROMPT, {"as_of": "2021-06-01"}, "after the last report"),
        (PROMPT, {"columns": {"count": "deaths"}}, "has the roles"),
    ],
)
def test_faults_are_named(rows, settings, message, write):
    with pytest.raises(xp.InputError, match=message):
        reporting_lag(write("occurred,reported,deaths\n" + rows), **settings)


def test_columns_can_be_named_and_the_report_is_translated(write, cli):
    path = write("when,reported,deaths\n" + PROMPT)
    assert "--column death_date=NAME" in cli("lag", path).err
    run = cli("lag", path, "--column", "death_date=when", "--lang", "es")
    assert "se habían registrado 100 muertes" in run.out
