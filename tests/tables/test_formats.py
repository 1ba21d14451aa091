"""Users' tables. All those written here are synthetic."""

import numpy as np
import openpyxl
import polars as pl
import pytest

import experience as xp
from experience.tables.formats.hmd import read_hmd
from experience.tables.formats.sheets import sheet_entries
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.references import load_reference
from experience.tables.request import parse

AGES = np.arange(60, 101)
MEN = np.round(0.01 * np.exp(0.09 * (AGES - 60)), 5)
WOMEN = np.round(MEN * 0.6, 5)


def lines(header, row):
    return "\n".join([header, *(row(*cells) for cells in zip(AGES, MEN, WOMEN, strict=True))])


def survivors(qx, age):
    return 1e5 * np.prod(1 - qx[: age - 60])


@pytest.mark.parametrize(
    "text",
    [
        lines("age,qx_male,qx_female", lambda x, m, f: f"{x},{m},{f}"),
        lines("Age,Female,Male", lambda x, m, f: f"{x},{f},{m}"),
        lines("x,qx,qy", lambda x, m, f: f"{x},{m},{f}"),
        lines("edad,qx_m,qx_h", lambda x, m, f: f"{x},{f},{m}"),
        lines("sex,age,qx,note", lambda x, m, f: f"F,{x},{f},\nM,{x},{m},row {x}"),
        lines("table,age,q(x)", lambda x, m, f: f"T Hombres,{x},{m}\nT Mujeres,{x},{f}"),
        lines("age,male,female", lambda x, m, f: f"{x},{1000 * m:.2f},{1000 * f:.2f}"),
        lines("age,q male (%),q female (%)", lambda x, m, f: f"{x},{100 * m:.3f},{100 * f:.3f}"),
        lines("age,px M,px F", lambda x, m, f: f"{x},{1 - m},{1 - f}"),
        lines("age,mx male,mx female", lambda x, m, f: f"{x},{-np.log(1 - m)},{-np.log(1 - f)}"),
        lines(
            "Tabla de 2020\n\nEdad;Hombres (por mil);Mujeres (por mil)",
            lambda x, m, f: f"{x};{1000 * m:.2f};{1000 * f:.2f}".replace(".", ","),
        ),
        lines(
            "age,lx male,Lx male,lx female",
            lambda x, m, f: f"{x},{survivors(MEN, x)},7,{survivors(WOMEN, x)}",
        ),
    ],
)
def test_every_usual_shape_gives_the_same_rates(text, write):
    tables = load_reference(str(write(text))).tables
    assert tables["male"].q_at(AGES[:-1]) == pytest.approx(MEN[:-1])
    assert tables["female"].q_at(AGES[:-1]) == pytest.approx(WOMEN[:-1])


def test_a_workbook_with_a_sheet_for_each_table(tmp_path):
    book = openpyxl.Workbook()
    for name, qx in (("old", MEN), ("new", WOMEN)):
        sheet = book.create_sheet(name)
        for row in [["A title"], ["Age", "qx"], *zip(AGES.tolist(), qx.tolist(), strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert list(xp.load_table(f"{tmp_path}/t.xlsx#sheet=new").qx) == list(WOMEN)
    with pytest.raises(xp.InputError, match="#sheet="):
        xp.load_table(tmp_path / "t.xlsx")


def test_a_file_for_each_sex_and_a_name_with_a_hash(write):
    men = write(lines("age,qx", lambda x, m, f: f"{x},{m}"), "a#1/men.csv")
    write(lines("age,qx", lambda x, m, f: f"{x},{f}"), "a#1/women.csv")
    assert list(xp.load_table(f"{men},women.csv", "female").qx) == list(WOMEN)
    assert xp.load_table(f"{men}#per=10").q(60) == pytest.approx(0.001)
    assert xp.load_table(men).source == "men.csv"


def test_survivors_that_run_out_close_the_table(write):
    table = xp.load_table(write("age,lx\n" + "\n".join(f"{x},{100 - 10 * x}" for x in range(10))))
    assert xp.annuity(table, age=7, interest=0) == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx\n60,.01\n61,.02\n63,.03\n64,.04", "between ages 61 and 63"),
        ("age,qx\n60,.01\n61,\n62,.03\n63,.04", "between ages 60 and 62"),
        ("age,qx\n60,.01\n61,.02\n61,.03", "each age once"),
        ("age,qx\n60,.01\n61,1.2\n62,.03", "q = 1.2 at age 61"),
        ("age,qx\n60,.01\n61,-.02\n62,.03", "at age 61"),
        ("age,qx\n60,1.0\n61,1.1\n62,1.2", "#per=100"),
        ("age,lx\n60,1000\n61,900\n62,950", "rise from 900 to 950 at age 62"),
        ("age,qx\n60,.05\n65,.08\n70,.12", "#measure=nqx"),
        ("age,rate\n60-64,.01\n65-69,.02\n70-74,.03", "#measure=mx"),
        ("age,mx\n60-64,.01\n70-74,.02\n75-79,.03", "60-64 is followed by age 70"),
        ("age,mx\n0,.01\n01-Apr,.02\n05-Sep,.03", "'01-Apr' in row 3"),
        ("age,deaths,exposure\n60,1,100\n61,2,100", "experience graduate"),
        ("age,old,new\n60,.01,.02\n61,.02,.03", "'old', 'new'"),
        ("age,qx,improvement\n60,.01,0.9\n61,.02,0.8", "such as 0.015"),
        ("x,qx,y,qy\n60,.01,65,.01\n61,.02,66,.02", "different ages in 'x', 'y'"),
        ("age,qx,age,qx\n60,.01,62,.03\n61,.02,63,.04", "different ages"),
        ("age,male\n60,21.5\n61,20.7\n62,19.9", "Life expectancies alone"),
        ("age,male\n60,.99\n61,.98\n62,.97", "#measure=px"),
        ("age,select_1,select_3,qx\n60,.01,.01,.02\n61,.01,.02,.03", "with none missing"),
        ("age,select_1,nqx\n60,.01,.05\n65,.02,.08\n70,.03,.1", "select rates between ages 60"),
        ("age,select_1,qx_male,qx_female\n60,.01,.02,.01\n61,.01,.03,.02", "select_1_male"),
        ("age,select_1\n60,.01\n61,.02", "needs a column age, and one of qx"),
        ("<XTbML><Table>", "not valid XML"),
    ],
)
def test_what_could_be_misread_is_refused(text, message, write):
    with pytest.raises(xp.InputError, match=message):
        xp.load_table(write(text))


def test_an_abridged_gompertz_table_gives_back_its_single_ages(write):
    forces = 3e-5 * np.exp(0.095 * np.arange(40, 90))
    bands = 1 - np.exp(-forces.reshape(-1, 5).sum(axis=1))
    rows = [f"{40 + 5 * place}-{44 + 5 * place},{q}" for place, q in enumerate(bands)]
    table = xp.load_table(write("\n".join(["age,nqx", *rows, "90+,1"])))
    assert table.force(np.arange(40, 100)) == pytest.approx(
        3e-5 * np.exp(0.095 * np.arange(40, 100)), rel=1e-5
    )
    assert (table.origins[0], table.origins[50], table.is_closed) == (
        "interpolated",
        "extrapolated",
        True,
    )


def test_expansion_keeps_each_bands_survival_whatever_the_rates(write):
    random = np.random.default_rng(5)
    ages = [0, 1, *range(5, 85, 5)]
    for _ in range(5):
        bands = random.uniform(0, 0.4, len(ages) - 1) * (random.random(len(ages) - 1) > 0.1)
        rows = [f"{age},{q}" for age, q in zip(ages, [*bands, 1], strict=True)]
        lives = xp.load_table(write("\n".join(["age,qx", *rows]))).lx[ages]
        assert 1 - lives[1:] / lives[:-1] == pytest.approx(bands, abs=1e-12)


def test_columns_side_by_side_are_named_by_sex(write):
    path = write(lines("Men,,,Women\nage,qx,lx,qx,lx", lambda x, m, f: f"{x},{m},1,{f},1"))
    tables = load_reference(f"{path}#male=qx,female=qx (4)").tables
    assert {sex: table.q(60) for sex, table in tables.items()} == {"male": 0.01, "female": 0.006}


@pytest.mark.parametrize("last", ["80 y más,1,8.2", "80,…,8.2"])
def test_an_open_band_keeps_its_published_life_expectancy(last, write):
    text = f"edad,nqx,ex\n65,.09,\n70,.14,\n75,.22,\n{last}"
    assert xp.load_table(write(text)).life_expectancy(80) == pytest.approx(8.2, abs=0.03)


def test_the_uns_abridged_rates_give_their_life_expectancies(reference_data):
    path = reference_data / "wpp2008_mx.csv"
    ours = {
        (e.labels["country"], e.labels["period"], e.sex[0].upper()): e.read().table.life_expectancy(
            0
        )
        for e in sheet_entries(path, parse(str(path)))
    }
    published = pl.read_csv(reference_data / "wpp2008_e0.csv").select(
        "country", "period", "sex", "e0"
    )
    # The file has no rates for Spain before 1980.
    gaps = [ours[row[:3]] - row[3] for row in published.rows() if row[:3] in ours]
    assert len(gaps) == 132
    assert max(map(abs, gaps)) < 0.2
    chosen = xp.load_table(f"{path}#mexico,2000-2005", "female")
    assert chosen.life_expectancy(0) == ours["Mexico", "2000-2005", "F"]
    with pytest.raises(xp.InputError, match=r"'Argentina', 'Chile'.*'1950-1955'"):
        xp.load_table(path, "male")


def test_hmd_files_give_hmds_life_expectancy(reference_data):
    folder = reference_data / "hmd"
    published = read_hmd(folder / "USA.bltper_1x1.txt").filter(age=65)
    for name in ("USA.bltper_1x1.txt", "USA.Mx_1x1.txt"):
        history = load_reference(str(folder / name)).generational["all"]
        ours = [history.period(year).life_expectancy(65) for year in published["year"]]
        assert ours == pytest.approx(published["ex"].to_list(), abs=0.03)
    spain = xp.load_table(f"{folder}/ESP.Mx_1x1.txt#1908", "male")
    assert (spain.q(1), spain.calendar_year) == (pytest.approx(1 - np.exp(-0.086348)), 1908)
    with pytest.raises(xp.InputError, match="not a mortality table"):
        xp.load_table(folder / "GBR.Deaths_1x1.txt")


def test_hmd_gaps_open_ages_and_changes_of_territory(write):
    text = "X, Death rates\n\n Year  Age  Female  Male\n 1959-  0  0.5  0.5\n 1959+  0  0.1  .\n"
    frame = read_hmd(write(text + " 1959+  110+  0.7  0.8\n"))
    assert frame.rows() == [(1959, 0, False, 0.1, None), (1959, 110, True, 0.7, 0.8)]


def test_the_uruguayan_table_gives_its_published_life_expectancies(reference_data):
    tables = load_reference(str(reference_data / "uruguay_circular75.csv")).tables
    found = [tables[sex].life_expectancy(age) for sex in tables for age in (60, 65, 70)]
    assert found == pytest.approx([19.10, 15.76, 12.75, 24.28, 20.17, 16.33], abs=0.005)


@pytest.mark.parametrize("number", [17, 428])
def test_the_soas_csv_download_equals_its_xtbml(number, reference_data):
    ours = load_reference(str(reference_data / "soa_csv" / f"t{number}.csv"))
    other = load_reference(f"soa:{number}")
    cells = pl.DataFrame({"age": range(20, 100), "duration": [*range(20)] * 4})
    (sex,) = other.tables
    assert (ours.name, list(ours.tables)) == (other.name, [sex])
    assert list(ours.rates_in(sex, cells)) == list(other.rates_in(sex, cells))


@pytest.mark.parametrize(
    ("heading", "unit", "sign"),
    [
        ("qx per 100", 100, ""),
        ("qx_pct", 100, ""),
        ("qx", 1000, "‰"),
        ('"qx per 10,000"', 10_000, ""),
        ('"qx (per 1,000,000)"', 1_000_000, ""),
    ],
)
def test_a_stated_unit_is_read(heading, unit, sign, write):
    rows = "".join(f"\n{40 + n},{unit * (n + 1) / 1000:g}{sign}" for n in range(5))
    assert xp.load_table(write(f"age,{heading}{rows}")).qx == pytest.approx(np.arange(1, 6) / 1000)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("age,qx\n40,0.12\n41,0.13\n42,0.15", "tables.heavy"),
        ("age,qx,improvement,base_year\n60,.01,-.02,2020\n61,.02,-.02,2020", "tables.worsening"),
    ],
)
def test_a_likely_slip_of_unit_or_sign_gets_a_warning(text, key, write):
    assert [note.key for note in load_reference(str(write(text))).notes["all"]] == [key]


@pytest.mark.parametrize(
    "text",
    [
        lines("age,qx,select_2,select_1", lambda x, m, f: f"{x},{m},{0.8 * m},{f}"),
        lines("age,select_1,select_2,qx (%)", lambda x, m, f: f"{x},{100 * f},{80 * m},{100 * m}"),
        lines("age,select_1,select_2,qx", lambda x, m, f: f"{x},{1e3 * f},{800 * m},{1e3 * m}"),
        lines("age,select 1 per 1000,select_2,qx", lambda x, m, f: f"{x},{1e3 * f},{0.8 * m},{m}"),
    ],
)
def test_select_rates_in_any_order_and_unit(text, write):
    select = load_reference(str(write(text))).select["all"]
    assert select.q([60, 61, 62], [0, 1, 2]) == pytest.approx([0.006, 0.008, MEN[2]])


def test_a_select_table_keeps_its_own_improvement(write):
    text = lines("age,select_1,qx,improvement,base_year", lambda x, m, f: f"{x},{f},{m},.1,2020")
    cells = pl.DataFrame({"age": 60, "duration": [0, 1], "year": 2022})
    forces = load_reference(str(write(text))).rates_in("all", cells)
    assert -np.expm1(-forces) == pytest.approx([0.006 * 0.81, 0.01 * 0.81])


def test_an_ultimate_column_printed_ahead_is_put_at_its_own_age(write):
    path = write(lines("x,q[x],qx+1", lambda x, m, f: f"{x},{f},{m}"))
    assert xp.load_table(f"{path}#qx+1").q(61) == 0.01


@pytest.mark.parametrize(("name", "encoding"), [("表", "shift_jis"), ("Tabla ñ", "iso-8859-1")])
def test_xtbml_in_the_encoding_that_it_declares(name, encoding, tmp_path):
    text = to_xtbml(xp.LifeTable("NAME", 60, MEN)).decode().replace("utf-8", encoding)
    (tmp_path / "t.xml").write_bytes(text.replace("NAME", name).encode(encoding))
    table = xp.load_table(tmp_path / "t.xml")
    assert (table.name, table.q(60)) == (name, 0.01)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nTable Name:;T\n Table # ;1\n ROW\\COLUMN ;1\n60;0,01\n61;0,02",
        "Table Name:,T\nage,qx\n60,0.01\n61,0.02",
    ],
)
def test_the_soas_csv_is_told_by_its_rates_and_not_by_its_first_line(text, write):
    assert list(xp.load_table(write(text)).qx) == [0.01, 0.02]
