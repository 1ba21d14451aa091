from collections import Counter, defaultdict
from datetime import date

import polars as pl
import pytest
from pytest import approx

import experience as xp
from tests.support import DAY, anniversary, completed_years, lives_frame, random_lives

START, END = date(2011, 3, 15), date(2016, 2, 29)
SUMS = ("events", "exposure", "annual_exposure", "expected")


def count_plainly(lives, event, months, by, *, covered=False, whole=False):
    """Each record, one period at a time."""
    cells = defaultdict(Counter)
    for life in lives:
        entry, last = life["entry_date"], life["exit_date"]
        if last and life["status"] != "death" and not covered:
            last -= DAY
        duration = 0
        while (begins := anniversary(entry, 0, duration * months)) <= END:
            ends = anniversary(entry, 0, (duration + 1) * months) - DAY
            first, until = max(begins, START), min(ends, END, last or END)
            if first <= until and not (whole and (begins < START or ends > END)):
                issue_age = completed_years(life["birth_date"], entry)
                known = {**life, "issue_age": issue_age, "year": begins.year}
                known |= {"age": issue_age + duration * months // 12, "issue_year": entry.year}
                leaves = until == last and life["status"] == event
                length = (ends - begins).days + 1
                annual = (((ends if leaves else until) - first).days + 1) / length
                assumed = 1 - (1 - life["basis"]) ** (months / 12)
                sums = leaves, ((until - first).days + 1) / length, annual, annual * assumed
                cell = cells[(*(known[name] for name in by), duration)]
                for name, value in zip(SUMS, sums, strict=True):
                    cell[name] += value
                    cell[f"amount_{name}"] += value * life["amount"]
            duration += 1
    return cells


@pytest.mark.parametrize(
    ("event", "period", "by", "covered", "whole"),
    [
        ("withdrawal", "year", ("product", "sex"), False, False),
        ("withdrawal", "month", ("year",), True, False),
        ("withdrawal", "year", ("issue_year", "year"), False, True),
        ("death", "month", (), False, True),
        ("death", "year", ("age",), False, False),
    ],
)
def test_it_agrees_with_each_record_counted_alone(event, period, by, covered, whole):
    lives = [{**life, "basis": (n % 7 + 1) / 50} for n, life in enumerate(random_lives(4, 400))]
    found = xp.decrement(
        lives_frame(lives),
        **{"event": event, "period": period, "by": by, "start": START, "end": END},
        **{"exit_day_covered": covered, "whole_periods": whole, "expected": "basis"},
    )
    months = 12 if period == "year" else 1
    expected = count_plainly(lives, event, months, by, covered=covered, whole=whole)
    rows = {tuple(row[k] for k in (*by, "duration")): row for row in found.rates.to_dicts()}
    assert rows.keys() == expected.keys()
    for key, sums in expected.items():
        assert {name: rows[key][name] for name in sums} == approx(sums, rel=1e-8), key


def test_actxps_published_surrenders(reference_data, cli):
    census = reference_data / "actxps_census.csv.gz"
    flags = ["--end", "2019-12-31", "--by", "inc_guar", "--exit-day-covered", "--out", "out"]
    assert cli("decrement", census, "--event", "Surrender", *flags).status == 0
    rates = pl.read_csv("out/rates.csv")
    contract = ["inc_guar", "duration", "events", "exposure", "annual_exposure", "q"]
    assert rates.columns[:6] == contract
    first = rates.filter(pl.col("policy_year") <= 5)
    assert first["events"].to_list() == [56, 92, 67, 123, 97, 46, 68, 57, 45, 67]
    assert first["annual_exposure"].round().to_list() == [
        *(7720, 7103, 6447, 5799, 5106),
        *(11532, 10612, 9650, 8737, 7810),
    ]
    assert first["q"].to_list() == approx((first["events"] / first["annual_exposure"]).to_list())


def test_a_real_insurers_surrenders(reference_data):
    window = {"start": "1999-01-01", "end": "2007-12-31", "codes": {"death": ["Claim"]}}
    totals = xp.decrement(reference_data / "eusaving.csv.gz", event="Surrender", **window).summary()
    assert (totals["totals"]["days"], totals["totals"]["events"]) == (23_689_271, 7_846)


def test_whole_months_of_follow_up_are_whole_periods():
    """With no date, age or sex. A claim that recovers after 3 months does so in the third."""
    lasted = [*range(1, 41), *range(1, 41)]
    claims = pl.DataFrame({"followup_months": lasted, "outcome": ["R"] * 40 + ["open"] * 40})
    found = xp.decrement(claims, event="R", period="month")
    assert found.window is None
    assert found.rates["events"].to_list() == [1] * 40
    assert found.rates["exposure"].to_list() == approx(list(range(80, 0, -2)), abs=0.07)


def test_lapses_on_anniversaries_are_warned_of_where_the_window_cuts_their_year():
    entries = pl.date_range(date(2015, 1, 1), date(2018, 12, 31), eager=True)
    lapses = pl.Series([n % 4 == 0 for n in range(len(entries))])
    left = entries.dt.offset_by("2y")
    lapses &= left <= date(2019, 1, 1)
    book = pl.DataFrame({"issue_date": entries, "lapse_date": left.set(~lapses, None)})
    window = {"start": "2015-01-01", "end": "2018-12-31"}
    cut = xp.decrement(book, event="lapse_date", **window)
    whole = xp.decrement(book, event="lapse", whole_periods=True, **window)
    assert cut.rates["q"][1] == approx(0.2, abs=0.002)
    assert any("--whole-periods" in warning for warning in cut.warnings)
    assert whole.rates["q"][1] == approx(0.25, abs=0.002)
    assert not any("--whole-periods" in warning for warning in whole.warnings)
