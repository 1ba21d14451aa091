import random
from datetime import date

import pytest

import experience as xp
from tests.support import DAY, WINDOW, lives_frame, random_lives


def sound_lives(count=600):
    draw = random.Random(1)
    return [
        {
            "policy_id": f"ID-{number}",
            "sex": "male",
            "birth_date": date(1935, 1, 2) + draw.randint(0, 7000) * DAY,
            "entry_date": date(2010, 1, 1),
            "exit_date": (
                died := date(2010, 1, 1) + 7 * number * DAY if number % 10 == 9 else None
            ),
            "status": "death" if died else "active",
            "report_date": died and died + 20 * DAY,
            "amount": draw.uniform(500, 5000),
        }
        for number in range(count)
    ]


def test_sound_records_raise_nothing():
    found = xp.expose(lives_frame(sound_lives()), **WINDOW)
    assert set(found.summary()["checks"].values()) == {0}


@pytest.mark.parametrize(
    ("name", "rows", "change", "warning"),
    [
        ("placeholder_births", [4], {"birth_date": date(1900, 1, 1)}, "such as 1900-01-01"),
        ("new_year_births", range(40, 70), {"birth_date": date(1941, 1, 1)}, "1 January"),
        ("heaped_births", range(40, 70), {"birth_date": date(1941, 7, 1)}, "heaped"),
        ("past_110", [5], {"birth_date": date(1905, 3, 3)}, "past age 110"),
        ("far_exits", range(8), {"exit_date": date(5009, 1, 1)}, "far beyond"),
        ("early_reports", range(9, 99, 10), {"report_date": date(2009, 1, 1)}, "before occurring"),
        ("negative_amounts", [7], {"amount": -5.0}, "negative"),
        ("outlying_amounts", [7], {"amount": 9e7}, "far above"),
        ("overlaps", [3], {"policy_id": "ID-2"}, "overlaps"),
        ("rejected_deaths", [9, 19, 29], {"exit_date": None}, "are in rejected rows"),
    ],
)
def test_each_fault_is_counted_with_its_rows(name, rows, change, warning, tmp_path):
    lives = sound_lives()
    for row in rows:
        lives[row].update(change)
    lives_frame(lives).write_csv(tmp_path / "lives.csv")
    found = xp.expose(tmp_path / "lives.csv", **WINDOW)
    check = next(check for check in found._counted.extract.checks if check.name == name)
    born = [life["birth_date"].strftime("%m%d") for life in lives]
    assert check.count == (born.count(born[rows[0]]) if len(rows) == 30 else len(rows))
    assert rows[0] + 2 in [row for _, row in check.examples]
    assert any(warning in text for text in found.warnings)


@pytest.mark.parametrize("persons", [False, True])
def test_the_roll_forward_balances_and_equals_a_plain_count(persons):
    lives = random_lives(2, 300)
    if persons:
        lives = [
            {**life, "person": n // 3, "birth_date": date(1940, 5, 5)}
            for n, life in enumerate(lives)
        ]
    found = xp.expose(lives_frame(lives), start="2010-03-01", end="2017-12-31")
    years = found.summary()["roll_forward"]
    deaths = dict(found.cells.sums(["year"]).select("year", "deaths").rows())
    for year, following in zip(years, [*years[1:], None], strict=True):
        moved = year["entries"] - year["deaths"] - year["other_exits"]
        assert year["opening"] + moved == year["closing"]
        assert year["deaths"] == deaths[year["year"]]
        assert following is None or following["opening"] == year["closing"]
        eve = date(year["year"], 12, 31)
        in_force = [
            life
            for life in lives
            if life["entry_date"] <= eve
            and (life["exit_date"] or date.max) > eve + DAY * (life["status"] != "death")
        ]
        assert persons or year["closing"] == len(in_force)
