import json

import numpy as np
import pytest

from experience.pricing.extreme_ages import extend_table
from experience.tables.life_table import LifeTable
from experience.tables.references import load_table
from experience.tables.yearly import YearlyTable
from experience.workflows.tables.extend import extend


def gompertz(last, level=1.0):
    return -np.expm1(-level * 2e-5 * np.exp(0.1 * np.arange(50, last + 1)))


@pytest.mark.parametrize("closing_age", [90, 100, 101, 125])
@pytest.mark.parametrize("end", [[], [1], [1, 1]])
def test_a_gompertz_table_is_cut_or_continued_along_its_own_law(closing_age, end):
    table = extend_table(LifeTable("Synthetic", 50, [*gompertz(99), *end]), closing_age=closing_age)
    assert table.qx == pytest.approx([*gompertz(closing_age - 1), 1])
    assert table.origins.count("published") == min(50, closing_age - 50)


def test_given_ages_replace_a_level_end_which_is_otherwise_flagged():
    table = LifeTable("Synthetic", 50, [*gompertz(90), *[0.2] * 15, 1])
    assert "hardly rise" in extend(table).warnings[0]
    mended = extend(table, extend_ages="70-90")
    assert mended.tables["all"].qx[:-1] == pytest.approx(gompertz(124))
    assert mended.warnings == []


def test_each_year_of_a_table_by_year_is_extended():
    levels = {2020: 1.0, 2021: 0.9}
    years = {year: LifeTable("Synthetic", 50, gompertz(95, v)) for year, v in levels.items()}
    found = extend(YearlyTable.of(years), closing_age=110).tables["all"]
    for year, level in levels.items():
        assert found.period(year).qx == pytest.approx([*gompertz(109, level), 1])


def test_the_command_values_each_closing_age(cli, write, tmp_path):
    lines = [f"{age},{q}" for age, q in enumerate(gompertz(95), 50)]
    path = write("\n".join(["age,qx", *lines]), "synthetic.csv")
    assert cli("tables", "extend", path, "--interest", 0.02, "--out", "out").status == 0
    rows = json.loads((tmp_path / "out" / "summary.json").read_bytes())["closing"]["all"]
    rows = [row for row in rows if row["age"] == 65]
    assert [row["closing_age"] for row in rows] == [100, 110, 120, 125]
    for row in rows:
        alive = np.cumprod(1 - gompertz(row["closing_age"] - 1)[15:])
        assert row["life_expectancy"] == pytest.approx(0.5 + alive.sum())
        assert row["annuity"] == pytest.approx(1 + alive @ 1.02 ** -np.arange(1, len(alive) + 1))
        assert row["survivors"] == pytest.approx(alive[-1])
    assert load_table(tmp_path / "out" / "table.csv").qx == pytest.approx([*gompertz(124), 1])
