"""Curves, claims and lists of lives, whose headers and words change what their numbers mean."""

import pytest
from pytest import approx

from experience.errors import InputError
from experience.pricing.amounts import benefit_of, doubts_on_amounts
from experience.pricing.interest import load_yield_curve

GROUP = "group --table gam-83 --interest 0.05 --salaries 1"
LIST = "portfolio --grouped --table gam-83 --interest 0.05"
# GAM-83's annuities-due at 65 and 5%, and a woman's monthly annuity in arrears.
MAN, WOMAN = 11.14317, 13.02226
WIDOW = 12 * (WOMAN - 13 / 24)


@pytest.mark.parametrize(
    "text",
    [
        "term,rate (%)\n1,0.05\n10,0.45\n",
        "term,rate %\n1,0.05%\n10,0.45\n",
        "plazo (meses),tasa (por ciento)\n12,0.05\n120,0.45\n",
        "term (months),rate (bp)\n12,5\n120,45\n",
    ],
)
def test_a_curve_is_read_in_the_units_of_its_headers(write, text):
    curve = load_yield_curve(write(text))
    assert (curve.terms, curve.rates) == (approx([1, 10]), approx([0.0005, 0.0045]))


def test_small_rates_under_a_header_in_per_cent_could_be_either(write):
    with pytest.raises(InputError, match="write % after each"):
        load_yield_curve(write("term,rate (%)\n1,0.02\n5,0.03\n"))


@pytest.mark.parametrize(
    "header",
    ["term,rate (forward)", "term,yield (par)", "term,rate (continuous)", "term (days),rate"],
)
def test_a_curve_of_another_kind_is_refused(write, header):
    with pytest.raises(InputError, match="Give"):
        load_yield_curve(write(f"{header}\n1,0.02\n5,0.03\n"))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("amount (annual)\nwidow,F,65,12000", "monthly"),
        ("amount,account (000s)\nwidow,F,65,1000,20", "thousands"),
        ("amount\ndisabled child,F,10,1000", "permanent"),
        ("amount\nhijo inválido,F,10,1000", "permanent"),
        ("amount\ndeath of disabled pensioner,M,60,1000", "widow-of-disabled"),
    ],
)
def test_claims_that_would_be_misvalued_are_refused(cli, write, text, problem):
    done = cli("price", *GROUP.split(), write(f"kind,sex,age,{text}\n"))
    assert done.status == 2
    assert problem in done.err


def test_the_death_of_a_disabled_pensioner_brings_no_account(price, write, gam):
    path = write(
        "kind,sex,age,amount,account\nwidow,F,65,10,100\nViuda de inválido,F,65,1,7000\n"
        "child-of-disabled,M,20,2,7000\n"
    )
    child = 2 * (12 - 6.5 * (1 - (1 - gam["male"].q(20)) / 1.05))
    found = price(GROUP, path)["premiums"][0]
    assert (found["widow"], found["child"]) == approx((10 * WIDOW, 0), abs=1e-3)
    assert found["disabled_death"] == approx(WIDOW + child, abs=1e-3)
    assert found["rate"] == approx(11 * WIDOW + child - 100, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (GROUP, "kind,sex,age,amount,how_many\nwidow,F,65,1,5"),
        (LIST, "sex,age,amount,how_many\nM,65,1,5"),
    ],
)
def test_columns_that_are_not_read_are_named(price, write, line, text):
    assert any("how_many" in warning for warning in price(line, write(text))["warnings"])


def test_subtotals_in_a_list_are_refused(cli, write):
    path = write("sex,age,amount\nM,65,1\nF,65,1\nTotal,65,2\nM,66,1\nF,66,1\nTotal,66,2\n")
    done = cli("price", *LIST.split(), path)
    assert done.status == 2
    assert "twice" in done.err


def test_a_list_may_name_its_amounts_as_an_extract_does(price, write):
    found = price(LIST, write("sex,age,annual_amount\nM,65,100\n"))
    assert found["value"] == approx(100 * MAN, abs=1e-3)


@pytest.mark.parametrize(
    ("column", "benefit"),
    [
        ("pension_mes", "monthly-annuity"),
        ("rente_mensuelle", "monthly-annuity"),
        ("PensionPCM", "monthly-annuity"),
        ("mthly_pension", "monthly-annuity"),
        ("annual_pension_paid_monthly", "annuity"),
        ("pension_12_months", "annuity"),
        ("monthly_pension_at_year_end", "monthly-annuity"),
        ("recovery_amount", "annuity"),
    ],
)
def test_the_period_in_a_columns_name(column, benefit):
    assert benefit_of(None, column) == benefit


@pytest.mark.parametrize(
    "column", ["Pension (weekly)", "quarterly_pension", "Amount (000s)", "reserve", "prima_anual"]
)
def test_amounts_that_are_not_what_is_valued_are_warned_of(price, write, column):
    path = write(f"sex,age,{column}\nM,65,100\n")
    found = price(LIST, path, "--column", f"amount={column}")
    assert any(column in warning for warning in found["warnings"])


def test_plain_amounts_bring_no_doubt():
    plain = ["annual_pension", "Haber Mensual", "sum_assured", "pension_2000", "primary_benefit"]
    assert [doubts_on_amounts(column) for column in plain] == [[]] * len(plain)
