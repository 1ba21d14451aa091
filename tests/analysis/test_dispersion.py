from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.interpolate import BSpline

from experience.analysis.credibility import limited_fluctuation
from experience.analysis.dispersion import cubic_splines, overdispersion
from experience.analysis.expected import actual_to_expected, expect
from tests.analysis.cells import REFERENCE, cells_of, force

AGES = np.arange(55, 100)


def book(random, policies, shape=1.0, years=(1.0,)):
    """Synthetic: 1,500 deaths a year. Persons hold 1, 2, … policies in these proportions."""
    exposure = 1500 / len(AGES) / force(AGES)
    held = np.arange(1, len(policies) + 1)
    mean = np.outer(years, exposure * force(AGES) * shape).ravel()
    deaths = random.poisson(np.outer(mean, policies) / (held @ policies)) @ held
    rows = {"age": np.tile(AGES, len(years)), "exposure": np.tile(exposure, len(years))}
    return cells_of({**rows, "year": np.arange(len(years)).repeat(len(AGES)), "deaths": deaths})


def test_intervals_cover_the_truth_when_persons_hold_several_policies():
    random = np.random.default_rng(1)
    books = [book(random, [0.5, 0.2, 0.2, 0.1]) for _ in range(50)]
    found = pl.concat(actual_to_expected(cells, REFERENCE) for cells in books)
    assert ((found["low"] <= 1) & (found["high"] >= 1)).mean() >= 0.9
    # The mean square of the policies held, over their mean.
    factors = [overdispersion(cells.frame).factor for cells in books]
    assert np.mean(factors) == pytest.approx(4.7 / 1.9, rel=0.08)


def test_credibility_counts_persons_and_not_policies():
    doubled = {
        "lives": expect(
            book(np.random.default_rng(2), [0, 1], years=[0.1] * 10), REFERENCE.rates_in
        )
    }
    (row,) = limited_fluctuation(doubled, 0.9, 0.05).to_dicts()
    assert row["credibility"] == pytest.approx(np.sqrt(row["deaths"] / 2 / 1082), rel=0.08)
    assert limited_fluctuation(doubled, 0.9, 0.05, poisson=True)["credibility"][0] == 1


def test_neither_a_tables_misfit_nor_a_bad_year_is_overdispersion():
    random, shape = np.random.default_rng(3), 20 * np.exp(0.3 * np.sin(AGES / 6))
    books = (book(random, [1], shape, years=(1, 1.3, 0.9)) for _ in range(20))
    assert sum(overdispersion(cells.frame).factor > 1 for cells in books) <= 3


def test_the_error_of_completion_widens_only_the_years_completed():
    cells = cells_of({"age": 60, "year": [2023, 2024], "exposure": 1e6, "deaths": [10_000, 8000]})
    cells = replace(cells, frame=cells.frame.with_columns(deaths_completed=10_000.0))
    sure, unsure = (
        actual_to_expected(replace(cells, added_error=error), REFERENCE, ["year"])
        for error in (0, 0.1)
    )
    assert unsure.row(0) == sure.row(0)
    error = np.hypot(1 / np.sqrt(8000), 0.1 * 2000 / 10_000)
    assert unsure["high"][1] - unsure["low"][1] == pytest.approx(2 * 1.96 * error, rel=0.02)


@pytest.mark.parametrize("knots", [[20, 90], [20, 21.5, 40, 77, 90]])
def test_the_splines_are_those_of_scipy(knots):
    knots = np.array(knots, dtype=float)
    ages = np.append(np.linspace(20, 90, 57), knots)
    expected = BSpline.design_matrix(ages, np.pad(knots, 3, mode="edge"), 3).toarray()
    assert cubic_splines(ages, knots) == pytest.approx(expected, abs=1e-14)
