import json

import numpy as np
import polars as pl
import pytest
from pymort import MortXML

import experience as xp
from experience.tables.age_basis import table_start
from experience.tables.references import load_reference
from experience.tables.scales import load_improvement
from experience.workflows.output.table_files import table_files

CELLS = pl.DataFrame(
    [
        (age, years, year)
        for age in range(121)
        for years in (0, 3, 30)
        for year in (1990, 2005, 2070)
    ],
    ["age", "duration", "year"],
    orient="row",
)


@pytest.mark.parametrize(
    "name",
    [
        "gam-71",
        "soa:23026",
        "soa:428",
        "gam-83#scale=nolfi,base=1983.25",
        "soa:3123#2,scale=mp-2017,base=2014",
        "soa:1924",
    ],
)
def test_every_export_reads_back_unchanged(name, tmp_path):
    before = load_reference(name)
    for file, content in table_files({sex: before.whole(sex) for sex in before.tables}).items():
        (tmp_path / file).write_bytes(content)
        after = load_reference(str(tmp_path / file))
        assert after.tables.keys() == before.tables.keys() or file.endswith(".xml")
        for sex, table in after.tables.items():
            old = before.tables[sex]
            assert type(after.whole(sex)) is type(before.whole(sex))
            assert (list(table.qx), table.age_basis) == (list(old.qx), old.age_basis), file
            assert table_start(table) == table_start(old), file
            assert table.name.startswith(old.name)
            assert old.source in table.source
            np.testing.assert_array_equal(after.rates_in(sex, CELLS), before.rates_in(sex, CELLS))


def test_a_studys_own_files_keep_their_columns_and_date(sample_study, sample_output):
    own = sample_study.tables["female"]
    assert xp.load_table(sample_output / "table.csv", "female").to_frame().equals(own.to_frame())
    assert xp.load_table(sample_output / "table_female.xml").base_year == own.base_year


def test_export_writes_a_generational_table_that_others_can_read(cli, tmp_path):
    flags = ("--improvement", "1%", "--base-year", 1983, "--sex", "male", "--out", "t")
    assert cli("tables", "export", "gam-83", *flags).status == 0
    base, scale = (
        t.Values["vals"] for t in MortXML.from_path(tmp_path / "t/table_male.xml").Tables
    )
    assert (base[65], scale[65]) == (0.015592, 0.01)
    by_year = pl.read_csv(tmp_path / "t/table_by_year.csv").filter(age=65, year=2003)
    assert by_year["qx"].item() == pytest.approx(0.015592 * 0.99**20)
    assert cli("tables", "export", "t/table.csv", "--born", 1938, "--out", "c").status == 0
    assert xp.load_table(tmp_path / "c/table.csv").q(65) == pytest.approx(0.015592 * 0.99**20)
    assert (
        "would replace the input" in cli("tables", "export", "t/table.csv#male", "--out", "t").err
    )


def test_an_exported_scale_reads_back(cli, tmp_path):
    assert cli("tables", "export", "mp-2017", "--out", "s").status == 0
    before, after = (load_improvement(n, "female") for n in ("mp-2017", "s/improvement.csv"))
    assert (after.first_year, after.rates.tolist()) == (before.first_year, before.rates.tolist())


def test_show_prints_values_and_writes_only_when_asked(cli, tmp_path):
    assert "10.4024" in cli("tables", "show", "gam-71", "--interest", 0.05).out
    assert "1.00%" in cli("tables", "show", "mp-2017").out
    assert not any(tmp_path.iterdir())
    table = "soa:428#scale=scale-aa,base=1989"
    assert cli("tables", "show", table, "--year", 2020, "--out", "r", "--lang", "es").status == 0
    page = (tmp_path / "r/report.html").read_text(encoding="utf-8")
    assert page.count("<svg") >= 2
    assert "Society of Actuaries" in page
    assert str(tmp_path) not in page


def test_compare_measures_each_table_against_the_first(cli, tmp_path):
    done = cli("tables", "compare", "gam-71", "gam-83", "--interest", 0.05, "--json", "--out", "r")
    values = pl.DataFrame(json.loads(done.out)["values"]).filter(age=65, table="GAM-83")
    changes = [11.14317 / 10.40237 - 1, 13.02226 / 12.25454 - 1]
    assert values["annuity_change"].to_list() == pytest.approx(changes, abs=1e-5)
    assert "<svg" in (tmp_path / "r/report.html").read_text(encoding="utf-8")
    assert "different sexes" in cli("tables", "compare", "soa:818", "soa:817").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "gam-83", "--year", 2020], "needs a generational table"),
        (["show", "gam-83", "--improvement", "nolfi"], "--base-year"),
        (["show", "soa:818", "--sex", "female"], "rates for 'male'"),
        (["show", "gam-83#Chile"], "no table 'Chile'"),
        (["show", "gam-83#base=soon"], "give a number"),
        (["compare", "gam-83"], "two or more"),
        (["export", "gam-83", "--format", "pdf"], "csv, xlsx or xml"),
        (["search", "--kind", "nice"], "'annuitant'"),
    ],
)
def test_mistakes_get_a_message(arguments, message, cli):
    done = cli("tables", *arguments)
    assert (done.status, message in done.err) == (2, True), done.err


def test_tables_that_count_age_differently_are_compared_with_a_warning():
    assert "do not count age alike" in xp.compare_tables("soa:41", "soa:42").warnings[0]
    assert not xp.compare_tables("gam-83", "soa:42").warnings


@pytest.mark.parametrize(("base", "count"), [(2019, 0), (2018.5, 0), (2018, 1)])
def test_a_scale_carried_back_to_an_earlier_base_year_says_so(base, count, write):
    scale = write("age,2020,2021\n60,.02,.01\n61,.02,.01")
    notes = load_reference("soa:826", improvement=str(scale), base_year=base).notes["male"]
    assert [note.key for note in notes] == ["tables.scale_starts_late"] * count
