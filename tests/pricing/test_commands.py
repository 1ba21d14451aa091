import pytest
from pymort import MortXML
from pytest import approx

from experience.pricing.annuities import annuity
from experience.pricing.lives import SecondLife

MAN = "--table gam-83 --sex male --age 65"
CLAIMS = """tipo;sexo;edad;monto;saldo
Viuda;F;50;1000;20000
Hijo;M;18,5;500;
Incapacidad transitoria;M;40;800;99999
Incapacidad permanente;M;55;900;30000
"""


def test_the_amount_is_each_payment(price):
    found = price(f"annuity {MAN} --interest 0.05 --frequency 12 --timing arrears --amount 100")
    assert found["value"] == approx(1200 * (11.14317 - 13 / 24), abs=0.01)
    assert found["pension_per_1000"] == approx(100_000 / found["value"])
    assert found["approximation"] == "two-term"


def test_improvement(price, gam):
    found = price(
        f"annuity {MAN} --interest 0 --term 2 --improvement 0.01 --base-year 1983 --year 2003"
    )
    assert found["value"] == approx(2 - gam["male"].q(65) * 0.99**20)


def test_a_tariff_gives_each_sex_its_own_beneficiary(price, gam):
    rows = price(
        "tariff --table gam-83 --ages 65-65 --age-gap 4 --share 0.66 --probability 0.7,0.1"
    )
    seconds = {
        "male": SecondLife(gam["female"], age=61, share=0.66, probability=0.7),
        "female": SecondLife(gam["male"], age=69, share=0.66, probability=0.1),
    }
    expected = {sex: annuity(gam[sex], age=65, interest=0.03, second=seconds[sex]) for sex in gam}
    assert {row["sex"]: row["value"] for row in rows["tariff"]} == approx(expected)


def test_a_grid_across_tables_and_rates(price):
    rows = price(
        "tariff --table gam-71 --table gam-83 --interest 0.03,0.05 --ages 64-65 --male-share 0.5"
    )
    assert len(rows["tariff"]) == 2 * 2 * 3 * 2
    at_65 = [row["value"] for row in rows["tariff"] if (row["age"], row["interest"]) == (65, 0.05)]
    published = [10.40237, 12.25454, 11.328455, 11.14317, 13.02226, 12.082715]
    assert at_65 == approx(published, abs=1e-5)


def test_unisex(price):
    found = price("unisex --table gam-83 --age 65 --interest 0.05 --tariff 12")
    assert found["implied_male_share"] == approx(1.02226 / (13.02226 - 11.14317), abs=1e-5)
    assert found["mixes"][0]["gain"] == approx(1 - 13.02226 / 12, abs=1e-5)


def test_group(price, write, gam):
    def monthly(sex, age, term=None):
        return annuity(gam[sex], age=age, interest=0.015, frequency=12, timing="arrears", term=term)

    reserves = (
        1000 * monthly("female", 50) + 800 * monthly("male", 40, 3) + 900 * monthly("male", 55)
    )
    reserves += 250 * (monthly("male", 18, 3) + monthly("male", 19, 2))
    found = price("group --table gam-83 --interest 0.015 --salaries 5e7", write(CLAIMS))
    assert found["value"] == approx((reserves - 50_000) / 5e7)
    assert [row["interest"] for row in found["premiums"]] == [0.015, 0.005, 0.01, 0.02, 0.025]


def test_a_list_of_lives(price, write):
    path = write("sex,age,lives,amount\nM,65,10,100\nF,65,1,50\n")
    found = price("portfolio --grouped --table gam-83 --reference gam-71 --interest 0.05", path)
    assert found["value"] == approx(100 * 11.14317 + 50 * 13.02226, abs=0.001)
    held = 100 * 10.40237 + 50 * 12.25454
    assert found["references"][0]["surplus"] == approx(held - found["value"], abs=0.001)
    risk = price("risk --grouped --table gam-83 --interest 0.05", path)
    assert risk["value"] == approx(found["value"])
    capital = risk["value_at_risk"]["value"] - found["value"]
    assert risk["minimum_capital"]["value"] == approx(capital)


def test_a_history_widens_the_risk(price, write, reference_data):
    line = "risk --grouped --table gam-83 --paths 500"
    path = write("sex,age,lives\nM,65,100000\nM,80,100000\n")
    fixed = price(line, path)
    moving = price(line, path, "--history", reference_data / "england_wales_male.csv")
    assert moving["variance"] > 10 * fixed["variance"]
    assert any("paths lie beyond" in warning for warning in moving["warnings"])


@pytest.mark.parametrize(
    ("line", "text", "file"),
    [
        (f"risk {MAN} --paths 5000", "Capital mínimo", "density.csv"),
        (f"insurance {MAN} --reserves", "Prima nivelada", "reserves.csv"),
        ("commutation --table gam-83 --sex male", "Nₓ", "commutation.csv"),
        ("tariff --table gam-83", "Renta por cada 1.000", "tariff.csv"),
    ],
)
def test_text_and_folders_in_spanish(cli, tmp_path, line, text, file):
    assert text in cli("price", *line.split(), "--lang", "es", "--out", "out").out
    assert text in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out" / file).is_file()


def test_a_price_does_not_replace_a_study(cli, write):
    write('{"files": ["report.html", "summary.json"]}', "out/summary.json")
    report = write("The study", "out/report.html")
    assert cli("price", "annuity", *MAN.split(), "--out", "out").status == 2
    assert report.read_text() == "The study"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"annuity {MAN} --interest 3", "0.03 for 3%"),
        (f"annuity {MAN} --interest 1", "0.01 for 1%"),
        (f"annuity {MAN} --curve none.csv", "none.csv"),
        (f"annuity {MAN} --improvement 0.01 --year 2020 --base-year 20", "base year"),
        (f"annuity {MAN} --improvement 0.01 --base-year 1983", "Give --year"),
        (f"annuity {MAN} --base-year 1983", "without --improvement"),
        (f"annuity {MAN} --share 66", "0.66 for 66%"),
        (f"annuity {MAN} --second joint-life --share 0.5", "reversionary"),
        (f"annuity {MAN} --second-age 130", "not 130"),
        (f"insurance {MAN} --term 5 --premium-term 6", "6 years"),
        (f"risk {MAN} --kind term --term 5 --frequency 12", "--frequency is for an annuity"),
        (f"risk {MAN} --interest-sd 1", "0.005"),
        (f"risk {MAN} --level 1", "level"),
        ("annuity --table gam-83 --age 65", "--sex"),
        ("annuity --table gam-83 --sex male", "Give --age"),
        ("annuity --sex male --age 65", "Give --table"),
        ("annuity --table gam-83 --sex male --age 130", "ages 5 to 110"),
        ("annuity --table open.csv --age 60", "not closed"),
        ("group adult.csv --table gam-83 --salaries 1", "until 21"),
        ("group other.csv --table gam-83 --salaries 1", "'uncle' in row 2"),
    ],
)
def test_mistakes_are_explained(cli, write, line, message):
    write("age,qx\n60,0.01\n61,0.02\n", "open.csv")
    write("kind,sex,age,amount\nchild,F,30,1\n", "adult.csv")
    write("kind,sex,age,amount\nuncle,M,30,1\n", "other.csv")
    done = cli("price", *line.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_select_rates_on_request(price):
    line = "insurance --table soa:1076 --age 40 --term 1 --interest 0"
    select, ultimate = MortXML.from_id(1076).Tables
    assert price(f"{line} --select")["value"] == approx(select.Values["vals"][40, 1])
    found = price(line)
    assert found["value"] == approx(ultimate.Values["vals"][40])
    assert "ultimate rates" in found["warnings"][0]


@pytest.mark.parametrize(("sex", "rates"), [("male", [0.2]), ("all", [0.2, 0.1])])
def test_a_generational_file_is_read_by_cohort(price, write, sex, rates):
    rows = "M,98,0.2,0.02\nM,99,0.2,0.02\nM,100,1,0\nF,98,0.1,0.02\nF,99,0.1,0.02\nF,100,1,0\n"
    path = write("sex,age,qx,improvement\n" + rows)
    found = price(
        f"annuity --sex {sex} --age 98 --interest 0 --year 2001 --table", f"{path}#base=2000"
    )
    q = sum(rates) / len(rates)
    assert found["value"] == approx(1 + (1 - 0.98 * q) * (2 - 0.98**2 * q))


def test_an_extract_with_no_deaths_is_valued_at_the_date_given(price, write):
    path = write(
        "id,sex,birth_date,entry_date,exit_date,status,pension\n"
        "1,M,1954-12-16,2015-01-20,,active,100\n2,F,1954-12-16,2015-01-20,,active,\n"
    )
    found = price("portfolio --table gam-83 --interest 0.05 --end 2019-12-31", path)
    assert found["value"] == approx(1114.317, abs=1.5)
    assert any("no amount" in warning for warning in found["warnings"])
