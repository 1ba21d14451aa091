"""Tables by name: the well-known ones and the user's own. All the files here are synthetic."""

import gzip
import hashlib
import json
import math
from itertools import pairwise
from xml.etree import ElementTree

import polars as pl
import pytest

import experience as xp
from experience.errors import InputError
from experience.pricing.unisex import unisex_table
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.library import soa_path
from experience.tables.names import NAMED
from experience.tables.references import load_reference
from experience.tables.scales import load_scales
from experience.tables.views import NotATable
from experience.workflows.tables.own_library import add_table, remove_table

UN_HEADINGS = (
    "SortOrder,LocID,Notes,ISO3_code,ISO2_code,LocTypeName,Location,VarID,Variant,Time,MidPeriod,"
    "SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,qx"
)
PLACES = {
    "152,,CHL,CL,Country,Chile": 1,
    '68,,BOL,BO,Country,"Bolivia (Plurinational State of)"': 2,
}


@pytest.fixture(autouse=True)
def _empty_library(tmp_path, monkeypatch):
    monkeypatch.setenv("EXPERIENCE_LIBRARY", str(tmp_path / "library"))


def regulators(level=1.0):
    rows = [f"{x},{level * 1e-4 * 1.08**x},{level * 5e-5 * 1.08**x}" for x in range(20, 111)]
    return "\n".join(["age,qx_male,qx_female", *rows])


def un_rate(level, year, sex, age):
    return level * (1 + (sex == "Male")) * 2e-5 * 0.98 ** (year - 2020) * math.exp(0.09 * age)


def un_file(years, ages):
    rows = [
        f"1,{place},2,Medium,{year},{year}.5,1,{sex},{age},{age},{n},{m},{q}"
        for place, level in PLACES.items()
        for year in years
        for sex in ("Male", "Female", "Total")
        for age, n in zip(ages, [*(b - a for a, b in pairwise(ages)), -1], strict=True)
        for m in [un_rate(level, year, sex, age)]
        for q in [min(n * m / (1 + n * m / 2), 0.99) if n > 0 else 1]
    ]
    return gzip.compress("\n".join(["\ufeff" + UN_HEADINGS, *rows]).encode())


@pytest.mark.parametrize("name", NAMED)
def test_each_name_is_a_pair_of_sexes(name):
    try:
        found = load_reference(name).tables
    except NotATable:
        found = load_scales(name)[0]
    assert {sex: own.sex or sex for sex, own in found.items()} == {s: s for s in ("male", "female")}


def test_names_give_the_published_rates_however_they_are_typed():
    assert xp.load_table("RP 2014", "male").q(65) == 0.011013
    assert xp.load_table("rp-2014#employee", "male").q(65) == 0.008277
    assert xp.load_table("2012 IAM Period#female").q(65) == 0.006146
    improved = xp.load_generational("rp-2014", "male", improvement="mp-2017")
    assert improved.cohort(age=65, year=2018).life_expectancy(65) == pytest.approx(21.33, abs=0.005)


def test_a_file_keeps_a_name_that_was_built_in_later(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(regulators(), "pri-2012")
    assert xp.load_table("pri-2012", "male").q(65) == pytest.approx(1e-4 * 1.08**65)


def test_a_table_outlives_its_files_with_its_scale_and_selectors(write):
    table = write(regulators(), "a,b/regulator.csv")
    scale = write("age,improvement\n" + "".join(f"{x},0.01\n" for x in range(111)), "a,b/aa.csv")
    add_table([f"{table}#scale=aa.csv,base=2020"], "CB-2020")
    add_table([str(scale)], "own-scale")
    table.unlink(), scale.unlink()
    found = xp.load_table("cb-2020#year=2022", "female")
    assert found.q(65) == pytest.approx(5e-5 * 1.08**65 * 0.99**2)
    assert xp.load_improvement("own-scale").rates[65] == 0.01
    remove_table("cb-2020")
    with pytest.raises(InputError, match="no table or file"):
        load_reference("cb-2020")


@pytest.mark.parametrize(
    ("content", "name", "why"),
    [
        (regulators(), "../up", "cannot be a table's name"),
        (regulators(), "GAM 83", "cannot be"),
        (regulators(), "gam83", "built in"),
        (regulators(2), "mine", "--replace"),
        ("age,qx\n60,0.1\n63,0.2\n64,0.3", "other", "no value between"),
    ],
)
def test_a_refusal_leaves_the_library_as_it_was(content, name, why, write, tmp_path):
    add_table([str(write(regulators(), "t.csv"))], "mine")
    with pytest.raises(InputError, match=why):
        add_table([str(write(content, "t.csv"))], name)
    assert [path.name for path in (tmp_path / "library").iterdir()] == ["mine"]
    assert xp.load_table("mine", "male").q(20) == pytest.approx(1e-4 * 1.08**20)


def test_an_edited_copy_is_refused(write):
    kept = add_table([str(write(regulators(), "t.csv"))], "mine").table
    (kept.folder / kept.files[0]).write_text(regulators(2))
    with pytest.raises(InputError, match="changed or damaged"):
        load_reference("mine")


def test_a_study_records_the_checksum_and_will_not_repeat_on_another_table(cli, write, tmp_path):
    table = write(regulators(), "t.csv")
    assert cli("tables", "add", table, "--name", "mine").status == 0
    assert "t.csv" in cli("tables", "list").out
    rows = [(x, 1000.0, round(0.1 * 1.08**x)) for x in range(60, 90)]
    pl.DataFrame(rows, ["age", "exposure", "deaths"], orient="row").write_csv("grouped.csv")
    folder = xp.graduate("grouped.csv", reference="mine", method="gompertz").write("out")
    expected = hashlib.sha256(table.read_bytes()).hexdigest()
    assert json.loads((folder / "summary.json").read_bytes())["own_tables"][0]["sha256"] == expected
    assert expected in (folder / "report.html").read_text(encoding="utf-8")
    add_table([str(write(regulators(2), "t.csv"))], "mine", replacing=True)
    with pytest.raises(InputError, match=f"checksum was {expected}"):
        xp.study(folder / "study.toml")


def test_the_uns_files_are_joined_and_keep_each_years_rates(write):
    bands = [0, 1, *range(5, 101, 5)]
    halves = {"1950-2023": range(2019, 2024), "2024-2100": range(2024, 2027)}
    files = [write(un_file(y, bands), f"WPP2024_Abridged_{n}.csv.gz") for n, y in halves.items()]
    assert add_table(list(map(str, files)), "wpp").example == "wpp#BOL"
    table = xp.load_generational("wpp#Bolivia", "male")
    assert (table.years.tolist(), table.base_year) == (list(range(2019, 2027)), 2023)
    assert table.period(2020).central_rates([65], [5])[0] == pytest.approx(
        un_rate(2, 2020, "Male", 65), rel=1e-3
    )
    assert xp.load_improvement("wpp#CHL", "female").rates[50] == pytest.approx(0.02, abs=1e-4)
    with pytest.raises(InputError, match="Choose one"):
        load_reference("wpp")


def test_the_uns_complete_table_keeps_its_q_and_its_credit(cli, write):
    add_table([f"{write(un_file([2020, 2021], range(101)), 'WPP2022.csv.gz')}#Chile"], "chile")
    m = un_rate(1, 2020, "Female", 80)
    assert xp.load_table("chile#year=2020", "female").q(80) == m / (1 + m / 2)
    assert "Prospects 2022" in cli("tables", "show", "chile").out


def test_a_search_finds_a_country_that_the_collection_lacks(cli):
    assert cli("tables", "search", "--country", "Kenia").out.startswith("un:KEN")


@pytest.mark.parametrize("number", [818, 20001, 3265, 1924, 42])
def test_an_export_has_the_type_codes_of_the_soas_own_file(number):
    def coded(root):
        return {(node.tag, node.get("tc"), node.text) for node in root.iter() if node.get("tc")}

    found = load_reference(f"soa:{number}")
    ours = ElementTree.fromstring(to_xtbml(found.whole(next(iter(found.tables)))))
    assert coded(ours) == coded(ElementTree.parse(soa_path(number)).getroot())


def test_a_nations_export_is_of_a_population(write):
    path = write(to_xtbml(xp.load_table("un:USA#year=2018", "male")), "usa.xml")
    again = to_xtbml(xp.load_table(path))
    assert b'<ContentType tc="84">Population Mortality' in again
    assert b'<Nation tc="1">United States of America' in again


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_kind_and_nation_come_through_a_sheet_and_a_blend(suffix, tmp_path):
    xp.export_table("pri-2012", tmp_path, format=[suffix])
    tables = load_reference(str(tmp_path / f"table.{suffix}")).tables
    for table in (tables["male"], unisex_table(tables["male"], tables["female"], male_share=0.5)):
        assert b'<ContentType tc="78">Annuitant Mortality' in to_xtbml(table)
        assert b'<Nation tc="1">United States of America' in to_xtbml(table)
