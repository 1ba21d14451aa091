import random
from datetime import date
from math import log

import polars as pl
import pytest

import experience as xp
from tests.support import (
    DAY,
    END,
    HEADER,
    START,
    WINDOW,
    assert_counted,
    count_day_by_day,
    lives_frame,
    random_lives,
)


def totals(found):
    return found.summary()["totals"]


def test_oldmort_has_a_decimal_birth_date_and_two_ages(reference_data):
    found = xp.expose(reference_data / "oldmort.csv")
    assert totals(found)["deaths"] == 1971
    assert totals(found)["exposure"] == pytest.approx(37_824, abs=found.records.read / 365)


def test_dmlate_has_decimal_years(reference_data):
    found = xp.expose(reference_data / "dmlate.csv", columns={"entry_date": "dodm"})
    assert totals(found)["deaths"] == 2503
    assert totals(found)["exposure"] == pytest.approx(54_273.27, abs=found.records.read / 365)


@pytest.mark.parametrize(("letter", "mode", "dispersion"), [("M", 86.37, 9.83), ("F", 92.16, 8.11)])
def test_canlifins_has_only_ages(letter, mode, dispersion, reference_data):
    couples = pl.read_csv(reference_data / "canlifins.csv", infer_schema_length=None)
    entry, death = pl.col(f"EntryAge{letter}"), pl.col(f"DeathTime{letter}")
    time = pl.when(death > 0).then(death).otherwise("AnnuityExpiredM")
    lives = couples.select(entry_age=entry, exit_age=entry + time, dead=death > 0)
    found = xp.study(lives, method="gompertz", ages="0-120")
    assert totals(found)["deaths"] == lives["dead"].sum()
    years = (lives["exit_age"] - lives["entry_age"]).sum()
    assert totals(found)["exposure"] == pytest.approx(years, abs=lives.height / 365)
    a, b = found.summary()["graduation"]["all"]["parameters"].values()
    assert (log(b / a) / b, 1 / b) == pytest.approx((mode, dispersion), abs=0.05)
    assert (found.window, found.cells.observed()["year"].count()) == (None, 0)


def test_a_whole_age_at_entry_stands_for_half_a_year_more(write):
    path = write("issue_date,issue_age,death_date\n2011-01-01,60,2011-12-31\n")
    found = xp.expose(path, **WINDOW)
    assert found.cells.sums(["age"]).select("age", "days", "deaths").rows() == [
        (60, 182, 0),
        (61, 183, 1),
    ]
    assert "half a year older" in " ".join(found.summary()["notes"])


def test_the_first_of_separate_exit_dates_ends_the_record(write):
    rows = ["2011-01-10,2011-01-05", "2011-01-05,2011-01-10", "2011-01-05,2011-01-05"]
    text = "dob,entry_date,death_date,lapse_date\n" + "".join(
        f"1950-06-01,2011-01-01,{r}\n" for r in rows
    )
    found = totals(xp.expose(write(text), **WINDOW))
    assert (found["days"], found["deaths"], found["withdrawals"]) == (4 + 5 + 5, 2, 1)


def test_duration_runs_on_across_the_spells_of_a_policy(write):
    rows = (
        "1,M,1950-01-01,2011-01-01,2013-01-01,active\n1,M,1950-01-01,2013-01-01,2013-01-10,death\n"
    )
    cells = xp.expose(write(HEADER + rows), by="duration", **WINDOW).cells
    assert cells.sums(["duration"]).select("duration", "days").rows() == [
        (0, 365),
        (1, 366),
        (2, 10),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_a_persons_policies_are_one_life(seed):
    draw = random.Random(seed)
    policies = random_lives(seed, 60)
    for policy in policies:
        holder = draw.choice(policies[:25])
        policy.update(
            person=holder["policy_id"], sex=holder["sex"], birth_date=holder["birth_date"]
        )
    for policy in policies:
        holder = next(p for p in policies if p["person"] == policy["person"])
        policy.update(sex=holder["sex"], birth_date=holder["birth_date"])

    def covers(policy, day):
        last = policy["exit_date"] or date.max
        return policy["entry_date"] <= day and (
            day < last or (day == last and policy["status"] == "death")
        )

    # Each day of each person becomes a record of its own.
    days = []
    for person in {policy["person"] for policy in policies}:
        own = [policy for policy in policies if policy["person"] == person]
        died = min((p["exit_date"] for p in own if p["status"] == "death"), default=date.max)
        day = START
        while day <= min(END, died):
            if held := [policy for policy in own if covers(policy, day)]:
                lapses = any(
                    p["status"] == "withdrawal" and p["exit_date"] == day + DAY for p in held
                )
                leaves = lapses and not any(covers(policy, day + DAY) for policy in own)
                status = "death" if day == died else "withdrawal" if leaves else "active"
                days.append(
                    {
                        **own[0],
                        "entry_date": day,
                        "exit_date": day if day == died else day + DAY,
                        "status": status,
                        "amount": sum(policy["amount"] for policy in held),
                    }
                )
            day += DAY

    found = xp.expose(lives_frame(policies), **WINDOW)
    assert_counted(found.cells.observed(), count_day_by_day(days, START, END))


def test_a_person_is_in_the_segment_of_the_first_policy(write):
    rows = [
        "person,region,sex,birth_date,entry_date,status",
        "A,later,F,1950-01-01,2020-06-01,active",
        "A,first,F,1950-01-01,2020-01-01,active",
        "A,listed second,F,1950-01-01,2020-01-01,active",
        "B,alone,F,1950-01-01,2020-12-01,active",
    ]
    text = "".join(f"{row},{'' if n else 'exit_date'}\n" for n, row in enumerate(rows))
    found = xp.expose(write(text), by="region", **WINDOW)
    assert dict(found.cells.sums(["region"])["region", "days"].rows()) == {
        "first": 366,
        "alone": 31,
    }


def snapshot(lives, year):
    """The policies in force at a year's end or leaving in that year, as they were known then."""
    day = date(year, 12, 31)
    pending = pl.col("exit_date").fill_null(date.max) > day
    listed = lives.filter(
        pl.col("entry_date") <= day, pending | (pl.col("exit_date").dt.year() == year)
    )
    return listed.with_columns(
        status=pl.when(pending).then(pl.lit("active")).otherwise("status"),
        exit_date=pl.when(~pending).then("exit_date"),
    )


@pytest.mark.parametrize("dated_by", ["name", "column"])
def test_snapshots_merge_by_id_and_report_who_vanishes(dated_by, tmp_path):
    lives = [life for life in random_lives(5, 200) if life["exit_date"] != date(2016, 1, 1)]
    lost = next(life for life in lives if not life["exit_date"] and life["entry_date"].year < 2012)
    frames = {year: snapshot(lives_frame(lives), year) for year in range(2012, 2016)}
    for year in (2014, 2015):
        frames[year] = frames[year].filter(pl.col("policy_id") != lost["policy_id"])
    for year, frame in frames.items():
        frame.write_csv(tmp_path / f"inforce_{year}.csv")
    stacked = pl.concat(frame.with_columns(snapshot=year) for year, frame in frames.items())

    found = xp.expose(tmp_path / "inforce_*.csv" if dated_by == "name" else stacked, cutoff="none")

    assert (found.window.start, found.window.end) == (date(2012, 1, 1), date(2015, 12, 31))
    lost["exit_date"] = date(2014, 1, 1)
    expected = count_day_by_day(lives, date(2012, 1, 1), date(2015, 12, 31))
    assert_counted(found.cells.observed(), expected)
    assert any(warning.startswith("1 policy vanishes") for warning in found.warnings)
    assert found.records.duplicates == stacked.height - stacked["policy_id"].n_unique()


def test_yearly_files_of_new_business_are_not_snapshots(tmp_path):
    lives = random_lives(6, 60)
    for (year,), cohort in lives_frame(lives).group_by(pl.col("entry_date").dt.year()):
        cohort.write_csv(tmp_path / f"issued_{year}.csv")
    found = xp.expose(tmp_path / "issued_*.csv", **WINDOW)
    assert_counted(found.cells.observed(), count_day_by_day(lives, START, END))
