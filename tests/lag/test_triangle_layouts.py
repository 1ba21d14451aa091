"""Triangles as people draw them. All are synthetic; the figures are the chain ladder's."""

from pathlib import Path

import pytest

import experience as xp

CASES = Path(__file__).parents[1] / "cases" / "triangles"
NEW = [[100, 40, 10, 8, 3], [90, 42, 11, 6], [110, 50, 12], [120, 45], [130]]
RUNNING = [[sum(row[: n + 1]) for n in range(len(row))] for row in NEW]


def drawn(header, rows=NEW, labels=range(2016, 2021), ahead=""):
    cells = [
        [label, *row, *[ahead] * (5 - len(row))] for label, row in zip(labels, rows, strict=True)
    ]
    return "\n".join([header, *(",".join(str(c) for c in row if c is not None) for row in cells)])


def listed(header, label, rows=NEW):
    cells = [(2016 + n, lag, count) for n, row in enumerate(rows) for lag, count in enumerate(row)]
    return "\n".join([header, *(f"{year},{label(year, lag)},{n}" for year, lag, n in cells)])


def estimate(path, **settings):
    summary = xp.reporting_lag(path, **settings).summary()
    return pytest.approx(summary["outstanding"]["deaths"], abs=0.05), summary["as_of"]


@pytest.mark.parametrize(
    ("name", "settings", "right"),
    [
        ("running_totals_one_falls", {"totals": "running"}, (105.1, "2020-12-31")),
        ("half_years", {}, (121.5, "2022-06-30")),
        ("june_valuations", {}, (121.5, "2020-06-30")),
        ("lag_with_no_column", {}, (135.1, "2020-12-31")),
        ("lags_sorted_as_text", {}, (130.0, "2020-12-31")),
        ("year_and_lag", {}, (121.5, "2020-12-31")),
        ("years_by_quarters", {}, (35.2, "2018-12-31")),
    ],
)
def test_the_cases(name, settings, right):
    assert estimate(CASES / f"{name}.csv", **settings) == right


@pytest.mark.parametrize(
    ("text", "settings", "as_of"),
    [
        (drawn("AY,Dev 1,Dev 2,Dev 3,Dev 4,Dev 5", RUNNING, ahead=None), {}, "2020-12-31"),
        (drawn(",6m,18m,30m,42m,54m"), {}, "2020-06-30"),
        (drawn("year,4,8,12,16,20"), {"lag_unit": "quarter"}, "2020-12-31"),
        (
            drawn("year,0,1,2,3,4", labels=[f"{y}-04-01" for y in range(2016, 2021)]),
            {},
            "2021-03-31",
        ),
        (drawn("month,30,60,90,120,150", labels=range(202001, 202006)), {}, "2020-05-31"),
        (
            drawn("period,0,1,2,3,4", labels=["2019H1", "2019H2", "2020H1", "2020H2", "2021H1"]),
            {},
            "2021-06-30",
        ),
        (
            drawn("year,2016,2017,2018,2019,2020", [[""] * n + r for n, r in enumerate(NEW)]),
            {},
            "2020-12-31",
        ),
        (listed("year,development,n", lambda _, lag: 12 * lag + 12, RUNNING), {}, "2020-12-31"),
        (
            listed("year,reported,n", lambda y, lag: y + lag, RUNNING),
            {"totals": "running"},
            "2020-12-31",
        ),
        (listed("year,reported,n", lambda y, lag: f"{y + lag}-09"), {}, "2020-09-30"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_layout_gives_the_same_estimate(text, settings, as_of, write):
    assert estimate(write(text), **settings) == (121.5, as_of)


def changed(rows, row, lag, count):
    return [
        [count if (n, k) == (row, lag) else c for k, c in enumerate(r)] for n, r in enumerate(rows)
    ]


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (drawn("year,0,1,2,3,4", changed(RUNNING, 0, 3, 149)), "--totals running"),
        (drawn("year,0,1,2,3,4", [[5, 9, 20, 40, 70][:n] for n in range(5, 0, -1)]), "--totals"),
        (listed("year,reported,n", lambda y, n: y + n, changed(RUNNING, 0, 3, 149)), "--totals"),
        (drawn("year,0,1,2,3,4", changed(NEW, 1, 1, "")), "--blanks zero"),
        (drawn("year,0,1,2,3,4", changed(RUNNING, 2, 2, "")), "--blanks zero"),
        (drawn("year,4,8,12,16,20"), "--lag-unit"),
        (drawn("year,0,1,2,3,4", labels=range(2012, 2021, 2)), "--blanks zero"),
        (
            drawn("year,0,1,2,3,4", labels=[f"{y}/{y - 1999:02}" for y in range(2005, 2010)]),
            "first day",
        ),
        (drawn("year,0,1,1,2,3"), "twice"),
        (drawn("year,0,1,two,3,4"), "among the lags"),
        (drawn("year,first,24,36,48,60"), "among the lags"),
        ("plan,year,0,1\nA,2019,9,1\nTotal,2019,9,1\nA,2020,9,\n", "count its parts twice"),
    ],
    ids=lambda value: value[:20],
)
def test_what_could_be_read_two_ways_is_refused(text, flag, write):
    with pytest.raises(xp.InputError, match=flag):
        xp.reporting_lag(write(text))


def test_reports_withdrawn_on_balance_are_taken_as_never_made(write):
    fallen = write(drawn("year,0,1,2,3,4", changed(RUNNING, 0, 4, 156)), "fallen.csv")
    level = write(drawn("year,0,1,2,3,4", [[100, 140, 150, 156, 156], *RUNNING[1:]]))
    found = xp.reporting_lag(fallen, totals="running")
    assert found.periods.equals(xp.reporting_lag(level).periods)


def test_a_steady_pace_raises_no_warning_that_it_changed():
    warnings = xp.reporting_lag(CASES / "steady_quarters.csv").warnings
    assert not any("back-test" in warning for warning in warnings)
