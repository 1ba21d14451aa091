"""The UN's tables, against its five-year rates, which they were not made from."""

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.errors import InputError
from experience.tables.classes import load_references
from experience.tables.national.countries import countries, country_named, find_country
from experience.tables.options import TableOptions
from experience.tables.references import load_reference, national_reference

CREDIT = "CC BY 3.0 IGO"
# The UN's central rates for Argentine men of 65 to 69.
ARGENTINA = {2010: 0.02729596, 2020: 0.03004276}


def expectancy_of_bands(rates):
    """From five-year central rates and an open band, with Greville's share of a band lived."""
    alive, years = 1.0, 0.0
    for m in rates[:-1]:
        lived = max(2.5 - 25 / 12 * (m - 0.1), 1.0)
        dying = alive * min(5 * m / (1 + (5 - lived) * m), 1)
        alive, years = alive - dying, years + dying / m
    return years + alive / rates[-1]


def errors_at_65(folder, codes):
    """Ours less the UN's, for each country, sex and period. A period runs from mid-year."""
    rates = pl.read_csv(folder / "wpp2024_mx.csv.gz", schema_overrides={"age": pl.String})
    rates = rates.filter(pl.col("age").str.extract(r"\d+", 0).cast(int) >= 65)
    found = []
    for (code,), own in rates.filter(pl.col("iso3").is_in(codes)).group_by("iso3"):
        for sex, table in load_reference(f"un:{code}").generational.items():
            for start in range(1995, 2020, 5):
                bands = own.filter(period=f"{start}-{start + 5}")[f"mx_{sex}"].to_list()
                ours = table.period(start + 2.5).life_expectancy(65)
                found.append((code, sex, start, ours - expectancy_of_bands(bands)))
    return pl.DataFrame(found, ["code", "sex", "start", "error"], orient="row")


def test_life_expectancy_at_65_is_within_a_median_of_a_fifth_of_a_year(reference_data):
    errors = errors_at_65(reference_data, [country.code for country in countries()])
    medians = errors.group_by("start", "sex").agg(pl.col("error").abs().median(), pl.len())
    assert len(medians) == 10
    assert medians["len"].min() == 187
    assert medians["error"].max() < 0.2


def test_the_uns_own_names_find_their_countries(reference_data):
    listed = pl.read_csv(reference_data / "wpp2024_countries.csv", infer_schema=False)
    held = {country.code for country in countries()}
    for code, *names, _ in listed.rows():
        found = {name: own and own.code for name in names for own in [country_named(name or "")]}
        assert found == dict.fromkeys(names, code if code in held else None)


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("BRA", ["bra", "un:BRA", "Brazil", "brasil", "BR", "76"]),
        ("USA", ["United States", "Estados Unidos", "EEUU", "united-states"]),
        ("KOR", ["South Korea", "Corea del Sur", "Coreia do Sul", "Republic of Korea"]),
        ("ESP", ["España", "espana", "Espanha", "SPAIN"]),
        ("AND", ["AND"]),
        ("DOM", ["DO"]),
    ],
)
def test_a_country_answers_to_its_names(code, names):
    assert {find_country(name).code for name in names} == {code}


@pytest.mark.parametrize(("name", "offer"), [("Argentna", "ARG"), ("Korea", "KOR"), ("", "ARG")])
def test_a_near_miss_is_offered_and_not_taken(name, offer):
    with pytest.raises(InputError, match=offer):
        load_reference(f"un:{name}")


def test_a_tenth_year_keeps_the_uns_rate_and_the_pandemic_is_no_knot():
    def band(year):
        return float(xp.load_table(f"un:argentina#year={year}", "male").central_rates([65], [5])[0])

    assert band(2010) == pytest.approx(ARGENTINA[2010], rel=1e-3)
    assert band(2020) == pytest.approx(np.sqrt(band(2010) * band(2030)), rel=1e-3)
    assert band(2020) < 0.9 * ARGENTINA[2020]


def test_an_earthquake_is_not_spread_over_twenty_years():
    haiti = xp.load_generational("un:HTI", "female")
    assert (np.diff([haiti.period(y).life_expectancy(0) for y in range(2000, 2031)]) > 0).all()


def test_the_projection_serves_as_a_scale():
    nation, scale = (
        xp.load_generational("un:CHL", "female"),
        xp.load_improvement("un:CHL", "female"),
    )
    assert nation.years[[0, -1]].tolist() == [1950, 2100]
    ages = np.arange(120)
    moved = nation.q(ages, 2060) / nation.q(ages, 2015)
    assert scale.factors(ages, 2015, 2060) == pytest.approx(moved)


def test_the_country_comes_after_the_references_and_only_once():
    options = TableOptions(country="Uruguay")
    found = load_references(options)
    assert [own.key for own in found] == ["gam-71", "gam-83", "un:URY"]
    assert national_reference(found, "uy") is found[-1]
    assert "references" not in options.model_fields_set
    found = load_references(TableOptions(country="URY", references=["un:uruguay", "un:URY#male"]))
    assert len(found) == 2


def test_a_study_meets_each_years_own_rates_and_gives_the_credit(tmp_path):
    nation = xp.load_generational("un:MEX", "male")
    rows = [
        ("male", age, year, 1e4, -1e4 * float(np.log1p(-nation.q(age, year))))
        for age in range(60, 90)
        for year in (1985, 2021)
    ]
    cells = pl.DataFrame(rows, ["sex", "age", "year", "exposure", "deaths"], orient="row")
    study = xp.graduate(cells, country="México", method="gompertz")
    by_year = study.actual_to_expected(["year"], reference="un:MEX")
    assert by_year["ratio"].to_list() == pytest.approx([1, 1])
    assert any("no pandemic" in warning for warning in study.summary()["warnings"])
    folder = study.write(tmp_path)
    assert CREDIT in (folder / "report.html").read_text(encoding="utf-8")
    assert CREDIT in str(pl.read_excel(folder / "study.xlsx").rows())
    assert 'country = "México"' in (folder / "study.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "command",
    [
        "tables show un:ARG",
        "tables show gam-83 --improvement un:ARG --base-year 1983",
        "tables compare gam-83 un:ARG#year=2018",
        "tables unisex un:ARG#year=2018 --male-share 0.4",
        "tables extend un:ARG#born=1960",
        "price annuity --table gam-83 --sex male --age 65 --improvement un:ARG --base-year 1983 "
        "--year 2025",
    ],
)
def test_whatever_uses_the_rates_gives_the_credit(command, cli):
    done = cli(*command.split())
    assert done.status == 0, done.err
    assert CREDIT in " ".join((done.out + done.err).split())


@pytest.mark.parametrize(
    ("view", "notes"),
    [
        ("year=2018", []),
        ("born=1960", []),
        ("year=2021", ["national.no_pandemic"]),
        ("year=1940", ["tables.years_held"]),
        ("born=2000", ["tables.years_held"]),
    ],
)
def test_one_year_is_doubted_only_if_it_is_not_held_or_had_the_pandemic(view, notes):
    assert [note.key for note in load_reference(f"un:ARG#{view}").notes["male"]] == notes
