"""Records with their own terms and tables, against each record valued alone."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest
from pytest import approx

import experience as xp
from experience.analysis.income import scaled
from experience.pricing.book import Book
from experience.tables.references import load_reference
from experience.workflows.sample import pensions
from experience.workflows.sample.life import Office, simulate
from tests.pricing import slow

END = "--start 2024-01-01 --end 2024-12-31 --as-of 2024-12-31"
VBT = {"N": "soa:3265,3266", "Y": "soa:3267,3268"}
SEXES = {"M": "male", "F": "female"}
KINDS = ["annuity", "whole life", "term", "endowment", "pure endowment"]


def synthetic(count):
    """Crowded into a few ages and years, so that most groups hold several records."""
    random = np.random.default_rng(5)

    def days(first, years):
        parts = (
            random.integers(*ends, count) for ends in ((first, first + years), (1, 13), (1, 29))
        )
        return [date(*own) for own in zip(*parts, strict=True)]

    def only(rows, *choices):
        return pl.Series([choices[n] for n in random.integers(len(choices), size=count)]).set(
            pl.Series(~rows), None
        )

    kind = random.choice(KINDS, count)
    annuity, amount = kind == "annuity", np.round(np.exp(random.normal(10, 1, count)))
    yearly = dict(zip(KINDS, (0.1, 0.015, 0.002, 0.04, 0.04), strict=True))
    return pl.DataFrame(
        {
            "sex": random.choice(["M", "F"], count),
            "smoker": random.choice(["N", "Y"], count),
            "birth_date": days(1968, 2),
            "entry_date": days(2018, 2),
            "death_date": [None] * count,
            "kind": kind,
            "amount": np.where(annuity, amount / 10, amount),
            "term": only(kind != "whole life", 20).set(pl.Series(annuity & (amount > 9000)), None),
            "deferment": only(annuity, 0, 10),
            "guarantee": only(annuity, 10),
            "indexation": only(annuity, 0.0, 0.025),
            "spouse_share": only(annuity, 0.0, 0.5, 0.6),
            "annual_premium": np.round(
                amount * [yearly[k] for k in kind] * random.uniform(0.5, 1, count), 2
            ),
            "premium_term": only(kind == "whole life", 15, None),
            "premium_frequency": random.choice([1, 12], count),
        }
    )


@cache
def rates(smoker, sex, factor=1.0):
    """The VBT, improving by 1% a year from 2015."""
    select = load_reference(VBT[smoker]).select[SEXES[sex]]

    def q(ages, durations, ahead):
        own = select.q(ages, durations) * 0.99 ** (10 + ahead)
        return np.nan_to_num(factor * own, nan=1).clip(max=1)

    return q


def one_by_one(records, factor=1.0):
    def value(row):
        first, other = (
            rates(row["smoker"], s, factor) for s in (row["sex"], "MF"[row["sex"] == "M"])
        )
        return slow.value(row, first, other if row["spouse_share"] else None)

    return np.array([value(row) for row in records.iter_rows(named=True)])


@pytest.fixture
def valued(price, write):
    def run(records, flags="--table gam-83"):
        text = records if isinstance(records, str) else records.write_csv()
        return price(f"portfolio {END} {flags}", write(text))

    return run


def test_groups_are_within_a_thousandth_of_each_record_alone(valued):
    records = synthetic(1200)
    tables = " ".join(
        f"--reference-for smoker={k}:{t}#scale=0.01,base=2015" for k, t in VBT.items()
    )
    found, each = valued(records, tables), one_by_one(records)
    net = each[:, 0] - each[:, 1]
    assert found["value"] == approx(net.sum(), rel=1e-3)
    for kind in KINDS:
        own, rows = found["by_kind"][kind.replace(" ", "-")], records["kind"].to_numpy() == kind
        assert [own["benefits"], own["premiums"]] == approx(each[rows].sum(axis=0), rel=1e-3)
        assert own["value"] == approx(net[rows].sum(), rel=1e-3)
    for name, factor in (("longevity", 0.8), ("mortality", 1.15)):
        change = one_by_one(records, factor) @ [1, -1] - net
        assert found["shocks"][name]["change"] == approx(change[change > 0].sum(), rel=2e-3)
        assert found["shocks"][name]["records"] == (change > 0).sum()
    assert found["warnings"] == []


def test_the_longevity_shock_on_one_annuitant(price, write):
    found = price("portfolio --grouped --table gam-83", write("sex,age,amount\nM,65,1\n"))
    assert found["value"] + found["shocks"]["longevity"]["change"] == approx(14.063545, abs=5e-7)
    assert found["shocks"]["mortality"] == {"factor": 1.15, "change": 0, "records": 0}


def test_a_list_has_terms_and_expenses(price, write, gam):
    listed = write(
        "sex,age,amount,product,term,guarantee,premium\n"
        "M,65,1000,Annuity,,10,\nF,40,50000,Level term,20,,120\n"
    )
    flags = "--yearly-expense 30 --premium-expense 0.05 --benefit-expense 0.01"
    found = price(f"portfolio --grouped --table gam-83 {flags}", listed)["by_kind"]
    assert found["annuity"]["value"] == approx(1010 * 13.7971 + 30 * 13.036867, rel=1e-5)
    life = {"table": gam["female"], "age": 40, "interest": 0.03, "term": 20}
    cover = 50_500 * xp.insurance(**life) + (30 - 0.95 * 120) * xp.annuity(**life)
    assert found["term"]["value"] == approx(cover)


HEAD = "sex,birth_date,entry_date,death_date,"
MAN = "M,1975-01-01,2015-01-01,,"


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("sum_assured,policy_term,annual_premium", "1000,20,6"),
        ("sum_assured,Term (months),monthly_premium,premium_mode", "1000,240,0.5,A"),
        ("sum_assured,MaturityDate,modal_premium,premium_frequency", "1000,31/12/2034,6,yearly"),
        ("capital,edad_vencimiento,prima_anual", '1000,60,"6,00"'),
        ("amount,plan_type,term,premium", "1000,Term 20,20 years,$6"),
    ],
)
def test_ways_to_write_one_term_policy(valued, gam, columns, values):
    found = valued(f"{HEAD}{columns}\n{MAN}{values}\n")
    life = {"table": gam["male"], "age": 50, "interest": 0.03, "term": 10}
    assert found["benefits"] == approx(1000 * xp.insurance(**life), rel=1e-3)
    assert found["premiums"] == approx(6 * xp.annuity(**life))
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("deferral,escalation,spouse_pct", "25,2%,50"),
        ("retirement_age,indexation,reversion", "65,2,0.5"),
        ("vesting_date,indexation,spouse_share", "2040-01-01,1.02,50%"),
        ("product,term,cola,spouse_fraction", "Deferred annuity,25,0.02,0.5"),
    ],
)
def test_ways_to_write_one_deferred_pension(valued, gam, columns, values):
    found = valued(f"{HEAD}pension,{columns}\n{MAN}1,{values}\n")
    wife = xp.SecondLife(gam["female"], age_gap=3, share=0.5)
    terms = {"deferred": 15, "growth": 0.02, "second": wife}
    assert found["value"] == approx(xp.annuity(gam["male"], age=50, interest=0.03, **terms))


@pytest.mark.parametrize(
    ("columns", "rows", "warning"),
    [
        ("pension,guarantee", ["1,Y", "1,N"], "Column guarantee is not used"),
        ("pension,indexation", ["1,1", "1,0"], "Column indexation is not used"),
        ("pension,indexation", ["1,2%"] * 4 + ["1,CPI"], "such as 'CPI'"),
        ("amount,product,term", ["1,term,20"] * 4 + ["1,Unit linked,"], "valued as sums assured"),
        ("amount,product", ["1,endowment"], "with no term"),
        ("amount,product", ["1,deferred pension"], "no date or age at which to start"),
        ("sum_assured,term", ["1,5"], "past the end of the term"),
        ("sum_assured,premium", ["1000,400"], "single premiums"),
        ("amount,premium", ["1000,4"], "--benefit sum-assured"),
    ],
)
def test_doubtful_terms_are_warned_of(valued, columns, rows, warning):
    found = valued(f"{HEAD}{columns}\n" + "".join(f"{MAN}{row}\n" for row in rows))
    assert [own for own in found["warnings"] if warning in own]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--table gam-83 --column term=smoker", "are not years"),
        ("--table gam-83 --share 0.5", "gives each spouse's share"),
        ("--reference-for smoker=N:gam-83", "No table covers the records whose smoker is 'Y'"),
    ],
)
def test_what_cannot_be_valued(cli, write, flags, cause):
    done = cli("price", "portfolio", write(synthetic(30).write_csv()), *f"{END} {flags}".split())
    assert done.status == 2
    assert cause in done.err


def test_a_persons_policies_keep_their_own_terms(valued):
    rows = f"{MAN}7,1000,20\n{MAN}7,500,\n{MAN}8,200,15\n"
    apart, together = (
        valued(f"{HEAD}{name},sum_assured,term\n{rows}") for name in ("x", "person_id")
    )
    assert (together["records"], together["value"]) == approx((3, apart["value"]))


def test_a_study_file_of_format_1_reads_no_terms_and_keeps_its_value(price, write, gam):
    path = write(f"{HEAD}sum_assured,term\n{MAN}1,20\n")
    stored = xp.expose(path, end="2024-12-31", as_of="2024-12-31").write(path.parent / "out")
    lines = (stored / "study.toml").read_text(encoding="utf-8").splitlines()
    kept = [line for line in lines if not line.startswith(("format_version", "term ="))]
    earlier = ["format_version = 1", *kept]
    (stored / "earlier.toml").write_text("\n".join(earlier), encoding="utf-8")
    for name, term in (("study.toml", 10), ("earlier.toml", None)):
        found = price("portfolio --table gam-83", stored / name)
        assert found["value"] == approx(xp.insurance(gam["male"], age=50, interest=0.03, term=term))


def test_tables_by_band_of_amount(valued, write, gam):
    rows = [
        f"{band},{age},{gam[sex].q(age)},amount_band\n"
        for band, sex in (("0-5000", "male"), ("5000+", "female"))
        for age in gam[sex].ages
    ]
    table = write("amount_band,age,qx,classes_by\n" + "".join(rows), "bands.csv")
    found = valued(f"{HEAD}pension\n{MAN}4999\n{MAN}5000\n", f"--table {table}")
    poor, rich = (xp.annuity(gam[sex], age=50, interest=0.03) for sex in ("male", "female"))
    assert found["value"] == approx(4999 * poor + 5000 * rich)


def test_the_interval_follows_the_errors_of_both_lives(gam):
    """One error moves men's rates and another women's, each by 1% at every age."""
    men = pl.DataFrame({"sex": "male", "age": [66.0], "lives": 1.0, "amount": 1.0})

    def basis(male=0.0, female=0.0):
        own = {s: scaled(gam[s], np.exp(log)) for s, log in (("male", male), ("female", female))}
        return xp.Basis(own, seconds={"male": xp.SecondLife(own["female"], age_gap=2.5, share=0.7)})

    def value(**logs):
        return basis(**logs).policy(xp.Annuity(), "male", 66).value(interest=0.03)

    def loadings(_, sex, ages, __):
        return np.tile([0.01 * (sex == "male"), 0.01 * (sex == "female")], (len(ages), 1))

    low, high = Book.alike(men, xp.Annuity(), 0.03).reach([basis()], loadings)
    error = np.hypot(*(value(**{sex: 0.005}) - value(**{sex: -0.005}) for sex in gam))
    assert (high - low) / 2 == approx(1.96 * error, rel=1e-3)


def test_a_study_of_men_values_their_wives_on_the_table_in_use(gam):
    lives = pensions.simulate(pensions.Portfolio(), 2000, 1).drop("true_death_date")
    men = lives.filter(sex="M").with_columns(spouse_share=0.5)
    study = xp.study(men, end="2003-12-31", references="gam-83")
    found, day = study.summary()["portfolio"], date(2003, 12, 31)
    held = men.filter(pl.col("entry_date") <= day, (pl.col("exit_date") > day).fill_null(True))
    wife = xp.SecondLife(gam["female"], age_gap=3, share=0.5)
    each = (
        amount
        * xp.annuity(
            study.tables["male"], age=((day - born).days + 1) / 365.25, interest=0.03, second=wife
        )
        for born, amount in held.select("birth_date", "annual_pension").rows()
    )
    assert found["value"] == approx(sum(each), rel=1e-3)
    assert found["value_interval"][0] < found["value"] < found["value_interval"][1]


@pytest.fixture(scope="module")
def office():
    records = simulate(Office(), 20_000, 2)
    tables = [f"smoker={level}:{table}" for level, table in VBT.items()]
    window = {"start": "2005-01-01", "end": "2024-12-31", "as_of": "2024-12-31"}
    return records, xp.study(records, **window, reference_for=tables, tables_by="smoker", select=10)


def test_a_life_offices_interval_holds_its_true_value(office):
    records, study = office
    total, found = 0, study.summary()["portfolio"]["best_estimate"]
    held = records.filter(pl.col("exit_date").is_null())
    for (sex, smoker), own in held.group_by("sex", "smoker"):
        age, duration = (
            (slow.TODAY - own[day]).dt.total_days().to_numpy()[:, None] / 365.25
            for day in ("birth_date", "issue_date")
        )
        # Quarter by quarter, on the simulation's own force of mortality.
        ahead, who = np.arange(400) / 4, (int(sex == "F"), smoker == "Y")
        years = (duration + ahead + 0.125).astype(int)
        select = np.array(
            [Office().force(*who, 50, d) / Office().force(*who, 50, 99) for d in range(130)]
        )
        force = Office().force(*who, age + ahead + 0.125, 99) * select[years] / 4
        alive = np.exp(force - force.cumsum(axis=1))
        alive *= years < own["term_years"].fill_null(999).to_numpy()[:, None]
        claims = alive * -np.expm1(-force) @ 1.03 ** -(ahead // 1 + 1)
        is_due = np.diff(years, prepend=duration.astype(int)) > 0
        total += own["sum_assured"].to_numpy() @ claims
        total -= own["annual_premium"].to_numpy() @ (alive * is_due @ 1.03**-ahead)
    low, high = found["interval"]
    assert low < total < high
    assert high - low < 0.3 * found["benefits"]
    smokers, others = (found["by_class"][f"smoker {level}"] for level in "YN")
    dying = [own["amount_dying_next_year"] / own["amount"] for own in (smokers, others)]
    assert dying[0] > 1.4 * dying[1]


def test_the_exported_tables_price_the_book_as_the_study_did(office, price, write, tmp_path):
    records, study = office
    found, folder = study.summary()["portfolio"], study.write(tmp_path / "study")
    tables = " ".join(f"--reference-for smoker={level}:{table}" for level, table in VBT.items())
    again = price(f"portfolio {END} {tables} --table", folder, write(records.write_csv()))
    assert again["references"][0]["value"] == approx(found["references"][0]["value"])
    assert [again["benefits"], again["premiums"]] == approx(
        [found["benefits"], found["premiums"]], rel=1e-3
    )
