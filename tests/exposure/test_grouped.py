import pytest

import experience as xp

COUNTS = "age,deaths,exposure\n60,10,1000\n61,12,1000\n62,15,1000\n"


def test_a_finished_study_is_refitted_without_its_extract(tmp_path):
    first = xp.study(xp.sample(tmp_path / "data", lives=8000), method="gompertz", ages="62-80")
    folder = first.write(tmp_path / "out")
    (tmp_path / "data" / "synthetic_policies.csv").unlink()

    again = xp.graduate(folder)
    assert again.tables["male"].qx == pytest.approx(first.tables["male"].qx)
    assert again.summary()["totals"] == pytest.approx(first.summary()["totals"])

    # Away from its folder, or edited, cells.csv is what it says: the counts as observed.
    (folder / "cells.csv").write_text((folder / "cells.csv").read_text() + "\n")
    totals = xp.graduate(folder).summary()["totals"]
    assert totals["deaths_completed"] == first.summary()["totals"]["deaths"]


def test_spanish_file_with_a_title_and_a_total(write):
    text = (
        "Experiencia;;;\nEdad;Sexo;Muertes;Exposición\n60 a 64;H;10;1.000,5\n65-69;H;20;900\n"
        "70-74;H;31;800\n75+;H;9;100\nTotal;;70;2.800,5\n"
    )
    found = xp.graduate(write(text.encode("cp1252")))
    assert found.cells.observed().rows() == [
        ("male", "60-64", 1000.5, 10),
        ("male", "65-69", 900, 20),
        ("male", "70-74", 800, 31),
    ]
    assert any("75+" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,deaths\n60,1\n", "deaths and exposure, or rate"),
        (COUNTS + "63,-1,1000\n", "'-1' in row 5: it cannot be negative"),
        (COUNTS + "63,2,0\n", "needs exposure"),
        (COUNTS + "63,two,10\n", "'two' in row 5"),
        (COUNTS + "63,,10\n", "give a number"),
        (COUNTS + "63,1\n", "Row 5"),
        (COUNTS + "60-64,1,10\n", "overlaps"),
        ("plan,age,deaths,exposure\nTotal,60,3,90\nA,60,1,50\n", "count its parts twice"),
        ("age,rate\n60,14.4\n61,15\n", "per thousand"),
        ("age,deaths,exposure\n60,0,10\n61,0,10\n", "no deaths to fit"),
    ],
)
def test_bad_grouped_data_is_refused(text, message, write):
    with pytest.raises(xp.InputError, match=message):
        xp.graduate(write(text))


def test_rows_for_both_sexes_are_not_added_to_each_sexs(write):
    rows = [
        f"{sex},{age},{n * age},{n}000"
        for sex, n in (("Total", 2), ("M", 1), ("F", 1))
        for age in (60, 70)
    ]
    found = xp.graduate(write("sex,age,deaths,exposure\n" + "\n".join(rows)))
    assert found.summary()["totals"]["deaths"] == 260


def test_a_window_chooses_whole_years(write):
    rows = [
        f"{year},{age},{year - 2000 + age},1000" for year in (2001, 2002, 2003) for age in (60, 70)
    ]
    path = write("year,age,deaths,exposure\n" + "\n".join(rows))
    found = xp.graduate(path, start="2002-01-01", end="2002-12-31")
    assert found.summary()["totals"]["deaths"] == 62 + 72
    with pytest.raises(xp.InputError, match="Start on a 1 January"):
        xp.graduate(path, start="2002-07-01")
