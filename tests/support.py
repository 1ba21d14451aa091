"""Plain, slow versions of the counting rules, and random lives to try them on."""

import random
from calendar import monthrange
from collections import Counter, defaultdict
from datetime import date, timedelta
from pathlib import Path

import duckdb
import polars as pl
import pytest

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
WINDOW = {"start": "2010-01-01", "end": "2020-12-31", "as_of": "2021-12-31"}
WINDOW_FLAGS = ["--start", "2010-01-01", "--end", "2020-12-31", "--as-of", "2021-12-31"]
START, END = date(2010, 1, 1), date(2020, 12, 31)
HEADER = "policy_id,sex,birth_date,entry_date,exit_date,status\n"
DAY = timedelta(days=1)
# A time zone, or an old calendar, moves the first and last days that a system can hold.
NO_EXIT = ("0001-01-01", "0001-01-03", "9999-12-31", "10000-01-01")
MISTYPED_EXITS = ("0001-06-30", "0015-06-30", "0215-06-30", "1015-06-30", "20015-06-30")


def anniversary(origin, years, months=0):
    year, month = divmod((origin.year + years) * 12 + origin.month - 1 + months, 12)
    return date(year, month + 1, min(origin.day, monthrange(year, month + 1)[1]))


def completed_years(origin, day, months=0):
    years = day.year - origin.year + 1
    while anniversary(origin, years, months) > day:
        years -= 1
    return years


def count_day_by_day(lives, start, end, by=(), exit_day_covered=False, nearest=False):
    """Cells keyed by (sex, age, year, *by), one day at a time."""
    cells = defaultdict(Counter)
    shift = -6 if nearest else 0
    for life in lives:
        last = life["exit_date"]
        if last and life["status"] != "death" and not exit_day_covered:
            last -= DAY
        born, amount = life["birth_date"], life.get("amount", 0)
        day = max(life["entry_date"], start)
        while day <= min(last or end, end):
            age = completed_years(born, day, shift)
            length = (anniversary(born, age + 1, shift) - anniversary(born, age, shift)).days
            known = {**life, "duration": completed_years(life["entry_date"], day)}
            cell = cells[(life["sex"], age, day.year, *(known[name] for name in by))]
            cell["days"] += 1
            cell["exposure"] += 1 / length
            cell["amount_exposure"] += amount / length
            cell["amount_squared_exposure"] += amount**2 / length
            if day == last and life["status"] != "active":
                cell[life["status"] + "s"] += 1
                cell[f"amount_{life['status']}s"] += amount
                cell[f"amount_squared_{life['status']}s"] += amount**2
            day += DAY
    return cells


def random_lives(seed, count, around=2012):
    """Lives whose dates crowd around leap days, year ends and their own anniversaries."""
    draw = random.Random(seed)

    def awkward(year):
        month, day = draw.choice([(1, 1), (12, 31), (2, 28), (2, 29), (3, 1), (8, 29), (8, 31)])
        if draw.random() < 0.5:
            month, day = draw.randint(1, 12), draw.randint(1, 31)
        return date(year, month, min(day, monthrange(year, month)[1]))

    lives = []
    for number in range(count):
        born = awkward(around - 4 * draw.randint(5, 20) + draw.choice([0, 0, 1, 2, 3]))
        entry = awkward(around + draw.randint(-6, 4))
        if draw.random() < 0.2:
            entry = anniversary(born, entry.year - born.year) + draw.randint(-1, 1) * DAY
        year = entry.year + draw.randint(0, 7)
        exits = [entry, awkward(year), awkward(year), anniversary(born, year - born.year)]
        left = max(entry, draw.choice([*exits, anniversary(entry, year - entry.year)]))
        status = draw.choice(["active", "active", "death", "withdrawal"])
        lives.append(
            {
                "policy_id": f"{number:05}",
                "sex": draw.choice(["male", "female"]),
                "birth_date": born,
                "entry_date": entry,
                "exit_date": None if status == "active" and draw.random() < 0.7 else left,
                "status": status,
                "amount": round(draw.lognormvariate(8, 1), 2),
                "product": draw.choice("AB"),
            }
        )
    return lives


def lives_frame(lives):
    return pl.DataFrame(lives, infer_schema_length=None)


def assert_counted(frame, expected, by=()):
    """`frame` has exactly the cells that `count_day_by_day` found."""
    keys = ["sex", "age", "year", *by]
    found = {tuple(row.pop(key) for key in keys): row for row in frame.iter_rows(named=True)}
    assert found.keys() == expected.keys()
    for key, row in found.items():
        assert row == pytest.approx({name: expected[key][name] for name in row}, rel=1e-9), key


def assert_cells(frame, expected_file):
    expected = pl.read_csv(expected_file).sort("sex", "age", "year")
    frame = frame.select(expected.columns).sort("sex", "age", "year")
    assert frame.drop("exposure").rows() == expected.drop("exposure").rows()
    assert frame["exposure"].to_list() == pytest.approx(expected["exposure"].to_list(), abs=1e-8)


def ordinary_rows(count):
    """Valid rows for HEADER, to keep a few bad ones under the limit on rejections."""
    return "".join(f"ok{n},{'MF'[n % 2]},1950-01-15,2011-03-20,,active\n" for n in range(count))


def write_odd_exits(path, kind="DATE"):
    """Parquet with ordinary rows, then one for each odd exit, which is also its id."""
    ids = [f"ok{n}" for n in range(100)] + [*NO_EXIT, *MISTYPED_EXITS]
    rows = f"""
        SELECT policy_id, 'F' AS sex, DATE '1950-01-15' AS birth_date, 'active' AS status,
               DATE '2011-03-20' AS entry_date, TRY_CAST(policy_id AS {kind}) AS exit_date
        FROM unnest($ids) AS ids(policy_id)"""
    duckdb.execute(f"COPY ({rows}) TO $path", {"ids": ids, "path": str(path)})
    return path
