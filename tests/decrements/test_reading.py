from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import experience as xp
from tests.support import ROOT

WINDOW = {"start": "2005-01-01", "end": "2024-12-31"}
STATUS, EXIT = pl.col("status"), pl.col("exit_date")
LAPSED = STATUS == "lapse"


@pytest.fixture(scope="module")
def bare(office):
    return office[::4].select("issue_date", "exit_date", "status")


def counts(source, **settings):
    found = xp.decrement(source, **WINDOW | settings)
    return found.rates.select("duration", "events", "annual_exposure")


@pytest.mark.parametrize(
    ("columns", "event"),
    [
        ({"status": STATUS.replace({"active": "IF", "lapse": "L", "death": "X"})}, "L"),
        ({"status": STATUS.replace("lapse", "paid-up")}, "paid up"),
        ({"status": None, "how": STATUS.replace({"active": "IF", "lapse": "L"})}, "L"),
        ({"status": None, "lapsed": LAPSED.cast(int), "smoker": pl.lit(1)}, "1"),
        ({"status": None, "lapse_date": pl.when(LAPSED).then(EXIT)}, "lapse_date"),
        ({"status": STATUS.replace("lapse", "ended"), "why": pl.when(LAPSED).then(7)}, "7"),
        ({"dob": pl.when(LAPSED).then(date(1960, 1, 1)), "sex": pl.lit("?")}, "withdrawal"),
    ],
)
def test_any_layout_gives_the_same_lapses(bare, write, columns, event):
    dropped = [name for name, own in columns.items() if own is None]
    layout = bare.with_columns(**columns).drop(dropped)
    found = counts(write(layout.write_csv()), event=event)
    # A death that is not known to be one loses its last day.
    assert_frame_equal(found, counts(bare, event="lapse"), abs_tol=0.1)


def test_an_event_that_is_absent_or_ambiguous_is_refused(bare):
    with pytest.raises(xp.InputError, match=r"ends in `surrender`.*'lapse' \(\d+\)"):
        xp.decrement(bare, event="lapse,surrender")
    with pytest.raises(xp.InputError, match="--event-column"):
        xp.decrement(bare.with_columns(a=LAPSED.cast(int), b=1), event=1)
    with pytest.raises(xp.InputError, match="still in force"):
        xp.decrement(bare.with_columns(channel=pl.lit("bank")).filter(~LAPSED), event="bank")
    with pytest.raises(xp.InputError, match="birth_date or entry_age"):
        xp.decrement(bare, event="lapse", by="age")


def test_lost_events_are_warned_of(bare):
    first = LAPSED & (LAPSED.cum_sum() <= 20)
    undated = bare.with_columns(exit_date=pl.when(~first).then(EXIT))
    assert "20 rejected rows end in the event" in xp.decrement(undated, event="lapse").warnings[0]
    not_taken = bare.with_columns(exit_date=pl.when(first).then("issue_date").otherwise(EXIT))
    assert (
        "20 events fall on the day of entry" in xp.decrement(not_taken, event="lapse").warnings[0]
    )
    matured = undated.with_columns(status=pl.when(first).then(pl.lit("MAT")).otherwise(STATUS))
    assert "'MAT' (20)" in xp.decrement(matured, event="lapse").warnings[0]


def test_death_by_one_cause(reference_data):
    file = reference_data / "flchain.csv"
    found = xp.decrement(file, event="Circulatory", units={"follow_up": "days"})
    rows = pl.read_csv(file, null_values="NA")
    totals = found.summary()["totals"]
    assert totals["events"] == (rows["chapter"] == "Circulatory").sum()
    assert totals["days"] == rows["futime"].sum() + rows["death"].sum()


def test_years_whose_exits_were_purged_are_left_out(office):
    whole = xp.decrement(office, event="lapse")
    assert (whole.window.start.year, whole.warnings) == (2005, [])
    found = xp.decrement(office.filter(EXIT.is_null() | (EXIT.dt.year() >= 2016)), event="lapse")
    assert found.window.start == date(2016, 1, 1)
    assert "seem to be missing" in found.warnings[0]


def test_a_studys_withdrawals_run_past_the_deaths_cut_off(sample_study, sample_output):
    own, summary = sample_study.analysis()["withdrawals_by_segment"], sample_study.summary()
    assert summary["window"]["end"] < summary["withdrawals"]["window"]["end"] == "2005-06-30"
    assert summary["totals"]["withdrawals"] < own["events"].sum()
    for study_file in (ROOT / "sample_data", sample_output):
        # Asking for sex and age rejects the same rows as the study does.
        asked = {"event": "withdrawal", "by": ["region", "sex"], "ages": "0-130"}
        alone = xp.decrement(study_file / "study.toml", **asked).rates_by(["region", "duration"])
        assert_frame_equal(alone, own.select(alone.columns))


def test_the_folder_repeats_itself_and_its_rates_read_back(office, write, cli, tmp_path):
    file = write(office[::4].rename({"smoker": "q"}).write_csv())
    write("policy_year,q\n1+,0.05\n", "my basis.csv")
    flags = ["--event", "lapse", "--by", "product", "--by", "q", "--expected", "my basis.csv"]
    assert cli("decrement", file, *flags, "--lang", "es", "--out", "a").status == 0
    assert cli("decrement", "a/study.toml", "--out", "b").status == 0
    assert (tmp_path / "a/rates.csv").read_bytes() == (tmp_path / "b/rates.csv").read_bytes()
    assert "Tasas por año de póliza" in (tmp_path / "b/report.html").read_text("utf-8")
    again = xp.decrement("a/study.toml", expected="a/assumption.csv").rates
    assert again["q_expected"].to_list() == pytest.approx(again["q_smooth"].to_list())
    assert "experience decrement" in cli("study", "a/study.toml").err
    assert cli("expose", file, "--out", "a").status == 2
    assert cli("diff", "a", "b").status == 2
