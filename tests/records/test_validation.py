import gzip

import pytest

import experience as xp
from tests.support import CASES, HEADER, WINDOW, WINDOW_FLAGS, assert_cells, ordinary_rows

EXTRACTS = sorted(p.name for p in (CASES / "extracts").iterdir() if "expected" not in p.name)


@pytest.mark.parametrize("name", EXTRACTS)
def test_every_way_of_saving_gives_the_same_cells(name):
    found = xp.expose(CASES / "extracts" / name, **WINDOW)
    assert_cells(found.cells.observed(), CASES / "extracts" / "expected.cells.csv")
    assert (found.records.read, found.records.rejected) == (250, 0)
    clean = xp.expose(CASES / "extracts" / "clean.csv", **WINDOW)
    assert found.cells.frame["amount_exposure"].to_list() == pytest.approx(
        clean.cells.frame["amount_exposure"].to_list()
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("day_or_month.csv", ["--date-format"]),
        ("unknown_status.csv", ["'10' (", "'40' (", "--code"]),
        ("sex_zero_one.csv", ["'0' (", "'1' (", "--code"]),
        ("no_birth_date.csv", ["birth_date", "'entry_date'", "--column"]),
    ],
)
def test_ambiguous_files_are_refused(name, words, cli, tmp_path):
    outcome = cli("study", CASES / "refused" / name, *WINDOW_FLAGS)
    assert outcome.status == 2
    assert all(word in outcome.err for word in [name, *words]), outcome.err
    assert not list(tmp_path.iterdir())


def test_each_rejection_has_its_row_and_reason(write):
    bad = {
        "a,M,,2011-01-01,,active": "missing birth date",
        "b,M,1950-02-30,2011-01-01,,active": "unreadable birth date",
        "c,M,1950-01-01,,,active": "missing entry date",
        "d,M,1950-01-01,soon,,active": "unreadable entry date",
        "e,X,1950-01-01,2011-01-01,,active": "missing or unknown sex",
        "f,M,1950-01-01,2011-01-01,,": "missing or unknown status",
        "g,M,1950-01-01,2011-01-01,never,active": "unreadable exit date",
        "h,M,1950-01-01,1949-01-01,,active": "entry before birth",
        "i,M,1950-01-01,2011-01-01,2010-12-31,death": "exit before entry",
        "j,M,1950-01-01,2011-01-01,,death": "death with no date",
        "k,M,1950-01-01,2011-01-01,9999-12-31,lapse": "withdrawal with no date",
    }
    found = xp.expose(write(HEADER + ordinary_rows(300) + "\n".join(bad)), **WINDOW)
    assert found.rejected.select("row", "id", "reason").rows() == [
        (row, line[0], reason) for row, (line, reason) in enumerate(bad.items(), 302)
    ]
    assert found.rejected["birth_date"][1] == "1950-02-30"


def test_repeats_count_once_and_overlaps_are_kept_with_a_warning(write):
    rows = [
        "1,M,1950-01-01,2011-01-01,2012-01-01,lapse",
        "1,M,1950-01-01,2011-01-01,2012-01-01,lapse",
        "1,M,1950-01-01,2012-01-01,2013-01-01,lapse",
        "2,F,1950-01-01,2011-01-01,2012-01-01,lapse",
        "2,F,1950-01-01,2011-12-31,2012-01-01,lapse",
        ",F,1950-01-01,2011-01-01,2011-01-02,lapse",
        ",F,1950-01-01,2011-01-01,2011-01-02,lapse",
        "3,F,1950-01-01,2021-01-01,,active",
    ]
    found = xp.expose(write(HEADER + "\n".join(rows)), **WINDOW)
    assert vars(found.records) == {
        "read": 8,
        "used": 6,
        "outside_window": 1,
        "duplicates": 1,
        "rejected": 0,
        "excluded": 0,
    }
    assert found.summary()["totals"]["days"] == 365 + 366 + 365 + 1 + 2
    assert any(warning.startswith("1 row overlaps") for warning in found.warnings)


def test_the_study_stops_past_the_limit_on_rejections(write):
    bad = "x,M,,2011-01-01,,active\n"
    assert xp.expose(write(HEADER + ordinary_rows(95) + bad * 5), **WINDOW).records.rejected == 5
    path = write(HEADER + ordinary_rows(94) + bad * 6)
    with pytest.raises(
        xp.InputError, match=r"(?s)6 of the 100.*missing birth date.*--max-rejected"
    ):
        xp.expose(path, **WINDOW)
    assert xp.expose(path, max_rejected=0.1, **WINDOW).records.rejected == 6


def test_only_birth_entry_and_exit_are_needed(write):
    path = write(gzip.compress(b"dob,issue_date,date_of_death\n1950-01-01,2011-01-01,2011-01-10\n"))
    assert xp.expose(path, **WINDOW).cells.observed().rows() == [
        ("all", 61, 2011, 10, 10 / 365, 1, 0)
    ]


def test_columns_and_codes_can_be_given(cli, write):
    path = write("k,s,b,e,x,st\n1,0,1950-01-01,2011-01-01,2011-01-10,40\n")
    columns = ["id=k", "sex=s", "birth_date=b", "entry_date=e", "exit_date=x", "status=st"]
    flags = [f"--column={pair}" for pair in columns] + ["--code=female=0", "--code=death=40,41"]
    outcome = cli("expose", path, *WINDOW_FLAGS, *flags, "--out", "out")
    assert "40 = death" in outcome.out
    assert (
        (path.parent / "out/cells.csv").read_text().splitlines()[1].startswith("female,61,2011,10,")
    )


@pytest.mark.parametrize(
    "late_row",
    [
        "z,male,1950-01-15,2011-03-20,2011-03-29,Deceased,1234.5",
        "z,M,15/01/1950,2011-03-20,29 Mar 2011,death,1234.5",
        'z,M,1950-01-15,2011-03-20,2011-03-29,death,"$1,234.50"',
    ],
)
def test_a_new_form_far_down_the_file_is_still_read(late_row, write):
    rows = (
        ordinary_rows(5000).replace("\n", ",10\n")
        + "y,M,1950-01-15,2021-01-01,2021-02-02,death,1\n"
    )
    found = xp.expose(write(HEADER.replace("\n", ",amount\n") + rows + late_row), **WINDOW)
    totals = found.cells.sums().row(0, named=True)
    assert (found.records.rejected, totals["deaths"], totals["amount_deaths"]) == (0, 1, 1234.5)


def test_quotes_in_names_and_values_stay_text(write):
    header = HEADER.replace("\n", ',"it\'s ""x""; --"\n')
    path = write(header + "1,M,1950-01-01,2011-01-01,,o'k,');drop\n", "it's [1].csv")
    found = xp.expose(path, by='it\'s "x"; --', codes={"active": "o'k"}, **WINDOW)
    assert set(found.cells.observed()['it\'s "x"; --']) == {"');drop"}


def test_codes_first_met_far_down_the_file_are_counted_or_given_their_meaning(write):
    late = "x,U,1950-01-15,2011-03-20,,active\n" * 3 + "y,M,1950-01-15,2011-03-20,,\n"
    path = write(HEADER + ordinary_rows(5000) + late)
    assert "'U' (3)" in " ".join(xp.expose(path, **WINDOW).warnings)
    assert xp.expose(path, codes={"active": ""}, **WINDOW).records.rejected == 3


@pytest.mark.parametrize(
    ("found", "listed"),
    [
        ({"it's": 1200, "9": 1, "101": 40}, "\"it's\" (1,200), '101' (40), '9' (1)."),
        ({"X": 2, "1950-03-02": 9, "4711": 1}, "'X' (2), values listed only in rejected.csv."),
    ],
)
def test_unknown_codes_that_could_identify_someone_are_withheld(found, listed, write):
    sexes = ["M", *(code for code, count in found.items() for _ in range(count))]
    rows = "".join(f"{n},{sex},1950-01-01,2010-01-01,,active\n" for n, sex in enumerate(sexes))
    counted = xp.expose(write(HEADER + rows), max_rejected=0.9999, **WINDOW)
    assert any(listed in warning for warning in counted.warnings)


def test_codes_padded_with_nul_keep_their_meaning(write):
    rows = "1,F\0,1950-01-01,2020-01-01,,active\0\n"
    rows += "2,M\0,1950-01-01,2020-01-01,2020-01-10,death\0\0\n"
    totals = xp.expose(write(HEADER + rows), **WINDOW).cells.sums()
    assert totals.select("days", "deaths").row(0) == (366 + 10, 1)
