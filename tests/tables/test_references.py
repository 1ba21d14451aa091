import polars as pl
import pyliferisk
import pytest
from pymort import MortXML

import experience as xp
from tests.belliard import BELLIARD_RATES


@pytest.mark.parametrize(
    ("name", "sex", "value"),
    [
        ("gam-71", "male", 10.40237),
        ("gam-71", "female", 12.25454),
        ("gam-83", "male", 11.14317),
        ("gam-83", "female", 13.02226),
    ],
)
def test_published_annuities(name, sex, value):
    found = xp.annuity(xp.load_table(name, sex), age=65, interest=0.05)
    assert found == pytest.approx(value, abs=5e-6)


@pytest.mark.parametrize("sex", ["male", "female"])
def test_exports_give_the_same_annuity_in_other_libraries(sex, sample_study, sample_output):
    from_csv = pl.read_csv(sample_output / "table.csv").filter(sex=sex)
    from_xml = MortXML.from_path(sample_output / f"table_{sex}.xml").Tables[0].Values["vals"]
    assert list(from_xml.items()) == from_csv.select("age", "qx").rows()

    other = pyliferisk.Actuarial(nt=[from_csv["age"][0], *(1000 * from_csv["qx"])], i=0.04)
    ours = xp.annuity(sample_study.tables[sex], age=65, interest=0.04)
    assert ours == pytest.approx(pyliferisk.aax(other, 65), rel=1e-10)
    assert from_csv.filter(age=65)["ex"][0] == pytest.approx(pyliferisk.ex(other, 65))


@pytest.mark.parametrize("name", ["table.csv", "table_male.xml"])
def test_an_exported_table_serves_as_a_reference(name, sample_study, sample_output):
    assert list(xp.load_table(sample_output / name, "male").qx) == list(
        sample_study.tables["male"].qx
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gam-99", "no table or file 'gam-99'"),
        ("soa:9999999", "no table 9999999"),
        ("soa:x", "soa:ID"),
        ("soa:817,818", "men's table first"),
        ("soa:904", "not .*mortality"),
    ],
)
def test_a_wrong_table_is_refused(name, message, write):
    with pytest.raises(xp.InputError, match=message):
        xp.graduate(write(BELLIARD_RATES), references=name)


def test_a_table_of_one_sex_used_for_the_other_is_flagged(write):
    warnings = xp.graduate(write(BELLIARD_RATES), references="soa:818").warnings
    assert sum("table for men, and is compared with women" in w for w in warnings) == 1


def test_a_table_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        xp.load_table("gam-71", "male").qx[0] = 0


def test_one_sexs_table_is_not_handed_out_for_the_other():
    with pytest.raises(xp.InputError, match="male table, and not a female one"):
        xp.load_table("soa:818", "female")


def test_a_table_with_a_margin_reads_back_with_it(write, tmp_path):
    study = xp.graduate(write(BELLIARD_RATES), margin=0.1, margin_for="annuities")
    table = xp.load_table(study.write(tmp_path / "out") / "table.csv", "male")
    assert list(table.qx) == list(study.tables["male"].qx)
