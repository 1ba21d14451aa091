import json

import numpy as np
import polars as pl
import pytest

from experience.errors import InputError
from experience.projection.options import ProjectionOptions
from experience.projection.reading import read_history
from experience.tables.generational import GenerationalTable
from experience.tables.references import load_generational
from experience.tables.scales import load_improvement
from experience.workflows.project import project
from tests.histories import as_csv, as_hmd, synthetic

HISTORY = synthetic()


def read(*files, **options):
    return read_history(files, ProjectionOptions(**options))


@pytest.fixture
def hmd(write):
    def make(kind, country="Synthetica"):
        return write(as_hmd(HISTORY, kind, country), f"{country}-{len(kind)}.txt")

    return make


@pytest.mark.parametrize("kind", ["Deaths", "Death rates"])
@pytest.mark.parametrize("order", [1, -1])
def test_hmd_files_are_read_in_either_order_without_the_open_age(hmd, kind, order):
    found = read(*[hmd(kind), hmd("Exposure to risk")][::order], sex="female")
    assert found.deaths == pytest.approx(HISTORY.deaths[:-1] / 2)
    assert (found.name, found.ages[-1]) == ("Synthetica", 94)


@pytest.mark.parametrize(
    ("files", "problem"),
    [
        ([("Deaths",)], "two files"),
        ([("Deaths",), ("Death rates",)], "hold deaths and rates"),
        ([("Deaths",), ("Exposure to risk", "Elsewhere")], "two populations"),
        ([("Deaths",), ("Population size",)], "period files"),
    ],
)
def test_hmd_files_that_do_not_pair_are_refused(hmd, files, problem):
    with pytest.raises(InputError, match=problem):
        read(*(hmd(*file) for file in files))


def test_a_sheet_by_sex_is_summed_or_picked(write):
    header, *lines = as_csv(HISTORY).splitlines()
    both = [f"{sex},{line}" for sex in "MF" for line in lines if not line.startswith("2000")]
    path = write("\n".join([f"sex,{header}", *both]))
    everyone, men = read(path), read(path, sex="male")
    assert everyone.deaths == pytest.approx(2 * np.delete(HISTORY.deaths, 10, axis=1))
    assert men.deaths == pytest.approx(everyone.deaths / 2)
    assert [note.key for note in everyone.notes] == ["projection.missing_years"]


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["--years", "1980-2000"], "has the years 1990–2014"),
        (["--years", "2000-2001"], "at least 4 years"),
        (["--ages", "90-60"], "--ages cannot be"),
        (["--method", "cbd", "--fit", "svd"], "only for Lee-Carter"),
        (["--hold-out", "23"], "--hold-out 23 leaves"),
        (["--extend-ages", "90-110"], "Change --extend-ages"),
        (["--interest", "3"], "0.03 for 3%"),
        (["--year", "1900"], "before the history"),
    ],
)
def test_bad_flags_name_the_fix(cli, write, flags, problem):
    outcome = cli("project", write(as_csv(HISTORY)), *flags)
    assert outcome.status == 2
    assert problem in outcome.err


def test_the_command_writes_a_report_and_exports_that_read_back(cli, write, tmp_path):
    path = write(as_csv(synthetic(1e4, seed=1)), "<b>synthetic.csv")
    outcome = cli("project", path, "--out", "out", "--lang", "es", "--closing-age", 110)
    assert outcome.status == 0
    out, found = tmp_path / "out", project(path, closing_age=110, lang="es")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Gráficos de abanico" in page
    assert "<b>synthetic" not in page
    summary = json.loads((out / "summary.json").read_bytes())
    assert summary.pop("files") == sorted(file.name for file in out.iterdir())
    assert summary.pop("files_sha256").keys() == {file.name for file in out.iterdir()}
    assert summary == found.summary()
    cohort = found.table.cohort(age=65, year=2015).qx
    scaled = GenerationalTable(
        found.table.period(2014), load_improvement(out / "improvement.csv", "male"), 2014
    )
    assert scaled.cohort(age=65, year=2015).qx == pytest.approx(cohort)
    for name in ("table.csv", "table_all.xml"):
        assert load_generational(out / name).cohort(age=65, year=2015).qx == pytest.approx(cohort)
    values = pl.read_csv(out / "parameters.csv").group_by("parameter").agg(pl.sum("value"))
    sums = dict(values.rows())
    assert (sums["b"], sums["k"]) == pytest.approx((1, 0), abs=1e-9)


def test_the_spread_of_annuities_is_that_of_the_simulated_cohorts(write):
    found = project(write(as_csv(HISTORY)), interest=0.02, frequency=12, timing="arrears", seed=3)
    alive = np.cumprod(1 - found.simulate(age=65, year=2015, seed=3), axis=1)
    due = 1 + alive @ 1.02 ** -np.arange(1, 62)
    spread = found.summary()["simulation"]
    assert spread["annuity"] == pytest.approx(
        np.percentile(12 * (due - 13 / 24), spread["percentiles"])
    )


@pytest.mark.parametrize("raised_in", [2100, 2000])
def test_an_open_age_written_as_a_plain_number_is_left_out(write, raised_in):
    top = pl.when(pl.col("year") < raised_in).then(85).otherwise(95)
    cells = pl.read_csv(as_csv(HISTORY).encode()).with_columns(pl.min_horizontal("age", top))
    found = read(write(cells.group_by("year", "age").sum().write_csv()))
    single = (HISTORY.ages[:, None] < 85) | (HISTORY.years >= raised_in)
    assert found.deaths == pytest.approx((HISTORY.deaths * single)[single.any(axis=1)])
    assert any(note.key.endswith(".open_age") for note in found.notes)


def test_a_year_that_cannot_be_one_is_refused(write):
    for year in ("14", "2914"):
        with pytest.raises(InputError, match=f"the year {year}"):
            read(write(as_csv(HISTORY).replace("\n2014,", f"\n{year},")))


def test_a_last_year_that_holds_few_of_the_ages_is_refused(write):
    with pytest.raises(InputError, match="only 1 of its 36 ages in 2041"):
        read(write(as_csv(HISTORY).replace("\n2014,70,", "\n2041,70,")))
