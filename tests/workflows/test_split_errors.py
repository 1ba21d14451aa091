"""An error about a column that splits the cells names the setting that asked for it."""

import polars as pl
import pytest

import experience as xp
from experience.records import records
from tests.support import WINDOW, lives_frame, random_lives

LIVES = lives_frame(random_lives(1, 60)).with_columns(deaths=pl.lit("x"))
GROUPED = pl.DataFrame({"age": [60, 61], "deaths": 5, "exposure": 500, "width": "x"})
ASKING = {
    "--by": lambda column: {"by": [column]},
    "--tables-by": lambda column: {"tables_by": column},
    "--reference-for": lambda column: {"reference_for": [f"{column}=A:gam-83"]},
}


def flags_blamed(run, data, **settings):
    with pytest.raises(xp.InputError) as caught:
        run(data, **settings)
    english, spanish = (
        {flag for flag in (*ASKING, "--reference") if flag in words}
        for words in (caught.value.text(lang).replace(".", " ").split() for lang in ("en", "es"))
    )
    assert english == spanish
    return english


@pytest.mark.parametrize("flag", ASKING)
@pytest.mark.parametrize("column", ["prodcut", "birth_date", "deaths"])
def test_a_column_of_an_extract(flag, column):
    assert flags_blamed(xp.study, LIVES, **WINDOW, **ASKING[flag](column)) == {flag}


@pytest.mark.parametrize("flag", ASKING)
@pytest.mark.parametrize("column", ["prodcut", "width"])
def test_a_column_of_grouped_data(flag, column):
    assert flags_blamed(xp.graduate, GROUPED, **ASKING[flag](column)) == {flag}


@pytest.mark.parametrize("flag", ASKING)
def test_a_column_of_too_many_values(flag, monkeypatch):
    monkeypatch.setattr(records, "MOST_SEGMENT_CELLS", 1)
    assert flags_blamed(xp.study, LIVES, **WINDOW, **ASKING[flag]("product")) == {flag}


def test_only_the_mistyped_one_of_several_is_blamed():
    assert flags_blamed(xp.study, LIVES, by=["prodcut"], tables_by="product") == {"--by"}
    assert flags_blamed(xp.study, LIVES, by=["product"], tables_by="prodcut") == {"--tables-by"}
