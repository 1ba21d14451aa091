import numpy as np
import polars as pl
import pytest

import experience as xp
from tests.graduation.synthetic import gompertz
from tests.support import CASES, WINDOW

AGES = np.arange(55, 100)


def grouped(multiple):
    deaths = np.round(1e4 * np.minimum(multiple * gompertz(AGES), 0.95))
    return pl.DataFrame({"sex": "male", "age": AGES, "deaths": deaths, "exposure": 1e4})


@pytest.mark.parametrize(
    ("rows", "settings", "level", "reason"),
    [
        (grouped(1), {}, "sound", None),
        (grouped(1).head(20), {}, "review", "end at age 74"),
        (grouped(9).head(20), {}, "unusable", "too heavy to believe"),
        (grouped(0.03), {}, "unusable", "too light to believe"),
        (grouped(np.where(AGES % 5, 1, 2)), {"method": "whittaker"}, "unusable", "zigzags"),
        (grouped(1).with_columns(age=AGES - 30, deaths=300.0).head(30), {}, "review", "disabled"),
        (
            pl.concat([grouped(1), grouped(0.0).with_columns(sex=pl.lit("female"))]),
            {},
            "unusable",
            "for women",
        ),
    ],
    ids=["sound", "review", "heavy", "light", "zigzag", "disabled", "no deaths of women"],
)
def test_the_verdict_has_its_reasons(rows, settings, level, reason):
    verdict = xp.graduate(rows, **settings).summary()["verdict"]
    assert verdict["level"] == level
    assert reason in " ".join(verdict["reasons"]) if reason else verdict["reasons"] == []


def test_an_unusable_study_shows_no_money_and_marks_its_exports(tmp_path):
    lives = pl.read_csv(CASES / "extracts" / "clean.csv").with_columns(amount=1000.0)
    lost = lives.with_columns(birth_date=pl.lit("unknown"))
    study = xp.study(pl.concat([lives, lost, lost]), max_rejected=0.9, unisex=True, **WINDOW)
    folder, summary = study.write(tmp_path), study.summary()

    assert summary["verdict"]["level"] == "unusable"
    assert "500 of 750" in summary["verdict"]["reasons"][0]
    assert summary["portfolio"] is None
    assert "Best estimate</dt>" not in (folder / "report.html").read_text(encoding="utf-8")
    tables = [path for path in folder.iterdir() if path.stem.startswith(("table", "unisex"))]
    for path in (own for own in tables if own.stem != "table_uncertainty"):
        assert "UNUSABLE" in xp.load_table(path, "female" if "female" in path.name else "male").name


def test_a_table_that_nobody_chose_is_neither_in_use_nor_weighted_towards(tmp_path):
    study = xp.graduate(CASES / "answer" / "small_scheme.csv", credibility_table=True)
    folder = study.write(tmp_path)
    for own in (study, xp.study(folder / "study.toml")):
        value = xp.annuity(own.tables["credibility_male"], age=65, interest=0.03)
        assert value == pytest.approx(14.59, abs=0.25)
    assert "table in use" not in (folder / "report.html").read_text(encoding="utf-8")
