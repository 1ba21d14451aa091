"""The table that borrows, against synthetic books whose truth is known."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.optimize import minimize

import experience as xp
from benchmarks import accuracy, books
from experience.analysis.faults import wild_tables
from experience.exposure.cells import Cells
from experience.graduation.bayesian import build_prior, prior
from experience.graduation.bayesian.courses import courses
from experience.graduation.bayesian.grid import Grid
from experience.graduation.bayesian.posterior import solve
from experience.graduation.dating import Timeline
from experience.language import Message
from experience.report.sections.bayesian import borrowing_blocks
from experience.tables.extension import closed
from experience.tables.references import load_reference
from tests.graduation.synthetic import both, cells_of, drawn, graduated, warned
from tests.support import CASES

PRI, _, IAM, VBT = books.soa_truths()
AGES = np.arange(55, 100)
MEN = books.forces(PRI.tables["male"], AGES)


def annuities(table):
    return [xp.annuity(table, age=age, interest=0.03) for age in (65, 85)]


def test_the_mode_and_its_errors_are_those_of_a_plain_optimiser():
    ages, years = np.tile(np.arange(60, 90, 3), 4), np.arange(2010, 2014).repeat(10)
    deaths = np.random.default_rng(1).poisson(2000 * books.forces(PRI.tables["male"], ages))
    cells, timeline = cells_of(ages, deaths, 2000.0, year=years), Timeline(2010, 2014)
    grid = Grid.of(cells, ["male"], "lives", timeline, 2012)
    shape, course = (
        prior.shapes(prior.published(), ["male"], [])[0],
        courses(grid, ["male"], timeline, 0)[-1],
    )
    trend = course.trend[0, ages] * (years + 0.5 - 2012)[:, None]
    design = np.hstack([shape.loadings[0, ages], trend, course.effects[years - 2010]])

    def expected(z):
        return 2000 * np.exp(shape.mean[0, ages] + design @ z)

    def information(z):
        return (design.T * expected(z)) @ design + np.eye(len(z))

    mode = minimize(
        lambda z: np.sum(expected(z) - deaths * np.log(expected(z))) + z @ z / 2,
        np.zeros(design.shape[1]),
        jac=lambda z: design.T @ (expected(z) - deaths) + z,
        hess=information,
        method="trust-exact",
    ).x
    found, levels = solve(grid, shape, course), shape.loadings.shape[2]
    assert found.logs[0] == approx(shape.mean[0] + shape.loadings[0] @ mode[:levels], abs=1e-4)
    covariance = np.linalg.inv(information(mode))[:levels, :levels]
    variances = np.diag(shape.loadings[0] @ covariance @ shape.loadings[0].T)
    assert np.sum(found.errors(2)[0][0] ** 2, axis=1) == approx(variances, rel=0.01)


@pytest.mark.parametrize(
    ("truth", "kind", "deaths", "limits"),
    # Half of what the simplest law errs by on such books.
    [(IAM, "young", 2000, (1.5, 7)), (VBT, "insured", 200, (2.7, 11.5))],
    ids=["young", "insured"],
)
def test_thin_books_get_close_annuities_and_honest_intervals(truth, kind, deaths, limits):
    random, scores = np.random.default_rng(5), {k: [] for k in ("errors", "life", "value", "cross")}
    for _ in range(10):
        cells = books.by_age(truth, kind, deaths, random)
        accuracy.score(accuracy.graduated(cells), truth, cells, scores)
    assert (100 * accuracy.rms(scores["errors"]) < limits).all()
    assert np.mean(scores["life"] + scores["value"]) >= 0.85
    assert not any(scores["cross"])


def test_cases_that_the_simplest_law_gets_wrong():
    young, ninety = (
        xp.graduate(CASES / "answer" / f"{n}.csv") for n in ("young_book", "ends_at_90")
    )
    assert annuities(young.tables["male"]) == approx([15.77, 6.84], abs=0.25)
    assert ninety.tables["male"].q_at([100, 110]) == approx([0.340, 0.50], abs=0.025)


@pytest.mark.parametrize(
    "rates",
    [3 * MEN, MEN / 3, 0.03 + 0.8 * MEN],
    ids=["three times", "a third", "disabled"],
)
def test_it_gives_way_to_a_book_unlike_any_table(rates):
    exposure = np.exp(-rates.cumsum())
    found = graduated(drawn(AGES, rates, 20_000 * exposure / (exposure @ rates), seed=3))
    assert found.table.force(AGES[:35]) == approx(rates[:35], rel=0.1)
    assert found.table.survival(55)[1:46].sum() == approx(exposure.sum(), rel=0.015)


@pytest.mark.parametrize(
    "rates",
    [2.3 / (120 - books.ALL_AGES), 0.04 + 1.5 * books.forces(VBT.tables["male"], books.ALL_AGES)],
    ids=["nearly flat", "disabled"],
)
def test_a_few_deaths_on_heavy_flat_rates_give_a_smooth_table(rates):
    random, errors = np.random.default_rng(1), []
    for _ in range(8):
        cells = books.of_all_ages(dict.fromkeys(books.SEXES, rates), 300, random)
        found = accuracy.graduated(cells)
        assert not wild_tables(found)
        errors += [np.log(own.table.force(books.ALL_AGES) / rates)[5:-5] for own in found.values()]
    assert accuracy.rms(np.ravel(errors)) < 0.17


def test_children_follow_their_own_deaths():
    ages = np.arange(18)
    rates = books.forces(xp.load_table("soa:20001"), ages)
    found = graduated(drawn(ages, rates, 1e6, seed=1))
    assert found.table.force(ages) == approx(rates, rel=0.15)
    assert (found.headline.age, found.headline.until) == (0, 18)
    assert found.headline.value == approx(-np.expm1(-rates.sum()), rel=0.02)


def test_wide_bands_give_the_table_of_their_single_ages():
    ages = np.arange(60, 110)
    rates = books.forces(PRI.tables["male"], ages)
    exposure, starts = 1e5 * np.exp(rates / 2 - rates.cumsum()), np.array([0, 5, 10, 15, 20, 25])
    sums = (np.add.reduceat(own, starts) for own in (rates * exposure, exposure))
    found = graduated(cells_of(60 + starts, *sums, width=[5] * 5 + [25]))
    assert found.expectancy.years == approx(PRI.tables["male"].life_expectancy(65), abs=0.08)


def test_a_sex_with_no_deaths_leans_on_the_other():
    cells = both(drawn(AGES, MEN, 3000, seed=2), cells_of(AGES, 0 * AGES, 0.02, "female"))
    men, women = accuracy.graduated(cells).values()
    assert 1 < women.expectancy.years - men.expectancy.years < 5
    assert women.own_weight(70) < men.own_weight(70) > 0.95


def test_a_chosen_table_shapes_the_ages_without_deaths():
    chosen, ages = load_reference("soa:2704"), np.arange(60, 80)
    truth = closed(chosen.tables["male"])
    drawings = [drawn(ages, truth.force(ages), 20_000, seed) for seed in range(6)]

    def error(known):
        tables = [accuracy.graduated(cells, chosen=known)["male"].table for cells in drawings]
        return accuracy.rms([annuities(table)[1] / annuities(truth)[1] - 1 for table in tables])

    assert error([chosen]) < 0.6 * error([])


def test_deaths_that_come_in_threes_widen_the_interval():
    single = drawn(AGES, MEN, 500, seed=6)
    triple = Cells(single.frame.with_columns(pl.col("^(deaths|exposure).*$") * 3))
    widths = [np.ptp(graduated(own).expectancy.interval) for own in (single, triple)]
    assert widths[1] == approx(widths[0], rel=0.25)


def test_the_shipped_prior_is_what_its_script_learns():
    learned, shipped = build_prior.learn(build_prior.published_pairs()), prior.published()
    assert shipped.means == approx(learned.means, abs=1e-4)
    spreads = (np.linalg.norm(own.loadings, axis=3) for own in (shipped, learned))
    assert next(spreads) == approx(next(spreads), abs=1e-4)


def test_a_named_tail_replaces_the_published_one():
    cells = drawn(AGES[:30], MEN[:30], 5000, seed=1)
    own, law = graduated(cells), graduated(cells, tail="gompertz")
    assert own.table.qx[:80] == approx(law.table.qx[:80])
    assert np.ptp(np.diff(np.log(law.table.mx[-25:]))) < 1e-9
    assert own.table.q(115) < 0.6 < law.table.q(115)


@pytest.mark.parametrize(("share", "is_light"), [(1.0, False), (0.3, True)])
def test_old_ages_far_lighter_than_published_tables_bring_a_warning(share, is_light):
    cells = drawn(AGES, MEN * np.interp(AGES, (80, 95), (1, share)), 5000, seed=2)
    assert ("light_old_ages" in warned(cells)) == is_light


def test_a_small_multiple_of_a_table_is_not_said_to_fit_none():
    found = graduated(cells_of(AGES, (0.3 * MEN * 20_000).round(), 20_000.0))
    said = [own.text() for own in borrowing_blocks({"male": found}) if isinstance(own, Message)]
    assert any("in level or in shape, though a multiple of one may" in own for own in said)
