"""The language of --where and --derive, against values worked out by hand or in plain Python."""

import random
from datetime import date

import polars as pl
import pytest

from experience.errors import InputError
from experience.files.options import FileOptions
from experience.files.sheet import Sheet
from experience.records.expressions.calls import NAMES
from experience.records.expressions.parser import parse_all
from experience.records.expressions.sheets import sift_sheet
from experience.records.options import ExpressionOptions
from tests.expression_cases import COLUMNS, RESULTS
from tests.support import ROOT, anniversary, completed_years, random_lives


def sift(columns=COLUMNS, **options):
    cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    rows = pl.Series(range(cells.height))
    sheet = Sheet("a.csv", cells, rows, FileOptions(), ";", (), parts=rows.cast(pl.String))
    found, warnings = sift_sheet(sheet, ExpressionOptions(**options))
    return found, [warning.text() for warning in warnings]


def kept(where, columns=COLUMNS):
    return sift(columns, where=where)[0].rows.to_list()


def test_each_operator_and_function():
    names = {f"r{n}": formula for n, formula in enumerate(RESULTS)}
    cells = sift(derive={name: f"text({formula})" for name, formula in names.items()})[0].cells
    assert {formula: cells[name].to_list() for name, formula in names.items()} == RESULTS


def test_every_function_is_tested_and_in_the_manual():
    manual = (ROOT / "docs/how-to/expressions.md").read_text(encoding="utf-8")
    for text in (manual, " ".join(RESULTS)):
        assert [name for name in NAMES if f"{name}(" not in text] == []


def test_years_and_months_follow_the_rule_for_29_february():
    lives = random_lives(4, 300)
    born, entered = ([life[key] for life in lives] for key in ("birth_date", "entry_date"))
    columns = {"a": [f"{day:%d/%m/%Y}" for day in born], "b": [f"{day:%Y%m%d}" for day in entered]}
    derive = {"age": "years_between(a, b)", "on": "add_months(a, 14)", "days": "b - a"}
    pairs = zip(born, entered, strict=True)
    assert sift(columns, derive=derive)[0].cells.select(*derive).rows() == [
        (str(completed_years(a, b)), str(anniversary(a, 1, 2)), str((b - a).days)) for a, b in pairs
    ]


def test_random_conditions_are_true_false_blank_or_unread_as_in_plain_logic():
    draw, values = random.Random(1), ["1", "3", None, "?!"]

    def condition(depth):
        """Its text, and its outcome for a row: True, False, None or "unread"."""
        if not depth:
            name = draw.choice("ab")
            return f"{name} > 2", lambda row: {"1": False, "3": True, None: None}.get(
                row[name], "unread"
            )
        (x, left), (y, right) = condition(depth - 1), condition(draw.randrange(depth))
        word = draw.choice(["and", "or", "not"])
        if word == "not":
            return f"not ({x})", lambda row: {True: False, False: True}.get(left(row), left(row))
        order = [word == "or", "unread", None, word != "or"]
        return f"({x}) {word} ({y})", lambda row: min(left(row), right(row), key=order.index)

    for _ in range(3):
        text, outcome = condition(3)
        rows = [{"a": a, "b": b} for a in values for b in values]
        clear = [row for row in rows if outcome(row) != "unread"]
        columns = {name: [row[name] for row in clear] for name in "ab"}
        found = sift(columns, derive={"x": text})[0].cells["x"].to_list()
        assert found == [{True: "true", False: "false"}.get(outcome(row)) for row in clear], text
        with pytest.raises(InputError, match=f"in {len(rows) - len(clear)} rows"):
            sift({name: [row[name] for row in rows] for name in "ab"}, where=text)


@pytest.mark.parametrize(
    ("where", "values", "rows"),
    [
        ("x > 2", ["1.234,50", "1,5", "10", "(3,00)"], [0, 2]),
        ("x > '9'", ["10", "8"], [0]),
        ("x = 7", ["007", "7.0", "70"], [0, 1]),
        ("x = '007'", ["007", "7", ' ="007"'.strip()], [0, 2]),
        ("x >= '2010-01-01'", ["31/12/2009", "02/01/2010 08:00"], [1]),
        ("x < 2010-02-01", ["01/13/2010", "02/01/2010"], [0]),
        ("x > 20100101", ["31122009", "13012010"], [1]),
        ("date(x, '%m/%d/%Y') < '2010-02-01'", ["01/02/2010", "02/01/2010"], [0]),
        ("year(date(x, 1930)) > 2000", ["15/03/45", "14/03/05", "13/03/99"], [1]),
        ("x is null", ["2010-01-01", "9999-12-31", "00/00/0000", "NA", None], [1, 2, 3, 4]),
        ("x > '2015-01-01'", ["2010-01-01", "9999-12-31", "1900-01-01"], [1]),
        ("nullif(x, 'ongoing') is null", ["13/01/2010", "14/01/2010", "ongoing"], [2]),
        ("text(x) > 9", ["10", "8"], [0]),
        ("x = 'NA'", ["NA", "EU"], [0]),
        ("x <> ''", ["A", None], [0]),
        ("x <> 'Total' and x >= 60", ["59", "60", "Total"], [1]),
        ("x", ["Y", "n", "1"], [0, 2]),
        ("x = 'a''); drop table t; --'", ["a'); drop table t; --", "b"], [0]),
    ],
)
def test_text_is_read_for_what_it_holds(where, values, rows):
    assert kept(where, {"x": values}) == rows


def test_two_columns_are_compared_as_what_they_hold_and_lend_each_other_their_order():
    columns = {"a": ["02/03/2010", "01/04/2010"], "b": ["15/03/2010"] * 2, "m": ["9", "20"]}
    assert kept("a < b", columns) == [0]
    assert kept("m < n", columns | {"n": ["10", "3"]}) == [0]


@pytest.mark.parametrize(
    ("where", "values", "cause"),
    [
        ("x > 0", ["1.234", "2.500"], "--decimal"),
        ("x > 0", ["12", "twelve"], "row 1 has 'twelve'"),
        ("x >= '2010-01-01'", ["01/02/2010", "03/04/2010"], "--date-format"),
        ("x >= '2010-01-01'", ["15/02/10", "23/04/99"], "two-digit years"),
        ("x >= '01/02/2010'", ["15/02/2010"], "Write a date as"),
        ("x >= 2010", ["15/02/2010"], "Write a date as"),
        ("x >= '2010-01'", ["Jan 2010"], "alphabetical"),
        ("x + 0 > 1", ["0", "?!"], "cannot be read as a number"),
        ("1 / x > 1", ["0", "2"], "1 / x has no result"),
        ("year(make_date(x, 2, 29)) > 1", ["2012", "2013"], "has no result"),
        ("x = '1900-01-01'", ["01/01/1900"], "IS NULL"),
        ("x = NULL", ["1"], "IS NULL"),
        ('x = "A"', ["A"], "single quotes"),
        ("x = 'b'", ["A"], "excludes all 1 rows.*'A'"),
        ("left(x) = 'b'", ["A"], "takes 2"),
        ("read_csv('a.csv') = 1", ["A"], "no function read_csv"),
        ("current_setting('threads') = 1", ["A"], "no function"),
    ],
)
def test_what_could_be_wrong_is_refused(where, values, cause):
    with pytest.raises(InputError, match=cause):
        kept(where, {"x": values})


def test_day_counts_under_the_name_of_a_date_are_not_compared_with_a_year():
    columns = {"EntryDate": ["40178", "40179"]}
    assert kept("entrydate >= '2010-01-01'", columns) == [1]
    with pytest.raises(InputError, match="date is needed"):
        kept("entrydate >= 2010", columns)


@pytest.mark.parametrize(
    "text",
    [
        "x in (select 1)",
        "x = 1; drop table t",
        "x = 1 -- note",
        "x = 1 /* note */",
        "x > 1,5",
        "x > 31/12/2010",
        "x = 12345678901234567",
        "x = ‘A’",
        "1 < x < 3",
        "x = 'open",
        "x::date",
        "(" * 500 + "x" + ")" * 500,
        "x" + " + 1" * 500,
        "not " * 500 + "x",
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_not_parsed(text):
    with pytest.raises(InputError, match="--where is not understood at"):
        parse_all(text, {})


def test_any_run_of_tokens_is_parsed_or_refused():
    draw, outcomes = random.Random(2), set()
    words = "x 1 'a' ( ) , + - = and not case when then else end in is null between cast as date"
    for _ in range(3000):
        try:
            parse_all(" ".join(draw.choices(words.split(), k=draw.randint(1, 7))), {})
            outcomes.add("parsed")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"parsed", "refused"}


def test_slips_and_blanks_are_warned_of():
    warnings = sift({"x": ["A", "a", None, "C"]}, where="x = 'A'")[1]
    assert "1 row is excluded only because" in warnings[0]
    assert "also holds 'a'" in warnings[1]
    assert "'B', which no row has" in sift({"x": ["A"]}, where="x <> 'B'")[1][0]


@pytest.mark.parametrize(
    ("derive", "cause"),
    [({"Amount": "1"}, "already"), ({"a": "b + 1", "b": "a"}, "from itself")],
)
def test_a_derived_column_is_new(derive, cause):
    with pytest.raises(InputError, match=cause):
        sift(derive=derive)


def test_a_derived_number_suits_a_sheet_with_decimal_commas():
    sheet = sift(where="amount > 0", derive={"part": "amount / 1000"})[0]
    assert sheet.numbers(["amount", "part"]).rows() == [(1234.5, 1.2345)]
    assert date.fromisoformat(sift(derive={"d": "date(born)"})[0].cells["d"][0]).day == 29
