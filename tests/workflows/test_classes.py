"""A life office's study: tables in use and proposed tables by class, and select rates."""

import numpy as np
import polars as pl
import pytest
from pymort import MortXML

import experience as xp
from experience.analysis.early_years import early_years
from experience.graduation.strata.order import in_order
from experience.tables.classes import load_by_class
from experience.tables.references import load_reference
from experience.workflows.price.portfolio import price_portfolio
from experience.workflows.sample.life import Office, simulate

OFFICE = Office()
WINDOW = {"start": OFFICE.opened, "end": OFFICE.as_of}
VBT = ["smoker=N:soa:3265,3266", "smoker=Y:soa:3267,3268"]
LIVES = simulate(OFFICE, 40_000, seed=5)


@pytest.fixture(scope="module")
def office():
    asked = {"tables_by": "smoker", "select": 10, "improvement": 0.01, "credibility_table": True}
    return xp.study(LIVES, **WINDOW, reference_for=VBT, **asked)


@pytest.fixture(scope="module")
def folder(office, tmp_path_factory):
    return office.write(tmp_path_factory.mktemp("office"))


def grouped(multiples, seed, exposure=3000.0, select=lambda duration: 1.0, durations=1):
    """Men's Poisson deaths by class, age and policy year. `exposure` may be given by class."""
    rows = [
        (level, age, duration, years, years * 2e-5 * np.exp(0.1 * age) * times * select(duration))
        for level, times in multiples.items()
        for years in [exposure[level] if isinstance(exposure, dict) else exposure]
        for age in range(50, 85)
        for duration in range(durations)
    ]
    frame = pl.DataFrame(rows, ["plan", "age", "duration", "exposure", "deaths"], orient="row")
    deaths = np.random.default_rng(seed).poisson(frame["deaths"])
    frame = frame.with_columns(sex=pl.lit("M"), deaths=deaths)
    return frame if durations > 1 else frame.drop("duration")


def test_each_classes_life_expectancy_is_recovered(office):
    summary = office.summary()["classes"]
    assert summary["held_out"]["worth_having"]
    assert len(summary["levels"]) == 4
    for row in summary["levels"]:
        ages = np.arange(65, 125, 0.01) + 0.005
        force = OFFICE.force(int(row["sex"] == "female"), row["level"] == "Y", ages, 99)
        low, high = row["headline"]["interval"]
        assert low < np.exp(-0.01 * force.cumsum()).sum() * 0.01 < high


def test_the_select_effect_is_recovered(office):
    found = office.summary()["selection"]
    for row in found["by_policy_year"][:7]:
        truth = OFFICE.force(0, 0, 60, row["policy_year"] - 1) / OFFICE.force(0, 0, 60, 99)
        assert row["fitted_low"] < truth < row["fitted_high"]
    assert found["lasts_at_least"] <= 7 <= found["lasts"] + 1


def test_selection_wearing_off_is_not_read_as_a_trend(office):
    """The book ages, and its true mortality is the same in every year."""
    low, high = office.summary()["trend"]["interval"]
    assert low < 0 < high


def test_a_book_of_sums_assured_is_not_told_the_cost_of_annuities(folder, sample_output):
    pages = [(own / "report.html").read_text(encoding="utf-8") for own in (folder, sample_output)]
    assert ["Change in annuity cost" in page for page in pages] == [False, True]


def test_select_rates_rise_to_the_ultimate_and_smokers_stay_heavier(office):
    ultimate, smokers = office.tables["male_N"], office.tables["male_Y"]
    share = office.select_table("male_N", 55).qx[:12] / ultimate.q_at(np.arange(55, 67))
    assert share[0] < 0.6 and (np.diff(share) >= 0).all()
    assert share[10:].tolist() == [1, 1]
    ratio = smokers.qx[:-1] / ultimate.qx[:-1]
    assert (ratio >= 1).all() and ratio[-5] < 1.05
    with pytest.raises(xp.InputError, match="Choose from"):
        office.select_table("male_X", 55)


def test_each_record_is_expected_on_its_own_select_table(office):
    cells = office.cells.frame.filter(smoker="Y", sex="female")
    select, ultimate = (own.Values["vals"] for own in MortXML.from_id(3268).Tables)
    expected = sum(
        -years * np.log1p(-select.get((age - duration, duration + 1), ultimate[age]))
        for age, duration, years in cells.select("age", "duration", "exposure").rows()
    )
    found = office.actual_to_expected(["sex", "smoker"]).filter(smoker="Y", sex="female")
    assert found["expected"].item() == pytest.approx(expected, rel=2e-3)


def test_a_record_that_no_table_covers_is_refused():
    with pytest.raises(xp.InputError, match="No table covers the records whose smoker is 'Y'"):
        xp.study(LIVES.head(3000), **WINDOW, reference_for=VBT[:1])


@pytest.mark.parametrize(
    "name", ["table.csv#smoker=Y", "table.xlsx#Y", "table_male_y.xml", "generational.csv#Y"]
)
def test_a_classes_select_table_reads_back_whole(office, folder, name):
    found = load_reference(str(folder / name))
    wanted = office.select_table("male_Y", 50)
    assert found.select["male"].selected_at(50).qx.tolist() == wanted.qx.tolist()
    assert found.tables["male"].base_year == wanted.base_year
    assert found.tables["male"]._class == ("smoker", "Y")
    assert bool(found.generational) == name.startswith("generational")


@pytest.mark.parametrize("name", ["table_female_n.xml", "generational_female_n.xml"])
def test_pymort_reads_a_classes_select_table(office, folder, name):
    select, ultimate, *_ = MortXML((folder / name).read_text()).Tables
    wanted = office.select_table("female_N", 40).qx
    assert [select.Values["vals"][40, year] for year in range(1, 11)] == wanted[:10].tolist()
    assert ultimate.Values["vals"][50] == wanted[10]


def test_a_file_of_classes_is_never_taken_for_one_table(folder):
    with pytest.raises(xp.InputError, match=r"By smoker: 'N', 'Y'\..*table.csv#N"):
        xp.load_table(folder / "table.csv", "male")


def test_the_exported_tables_serve_the_next_study(folder):
    again = xp.study(LIVES, **WINDOW, references=[str(folder / "table.csv")])
    for row in again.summary()["class_totals"][:2]:
        assert row["low"] < 1.03 and row["high"] > 0.97


def test_each_class_is_weighted_towards_its_own_table(office, folder):
    row = office.analysis()["class_credibility"].filter(weight="lives", sex="female", level="Y")
    z = (row["deaths"].item() / 1082.2) ** 0.5
    multiple = z * row["ratio"].item() + 1 - z
    select = load_by_class(str(folder / "table_credibility.csv")).classes["Y"].select["female"]
    published = MortXML.from_id(3268).Tables[0].Values["vals"][50, 3]
    assert select.q(52, 2) == pytest.approx(1 - (1 - published) ** multiple, rel=1e-3)


def test_two_studies_of_classes_can_be_compared(folder):
    assert not xp.diff(folder, folder).warnings


def test_select_rates_and_a_scale_are_exported_together(tmp_path):
    before = load_reference("soa:3265#scale=mp-2017,base=2015")
    xp.export_table(before.key, tmp_path)
    cells = pl.DataFrame({"age": [40, 60, 90], "duration": [0, 5, 30], "year": [2010, 2030, 2040]})
    for name in ("table.csv", "table.xlsx", "table_male.xml"):
        after = load_reference(str(tmp_path / name))
        assert after.rates_in("male", cells).tolist() == before.rates_in("male", cells).tolist()


@pytest.mark.parametrize(
    ("column", "levels"),
    [("source", ["A+", "A-"]), ("country", ["=1,5", "NA"]), ("Class", ["1", "01"])],
)
def test_odd_names_of_classes_survive_the_export(column, levels, tmp_path):
    cells = grouped(dict(zip(levels, (1, 2), strict=True)), 1).rename({"plan": column})
    study = xp.graduate(cells, tables_by=column)
    written = study.write(tmp_path)
    assert len(list(written.glob("table_male_*.xml"))) == 2
    for name in ("table.csv", "table.xlsx"):
        found = load_by_class(str(written / name))
        assert (found.column, set(found.classes)) == (column, set(levels))
        for level, own in found.classes.items():
            assert own.tables["male"].qx.tolist() == study.tables[f"male_{level}"].qx.tolist()


def test_a_split_that_is_only_chance_is_not_worth_having():
    study = xp.graduate(grouped(dict.fromkeys("abc", 1), 2, exposure=300.0), tables_by="plan")
    assert not study.summary()["classes"]["held_out"]["worth_having"]
    assert any("do not clearly beat one table" in warning for warning in study.warnings)
    rates = np.array([study.tables[f"male_{level}"].qx[:-1] for level in "abc"])
    assert len({tuple(order) for order in np.argsort(rates, axis=0).T}) == 1


def test_a_thin_class_leans_on_the_whole():
    exposure = {"a": 3000.0, "b": 3000.0, "thin": 1.0}
    cells = grouped({"a": 0.9, "b": 1.1, "thin": 0}, 3, exposure)
    thin = xp.graduate(cells, tables_by="plan").summary()["classes"]["levels"][-1]
    assert thin["deaths"] == 0
    assert thin["fitted_low"] < 1 < thin["fitted_high"] and thin["fitted"] > 0.75


def test_a_class_that_selects_otherwise_has_its_own_select_rates(tmp_path):
    first_year = {"medical": 0.4, "open": 2.0}
    plans = [
        grouped({plan: 1}, seed, 1000.0, lambda d, f=first: f ** max(1 - d / 5, 0), durations=10)
        for seed, (plan, first) in enumerate(first_year.items())
    ]
    study = xp.graduate(pl.concat(plans), tables_by="plan", select=5)
    exported = pl.read_csv(study.write(tmp_path / "out") / "table.csv").filter(age=65)
    rows = study.summary()["selection"]["first_year_by_class"]
    assert [row["level"] for row in rows] == list(first_year)
    for row in rows:
        truth, own = first_year[row["level"]], exported.filter(plan=row["level"])
        assert row["fitted"] == pytest.approx(truth, rel=0.08)
        assert own["mx"].item() == pytest.approx(2e-5 * np.exp(6.5), rel=0.06)
        assert (own["select_1"] / own["qx"]).item() == pytest.approx(truth, rel=0.12)


def test_a_classes_own_selection_is_valued_as_it_is_exported(tmp_path):
    """The smokers who died early are taken out, so that only their selection deepens."""
    lasted = (pl.col("exit_date") - pl.col("issue_date")).dt.total_days() / 365.25
    early = (pl.col("smoker") == "Y") & (pl.col("status") == "death") & (lasted < 4)
    LIVES.filter(~early).write_csv(path := tmp_path / "policies.csv")
    study = xp.study(path, **WINDOW, tables_by="smoker", select=10)
    assert study.summary()["selection"]["first_year_by_class"]
    table = study.write(tmp_path / "out") / "table.csv"
    quote = price_portfolio(tmp_path / "out" / "study.toml", {"table": str(table)})
    assert quote.summary("en")["value"] == pytest.approx(
        study.summary()["portfolio"]["value"], rel=1e-4
    )
    assert load_by_class(str(table)).name == "table (smoker: N/Y)"


def test_classes_that_select_alike_share_their_select_factors(office):
    assert office.summary()["selection"]["first_year_by_class"] == []


@pytest.mark.parametrize("early", [0.6, 1.0, 1.6])
def test_selection_is_warned_of_where_no_select_period_allows_for_it(early):
    cells = grouped({"a": 1}, 3, 500.0, lambda duration: early if duration < 3 else 1, durations=8)
    study = xp.graduate(cells)
    found = early_years(study._results.weighted)
    reasons = " ".join(study.summary()["verdict"]["reasons"])
    assert ("--select" in reasons) == (found is not None) == (early != 1)
    if found:
        truth = np.mean([early if duration < 3 else 1 for duration in range(found.years)])
        later = np.mean([early if duration < 3 else 1 for duration in range(found.years, 8)])
        assert found.low < truth / later < found.high


def test_tables_in_use_are_blended_by_the_mix_at_each_age():
    """Were they blended as the whole book is, the young's table would count for half at 80."""
    cells = grouped({"young": 1, "old": 1}, 4)
    cells = cells.filter((pl.col("age") < 67) == (pl.col("plan") == "young"))
    tables = ["plan=young:gam-71", "plan=old:pri-2012"]
    study = xp.graduate(cells, reference_for=tables)
    blend = study._results.in_use[0].table
    for name, age in (("gam-71", 52), ("pri-2012", 82), ("pri-2012", 95)):
        assert blend.q(age) == pytest.approx(xp.load_table(name, "male").q(age), rel=0.01)
    assert {row["table"] for row in study.summary()["comparison"]} == {"reference-for"}
    asked = xp.graduate(cells, reference_for=tables, references=["gam-83"]).summary()
    assert {row["table"] for row in asked["comparison"]} == {"reference-for", "gam-83"}


def test_the_records_kinds_tell_sums_assured_from_pensions(tmp_path):
    study = xp.study(LIVES.rename({"sum_assured": "amount"}), **WINDOW)
    assert study.summary()["income_bias"]["total"]["share_of_reserves"] is None
    assert "Annuitant" not in (study.write(tmp_path / "out") / "table_male.xml").read_text("utf-8")


def test_classes_cross_only_at_the_ages_that_show_it():
    logs = np.array([[0.0] * 7, [-0.5, -0.05, 0.3, 0.3, 0.3, -0.05, -0.05]])
    errors = np.zeros((2, 7, 1))
    errors[1] = 0.1
    found = in_order(logs, errors, np.array([0.0, 1.0]))
    assert found[:, :5].tolist() == logs[:, :5].tolist()
    assert (found[1, 5:] > found[0, 5:]).all()


def test_a_select_period_that_is_too_short_is_warned_of():
    cells = grouped({"a": 1}, 4, select=lambda year: min(0.4 + 0.06 * year, 1), durations=20)
    short, long = (xp.graduate(cells, select=years, duration_from=0) for years in (3, 12))
    assert any("Selection outlasts" in warning for warning in short.warnings)
    assert not any("Selection outlasts" in warning for warning in long.warnings)


def test_bands_of_amount_have_ordered_tables(sample_study):
    study = xp.study(sample_study._settings.input, tables_by="amount", amount_bands=3)
    rows = [row for row in study.summary()["classes"]["levels"] if row["sex"] == "male"]
    lives = [row["headline"]["value"] for row in rows]
    assert len(lives) == 3 and lives == sorted(lives)


def test_the_industrys_layout_gives_its_ratio_by_class(reference_data):
    path = reference_data.parent / "faults/grouped/industry_layout.csv"
    tables = ["Smoker_Status=NS:soa:3265,3266", "Smoker_Status=S:soa:3267,3268"]
    study = xp.graduate(path, reference_for=tables)
    own = [row for row in study.summary()["expected_in_file"] if row["by"] == "Smoker_Status"]
    assert [row["actual"] for row in own[:2]] == [18_464, 9_326]
    assert [row["expected"] for row in own[:2]] == pytest.approx([20_556.49, 8_043.51], abs=0.01)
    # The file expects annual exposure times q. A study expects central exposure times the force.
    exposed, q = (
        pl.col("Policies_Exposed"),
        pl.col("ExpDth_VBT2015_Cnt") / pl.col("Policies_Exposed"),
    )
    central = -(exposed - pl.col("Death_Count") / 2) * (1 - q).log()
    wanted = pl.read_csv(path).group_by("Smoker_Status").agg(central.sum()).sort("Smoker_Status")
    found = study.actual_to_expected(["Smoker_Status"])["expected"].to_list()
    assert found == pytest.approx(wanted.to_series(1).to_list(), rel=1e-6)


@pytest.mark.parametrize("ages", ["50-89", None])
def test_englands_deciles_of_deprivation_give_ten_ordered_tables(reference_data, ages):
    study = xp.graduate(reference_data / "ons_imd.csv.gz", tables_by="IMD Decile", ages=ages)
    for sex in ("male", "female"):
        rates = np.array([study.tables[f"{sex}_{decile}"].qx[:-1] for decile in range(1, 11)])
        assert (np.diff(rates, axis=0) <= 0).all()
        assert (np.diff(rates, axis=0)[:, :40] < 0).all()


def test_a_file_of_classes_may_have_its_headings_in_capitals(folder, tmp_path):
    pl.read_csv(folder / "table.csv").rename(str.upper).write_csv(tmp_path / "table.csv")
    assert set(load_by_class(str(tmp_path / "table.csv")).classes) == {"N", "Y"}
