import numpy as np
import pytest

import experience as xp
from experience.tables.references import load_generational
from tests.histories import B, K, as_csv, synthetic


@pytest.fixture
def grouped(write):
    """Synthetic cells: three men to each woman, in 2009 and 2010 unless undated."""

    def make(sexes=("male", "female"), years=(2009, 2010)):
        lines = ["sex,age,exposure,deaths" + ",year" * bool(years)]
        for sex in sexes:
            lives, level = (3000, 3e-5) if sex == "male" else (1000, 2e-5)
            for age in range(60, 95):
                row = f"{sex},{age},{lives},{lives * level * np.exp(0.1 * age)}"
                lines += [f"{row},{year}" for year in years] or [row]
        return write("\n".join(lines), "cells_in.csv")

    return make


def test_a_study_that_asks_for_nothing_says_how(sample_study):
    assert {"generational", "unisex", "closing"}.isdisjoint(sample_study.summary())
    assert "page.on_request" in [part.title.key for part in sample_study._report.absent]


def test_everything_at_once_is_repeated_by_its_study_file(grouped, tmp_path):
    study = xp.graduate(grouped(), method="gompertz", improvement=0.02, unisex=True, extend=True)
    tables, summary = study.tables, study.summary()
    # The data centre on 1 January 2010, and the rates of 2011 hold a year and a half later.
    assert tables["male_period"].q(70) == pytest.approx(tables["male"].q(70) * 0.98**1.5)
    assert tables["male_cohort"].q(70) == pytest.approx(tables["male"].q(70) * 0.98**6.5)
    assert summary["unisex"]["male_share"] == 0.75
    men, women = (tables[f"{sex}_cohort"].life_expectancy(65) for sex in ("male", "female"))
    assert tables["unisex"].life_expectancy(65) == pytest.approx(0.75 * men + 0.25 * women)
    closed = {(row["age"], row["closing_age"]): row for row in summary["closing"]["male"]}
    assert closed[65, 120]["life_expectancy"] == pytest.approx(men)
    folder = study.write(tmp_path / "out")
    exported = load_generational(folder / "generational.csv", "male").cohort(age=65, year=2011)
    assert exported.qx == pytest.approx(tables["male_cohort"].qx)
    again = xp.study(folder / "study.toml").summary()
    assert again["generational"] == summary["generational"]


def test_a_history_gives_its_fitted_change_and_then_its_drift(grouped, write):
    history = write(as_csv(synthetic()), "synthetic_history.csv")
    study = xp.graduate(grouped(["male"], ()), history=history, base_year=2005, year=2020)
    change = K[-1] + 6 * np.diff(K).mean() - K[15]
    ratio = study.tables["male_period"].q(62) / study.tables["male"].q(62)
    # The scale is of q, and the model of m.
    assert ratio == pytest.approx(np.exp(B[2] * change), rel=0.003)


def test_what_cannot_be_made_is_said(grouped):
    path = grouped(["male"], ())
    study = xp.graduate(path, male_share=0.4, base_year=2005)
    assert sum("unisex table that was asked" in w or "no effect" in w for w in study.warnings) == 2
    with pytest.raises(xp.InputError, match="--base-year"):
        xp.graduate(path, improvement="nolfi")
    with pytest.raises(xp.InputError, match="not both"):
        xp.graduate(path, improvement="nolfi", history=path)
