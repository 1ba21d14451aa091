"""Files that could be read as something that they are not."""

import gzip
import zipfile
from datetime import date

import duckdb
import polars as pl
import pytest

import experience as xp
from tests.support import CASES, HEADER, MISTYPED_EXITS, WINDOW, ordinary_rows, write_odd_exits

LIVES = pl.read_csv(CASES / "extracts" / "clean.csv", try_parse_dates=True)
DIED = pl.col("status") == "death"
DEATHS = LIVES.filter(DIED, pl.col("exit_date").dt.year().is_between(2010, 2020)).height


def totals(source, **settings):
    return xp.expose(source, **(WINDOW | settings)).summary()["totals"]


def test_dates_that_a_spreadsheet_half_swapped_are_refused():
    def opened_in_the_other_order(name):
        day = pl.col(name)
        swapped, text = day.dt.strftime("%Y-%d-%m"), day.dt.strftime("%d/%m/%Y")
        return pl.when(day.dt.day() <= 12).then(swapped).otherwise(text).alias(name)

    mangled = LIVES.with_columns(map(opened_in_the_other_order, ("birth_date", "entry_date")))
    with pytest.raises(xp.InputError, match="swaps days and months"):
        totals(mangled)


def test_a_given_pattern_restores_a_lost_leading_zero():
    as_numbers = LIVES.with_columns(pl.col(pl.Date).dt.strftime("%d%m%Y").cast(pl.Int64))
    assert totals(as_numbers, date_format="%d%m%Y") == totals(LIVES)


def test_firsts_of_the_month_do_not_become_early_january():
    lives = LIVES.with_columns(pl.col("entry_date").dt.month_start())
    styles = {"birth_date": "%d/%m/%Y", "entry_date": "%m/%d/%Y"}
    written = lives.with_columns(pl.col(name).dt.strftime(style) for name, style in styles.items())
    assert totals(written) == totals(lives)


@pytest.mark.parametrize("style", ["%Y-%m-%d-00.00.00.000000", "%d-%b-%Y 12.00.00.000000 AM"])
@pytest.mark.parametrize("no_date", ["01/01/0001", "00/01/1900", "2999-12-31"])
def test_database_timestamps_and_their_empty_dates(style, no_date):
    written = LIVES.with_columns(pl.col(pl.Date).dt.strftime(style).fill_null(no_date))
    assert totals(written) == totals(LIVES)


def test_deaths_hidden_behind_another_column_stop_the_study():
    paid_to = LIVES.with_columns(
        date_of_death=pl.when(DIED).then("exit_date"),
        exit_date=pl.max_horizontal(pl.col("exit_date").dt.month_start(), "entry_date"),
    ).filter(DIED)
    with pytest.raises(xp.InputError, match="end alive although 'date_of_death'"):
        totals(paid_to.drop("status"))

    two_columns = LIVES.with_columns(
        exit_reason="status", status=pl.col("status").replace("death", "cancelled")
    )
    with pytest.raises(xp.InputError, match="end alive although 'exit_reason'"):
        totals(two_columns)
    assert totals(two_columns, columns={"status": "exit_reason"})["deaths"] == DEATHS


def test_a_lapse_date_ends_a_record_before_its_maturity():
    flagged = LIVES.with_columns(
        dead=DIED,
        death_date=pl.when(DIED).then("exit_date"),
        lapse_date=pl.when(status="withdrawal").then("exit_date"),
        end_date=date(2040, 1, 1),
    )
    assert totals(flagged.drop("status", "exit_date")) == totals(LIVES)


def test_a_placeholder_person_is_refused():
    with pytest.raises(xp.InputError, match="so it is not one person"):
        totals(LIVES.with_columns(person=pl.when(DIED).then(0).otherwise("policy_id")))


@pytest.mark.parametrize(
    ("lives", "settings", "warning"),
    [
        (LIVES, {"end": "2030-12-31", "as_of": None}, "after the extract's date"),
        (pl.concat([LIVES, LIVES.with_columns(amount=1.0)]), {}, "already died in another row"),
        (
            LIVES.with_columns(dod=pl.when(DIED).then("exit_date"))
            .drop("status")
            .rename({"exit_date": "left"}),
            {},
            "one of these gives them: left",
        ),
    ],
)
def test_what_inflates_exposure_or_deaths_is_flagged(lives, settings, warning):
    assert warning in " ".join(xp.expose(lives, **(WINDOW | settings)).warnings)


def test_snapshots_give_each_year_its_amount_and_no_time_to_the_unlisted():
    life = {
        "dob": date(1950, 1, 1),
        "entry_date": date(2000, 1, 1),
        "status": "active",
        "exit_date": None,
    }
    rows = [{**life, "id": 1, "snapshot": 2012 + n, "amount": 100 + 10 * n} for n in range(3)]
    rows.append({**life, "id": 2, "snapshot": 2014, "amount": 1000})
    found = xp.expose(pl.DataFrame(rows), cutoff="none")
    years = found.cells.sums(["year"])
    assert years.select("year", "days").rows() == [(2013, 365), (2014, 730)]
    assert years["amount_exposure"].to_list() == pytest.approx([100 + 10 / 365, 1110 + 10 / 365])
    assert [year["entries"] for year in found.summary()["roll_forward"]] == [0, 1]
    assert "listed later" in " ".join(found.warnings)


def test_a_continuation_with_no_header_is_not_passed_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", HEADER + ordinary_rows(5))
        archive.writestr("b.csv", ordinary_rows(5))
    with pytest.raises(xp.InputError, match=r"b\.csv seems to hold records"):
        totals(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("content", "by", "message"),
    [
        (lambda: "x" * 1_000_001, (), "line of more than 1,000,000"),
        (lambda: HEADER + ordinary_rows(300) + "x" * 5_000_000, (), "line of more than 1,000,000"),
        (lambda: "a," * 2500 + HEADER, (), "2,506 columns"),
        (lambda: gzip.compress(bytes(10_000_000)) * 26, (), "unpacks to more than 250 MB"),
        (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), (), "3 deep"),
        (
            lambda: "name," + HEADER + "".join(f"{n},{ordinary_rows(1)}" for n in range(2001)),
            "name",
            "2,001 ways",
        ),
        (lambda: "width," + HEADER + "1," + ordinary_rows(1), "width", "Rename it"),
    ],
)
def test_limits(content, by, message, write):
    with pytest.raises(xp.InputError, match=message):
        totals(write(content()), by=by)


def test_a_year_alone_among_dates_is_rejected_not_read_as_a_serial(write):
    rows = "a,M,1903-05-05,2011-01-01,,active\nb,M,1948,2011-01-01,,active\n"
    found = xp.expose(write(HEADER + ordinary_rows(30) + rows), **WINDOW)
    assert found.rejected.select("id", "reason").rows() == [("b", "unreadable birth date")]


@pytest.mark.parametrize("kind", ["DATE", "TIMESTAMP"])
def test_a_typed_exit_in_an_impossible_year_is_not_an_open_end(kind, tmp_path):
    path = write_odd_exits(tmp_path / "odd.parquet", kind)

    found = xp.expose(path, **WINDOW)

    assert found.rejected.select("id", "reason").rows() == [
        (day, "unreadable exit date") for day in MISTYPED_EXITS
    ]
    each = (date(2021, 1, 1) - date(2011, 3, 20)).days
    assert found.cells.sums()["days"].item() == found.records.used * each
    with pytest.raises(xp.InputError, match=r"holds '0001-06-30.*Correct their years"):
        xp.expose(path, max_rejected=0, **WINDOW)


def test_a_typed_infinity_is_an_open_end(tmp_path):
    path = tmp_path / "open.parquet"
    row = "'F' AS sex, DATE '1950-01-15' AS birth_date, DATE '2020-01-01' AS entry_date"
    rows = f"SELECT {row}, DATE 'infinity' AS exit_date, 'active' AS status"
    duckdb.execute(f"COPY ({rows}) TO ?", [str(path)])
    assert xp.expose(path, **WINDOW).cells.sums()["days"].item() == 366


@pytest.mark.parametrize("role", ["birth_date", "entry_date", "report_date"])
def test_any_typed_date_in_an_impossible_year_is_unreadable(role):
    lives = LIVES.with_columns(report_date=pl.when(status="death").then("exit_date"))
    died = lives["status"].index_of("death")
    lives[died, role] = date(215, 6, 30)

    found = xp.expose(lives, **WINDOW)

    if role == "report_date":
        assert any(
            "1 record has an unreadable report date" in warning for warning in found.warnings
        )
    else:
        assert found.rejected["reason"].to_list() == [f"unreadable {role.replace('_', ' ')}"]


@pytest.mark.parametrize("pattern", ["%Y%m", "%Y-%m", "%m/%Y"])
@pytest.mark.parametrize("given", [None, "day-first"])
def test_dates_with_no_day_are_asked_about_and_read_beside_whole_ones(pattern, given):
    # As six digits, every one of these entries is also a day of the form 20/08/01.
    entries = [date(2001 + n % 9, 1 + n % 12, 1) for n in range(40)]
    lives = pl.DataFrame(
        {
            "birth_date": [f"{1 + n % 28:02}/03/1950" for n in range(40)],
            "entry_date": [day.strftime(pattern) for day in entries],
            "death_date": ["15/06/2011"] * 40,
        }
    )
    window = {"start": "2000-01-01", "end": "2012-12-31"}
    with pytest.raises(xp.InputError, match=f"(?s)have no day.*--date-format {pattern}$"):
        totals(lives, **window, date_format=given)
    days = sum((date(2011, 6, 15) - entry).days + 1 for entry in entries)
    assert totals(lives, **window, date_format=pattern)["days"] == days
