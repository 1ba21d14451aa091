"""One refusal settles everything, and ends with a command that works."""

import json
import shlex
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import experience as xp
from experience.cli import inspect
from experience.records.headings import Fit, roles_suggested
from tests.support import CASES, HEADER, WINDOW, WINDOW_FLAGS, assert_cells, ordinary_rows

LIVES = pl.read_csv(CASES / "extracts" / "clean.csv", try_parse_dates=True)
EXPECTED = CASES / "extracts" / "expected.cells.csv"
UNCLEAR = LIVES.rename({"entry_date": "V4"}).with_columns(
    pl.col("status").replace({"active": "10", "death": "Claim"})
)


def second_try(cli, *arguments):
    """The summary after at most one refusal, whose last line is run as it stands."""
    outcome = cli("expose", *arguments, "--out", "out")
    if outcome.status:
        program, *pasted = shlex.split(outcome.err.splitlines()[-1])
        outcome = cli(*pasted)
        assert (program, outcome.status) == ("experience", 0), outcome.err
    return json.loads(Path("out/summary.json").read_text())


@pytest.mark.parametrize(
    ("role", "headings"),
    [
        ("birth_date", "INSURED_DOB MBR_BIRTH_DT DTNASC Geburtsdatum Date_naissance birth.yr"),
        ("entry_date", "DateIn DT_INICIO_VIGENCIA Versicherungsbeginn CoverStartDate"),
        ("exit_date", "DateOut last_contact_date DT_FIM_VIGENCIA date_fin_effet"),
        ("withdrawal_date", "LapseEffectiveDate Date_résiliation Year.of.Lapse"),
        ("entry_age", "underwriting.age Eintrittsalter AgeAtEntryMonths"),
        ("status", "lapse.reason MBR_STAT_CD Abgangsgrund"),
        (None, "SPOUSE_DOB SP_DOD MARITAL_STATUS NextPremiumDate birthplace cause_of_death"),
    ],
)
def test_headings_are_read_word_by_word(role, headings):
    for heading in headings.split():
        found = [r for r, fit in roles_suggested(heading).items() if fit >= Fit.WORDS]
        assert found == [role] * bool(role), heading


def test_columns_and_codes_are_settled_together(cli):
    UNCLEAR.write_csv("my policies.csv")
    second_try(cli, "my policies.csv", *WINDOW_FLAGS)
    assert_cells(pl.read_csv("out/cells.csv"), EXPECTED)


def test_a_code_with_no_evidence_gets_no_meaning():
    coded = LIVES.with_columns(pl.col("status").replace({"death": "40", "withdrawal": "20"}))
    with pytest.raises(xp.InputError, match=r"--code MEANING=[24]0 --code MEANING=[24]0$"):
        xp.expose(coded, **WINDOW)


def test_a_few_unknown_codes_are_named_where_no_code_means_death(write):
    path = write(HEADER + ordinary_rows(200) + "x,M,1950-01-15,2011-03-20,2012-01-01,Z9\n")
    with pytest.raises(xp.InputError, match="'Z9'"):
        xp.expose(path, **WINDOW)


def test_a_header_alone_is_not_blamed_on_its_columns(write):
    with pytest.raises(xp.InputError, match="a header and no records"):
        xp.expose(write("MBR_BIRTH_DT,DateIn,DateOut,Situação\n"))


def test_a_heading_is_checked_against_its_values():
    misleading = LIVES.rename({"entry_date": "joined_on", "status": "situação"}).with_columns(
        start_dt=date(1901, 5, 5), estado=pl.lit("SP"), scheme_policy_ref=pl.lit("G1")
    )
    found = xp.expose(misleading.drop("policy_id"), **WINDOW)
    assert_cells(found.cells.observed(), EXPECTED)


def test_a_study_file_of_format_1_gains_no_column(write, tmp_path):
    LIVES.rename({"sex": "Sexe"}).write_csv(tmp_path / "a.csv")
    found = xp.expose(write('format_version = 1\ninput = "a.csv"\n', "study.toml"), **WINDOW)
    assert set(found.cells.observed()["sex"]) == {"all"}


def test_inspect_asks_at_a_terminal_and_writes_the_answers(cli, monkeypatch):
    UNCLEAR.write_csv("a.csv")
    answers = iter(["nonsense", "v4", "active", "death"])
    monkeypatch.setattr(inspect, "_at_terminal", lambda: True)
    monkeypatch.setattr(inspect.typer, "prompt", lambda *_, **__: next(answers))
    assert cli("inspect", "a.csv", *WINDOW_FLAGS).status == 0
    assert_cells(xp.expose("study.toml").cells.observed(), EXPECTED)


def test_ages_in_months_are_asked_about_and_stored(cli, write):
    second_try(cli, write("entry,exit,dead\n720,744,1\n900,906,0\n"))
    rerun = xp.expose("out/study.toml").cells.sums(["age"])
    assert rerun.filter(pl.col("deaths") > 0)["age"].to_list() == [62]
    assert rerun["exposure"].sum() == pytest.approx(2.5, abs=0.01)


def test_repeated_lives_with_no_id_are_noticed(cli):
    monthly = LIVES.join(pl.DataFrame({"month": [1, 2, 3]}), how="cross").drop("policy_id")
    monthly.write_csv("a.csv")
    second_try(cli, "a.csv", *WINDOW_FLAGS)
    assert_cells(pl.read_csv("out/cells.csv"), EXPECTED)
    warnings = xp.expose(monthly.drop("month"), **WINDOW).warnings
    assert any("67% of the rows repeat" in warning for warning in warnings)


def test_yearly_rows_with_a_flag_an_age_and_no_exit_date(cli, write):
    rows = [
        f"{n},2010-01-01,60,{year},1,{int(n < 5 and year == 2012)}\n"
        for n in range(20)
        for year in range(2010, 2013 if n < 5 else 2015)
    ]
    path = write("client_no,issue_date,issue_age,cal_year,exposure,died\n" + "".join(rows))
    totals = second_try(cli, path, "--start", "2010-01-01", "--end", "2014-12-31")["totals"]
    assert (totals["days"], totals["deaths"]) == (5 * (730 + 183) + 15 * 1826, 5)


def test_spells_by_age_alone_are_not_merged(write):
    rows = (f"{n},{60.5 + k},{61.5 + k},0,{2000 + k}\n" for n in range(10) for k in range(3))
    found = xp.expose(write("id,enter,exit,event,year\n" + "".join(rows)))
    assert found.cells.sums()["days"].item() == 30 * 365


def test_a_window_does_not_run_on_with_only_the_dead():
    last = date(2017, 12, 31)
    died = pl.col("status") == "death"
    lives = LIVES.filter(pl.col("entry_date") < last, pl.col("status") != "withdrawal")
    lives = lives.with_columns(exit_date=pl.when(died).then("exit_date").otherwise(last))
    assert xp.expose(lives).window.end == last
    assert "only those who died" in " ".join(xp.expose(lives, **WINDOW).warnings)


def test_years_alone_are_read_at_their_middle(write):
    rows = "1950-01-01,2011,2011,\n1950-01-01,2011,2012,\n1950-01-01,2011,,\n"
    found = xp.expose(write("dob,issue_year,death_year,lapse_year\n" + rows))
    assert found.cells.sums(["year"])["year", "days", "deaths"].rows() == [
        (2011, 93 + 184 + 184, 1),
        (2012, 183 + 366, 1),
    ]
    assert "assumed to be 1 July" in " ".join(found.summary()["notes"])


def test_years_of_birth_and_death_do_not_age_the_dead(write):
    rows = "".join(f"{n},1950,2000,2010\n" for n in range(10))
    found = xp.expose(write("id,birth_year,entry_year,death_year\n" + rows)).cells.sums(["age"])
    assert found.filter(pl.col("deaths") > 0)["age", "deaths"].rows() == [(59, 5), (60, 5)]


@pytest.mark.parametrize(
    ("name", "flags", "days", "deaths"),
    [
        ("frefictivetable2.csv.gz", "", 110_763_203, 4526),
        ("portefeuille_deces.csv.gz", "--start 2008-01-01 --end 2017-12-31", 300_657_736, 4587),
        ("eusaving.csv.gz", "--start 1999-01-01 --end 2007-12-31", 23_689_271, 195),
        ("actxps_census.csv.gz", "--end 2019-12-31", 47_910_131, 1770),
        ("flchain.csv", "", round(78_924.15332 * 365.25) + 2169, 2169),
    ],
)
def test_other_peoples_files(name, flags, days, deaths, cli, reference_data):
    summary = second_try(cli, reference_data / name, *flags.split())
    assert (summary["totals"]["days"], summary["totals"]["deaths"]) == (days, deaths)
    assert not any("birth" in warning for warning in summary["warnings"])


def test_mortexp_has_a_row_for_each_policy_and_month(reference_data):
    found = xp.expose(reference_data / "mortexp.csv.gz", start="1983-01-01", end="2024-02-29")
    assert (found.records.used, found.summary()["totals"]["deaths"]) == (1000, 315)
    # Its own exposure column, which sums to 14,295.43 years, drops a day from every month.
    rows = pl.read_csv(reference_data / "mortexp.csv.gz", null_values="NA", infer_schema=False)
    lives = rows.unique("POLICY_HOLDER").select(pl.col("^.*_DATE$").str.to_date())
    days = lives["TERMINATION_DATE"].fill_null(date(2024, 3, 1)) - lives["ISSUE_DATE"]
    assert found.summary()["totals"]["days"] == days.dt.total_days().sum() + 315
