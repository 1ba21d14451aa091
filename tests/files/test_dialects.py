import csv
import gzip
import io
import random
from datetime import date

import pytest

import experience as xp
from tests.support import HEADER, WINDOW, assert_counted, count_day_by_day, random_lives

MESES = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
DATE_STYLES = [
    *(
        lambda day, pattern=pattern: day.strftime(pattern)
        for pattern in (
            *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d%m%Y"),
            *("%d-%b-%Y", "%d%b%Y", "%B %d, %Y", "%d-%b-%y", "%d/%m/%y", "%m-%d-%y", "%y%m%d"),
            *("%Y-%m-%dT13:05:00Z", "%m/%d/%Y 12:00:00 AM", "%d%b%Y:00:00:00", "%A, %d %B %Y"),
        )
    ),
    lambda day: f"{day.day}/{day.month}/{day.year} 0:00",
    lambda day: f"{day.day} de {MESES.split()[day.month - 1]} de {day.year}",
    lambda day: f"{day.day}-{MESES.split()[day.month - 1][:3]}.-{day.year}",
    lambda day: str((day - date(1899, 12, 30)).days),
    lambda day: day.isoformat() if day.day % 2 else day.strftime("%d %b %Y"),
]
AMOUNT_STYLES = [
    "{:.2f}".format,
    "${:,.2f}".format,
    "USD {:,.2f}".format,
    lambda amount: f"{amount:,.2f} €".translate(str.maketrans(",.", ".,")),
    lambda amount: f"{amount:,.2f}".translate(str.maketrans(",.", "\xa0,")),
]
HEADERS = [
    ["policy_id", "sex", "birth_date", "entry_date", "exit_date", "status", "amount"],
    ["POL_NUM", "Gender", "D.O.B.", "Issue Date", "TermDate", "Policy Status", "Sum Assured ($)"],
    ["Nº Póliza", "GÉNERO", "F. Nacimiento", "Fecha de alta", "fecha_baja", "Situación", "Renta"],
]
SEXES = [("M", "F"), ("H", "M"), ("1", "2"), ("Varón", "Mujer"), ("MALE", "Female")]
STATUSES = [("In Force", "Deceased", "Lapsed"), ("VIGENTE", "Defunción", "Rescate")]


@pytest.mark.parametrize("seed", range(len(DATE_STYLES) * 2))
def test_random_dialects_give_the_same_cells(seed, write):
    draw = random.Random(seed)
    lives = random_lives(seed, 50)
    show_date, show_amount = DATE_STYLES[seed % len(DATE_STYLES)], draw.choice(AMOUNT_STYLES)
    sexes = dict(zip(("male", "female"), draw.choice(SEXES), strict=True))
    statuses = dict(zip(("active", "death", "withdrawal"), draw.choice(STATUSES), strict=True))
    no_date = draw.choice(["", "NULL", "N/A", ".", "0", "9999-12-31", "00/00/0000"])
    rows = [draw.choice(HEADERS)] + [
        [
            life["policy_id"],
            sexes[life["sex"]],
            show_date(life["birth_date"]),
            show_date(life["entry_date"]),
            show_date(life["exit_date"]) if life["exit_date"] else no_date,
            statuses[life["status"]],
            show_amount(life["amount"]),
        ]
        for life in lives
    ]
    order, pad = draw.sample(range(7), 7), draw.choice(["{}", " {} "])
    rows = [[pad.format(row[place]) for place in order] for row in rows]
    rows.insert(20, draw.choice([[], [""] * 7]))
    titles = draw.choice([[], [["Cartera, año 2021"], []], [["Run on", "2021-12-31"]]])
    footers = draw.choice([[], [[], ["Total", "50", *[""] * 5]], [["50 rows selected"]]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw.choice(",;\t|"),
        lineterminator=draw.choice(["\n", "\r\n"]),
        quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(titles + rows + footers)
    content = text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    found = xp.expose(write(draw.choice([bytes, gzip.compress])(content)), **WINDOW)

    assert (found.records.read, found.records.rejected) == (50, 0)
    expected = count_day_by_day(lives, date(2010, 1, 1), date(2020, 12, 31))
    assert_counted(found.cells.observed(), expected)


def rows(*dates):
    return "".join(f"{n},F,{born},{entry},,active\n" for n, (born, entry) in enumerate(dates))


def test_one_late_date_in_a_sibling_column_settles_the_order(write):
    text = HEADER + rows(*[("01/02/1950", "03/04/2020")] * 6000, ("01/02/1950", "12/31/2020"))
    days_from_4_march = 303
    assert xp.expose(write(text), **WINDOW).cells.sums()["days"][0] == 6000 * days_from_4_march + 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            rows(
                *[
                    ("13/02/1950", "2011-01-01"),
                    ("02/13/1950", "2011-01-01"),
                    ("02/03/1950", "2011-01-01"),
                ]
                * 9
            ),
            "(?s)more than one order.*--date-format",
        ),
        (rows(("-3000", "18700")), "--date-format excel, excel-1904, sas"),
        (
            "1,M,1950-01-01,2011-01-01,,active\n2,H,1950-01-01,2011-01-01,,active\n3,F,1950-01-01,2011-01-01,,active\n",
            "male or mujer",
        ),
    ],
)
def test_what_could_be_read_two_ways_is_refused(text, message, write):
    with pytest.raises(xp.InputError, match=message):
        xp.expose(write(HEADER + text), **WINDOW)


@pytest.mark.parametrize(
    ("born", "entry", "date_format"),
    [
        ("01/02/1950", "01/12/2020", "%d/%m/%Y"),
        ("02/01/1950", "12/01/2020", "month-first"),
        ("01/02/1950", "01/12/2020", "DD/MM/YYYY"),
        ("-3621", "22250", "sas"),
    ],
)
def test_a_given_date_format_settles_it(born, entry, date_format, write):
    found = xp.expose(write(HEADER + rows((born, entry))), date_format=date_format, **WINDOW)
    assert found.cells.observed().select("age", "days").rows() == [(70, 31)]


def test_thousands_or_decimals_needs_a_choice(write):
    path = write("dob;entry_date;death_date;amount\n1950-01-01;2011-01-01;2011-01-01;1.234\n")
    with pytest.raises(xp.InputError, match=r"'1.234' could hold thousands or decimals.*--decimal"):
        xp.expose(path, **WINDOW)
    assert xp.expose(path, decimal="comma", **WINDOW).cells.sums()["amount_deaths"][0] == 1234


def test_m_alone_under_a_spanish_name_is_refused(write):
    with pytest.raises(xp.InputError, match="--code male=M or --code female=M"):
        xp.expose(write("sexo,dob,entry_date,death_date\nM,1950-01-01,2011-01-01,\n"), **WINDOW)
