from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binomtest
from statsmodels.tsa.stattools import acf

from experience.graduation import adherence
from tests.graduation.synthetic import cells_of, drawn, gompertz, graduated, warned

AGES = np.arange(55, 95)
Z = np.array([0.3, 1.2, 0.8, 2.1, -0.4, -1.0, -0.2, 0.5, 0.9, 0.1, -1.5, 0.7])


def failed(found):
    return {check.name for check in found.checks if check.passed is False}


def test_signs_and_serial_correlation_agree_with_libraries():
    assert adherence.signs(Z).p_value == pytest.approx(binomtest(8, 12).pvalue)
    assert adherence.serial_correlation(Z).statistic == pytest.approx(acf(Z, nlags=1)[1])


def test_runs_agrees_with_counting_every_order():
    orders = list(combinations(range(12), 8))
    as_few = sum(sum(place - 1 not in order for place in order) <= 3 for order in orders)
    check = adherence.runs(Z)
    assert (check.statistic, check.p_value) == (3, pytest.approx(as_few / len(orders)))


def test_third_differences_of_a_cubic():
    ages = np.arange(40, 44)
    check = adherence.third_differences(ages, 100 + (ages - 41.5) ** 3)
    assert (check.statistic, check.passed) == (pytest.approx(6 / 100), False)


def test_a_true_law_seldom_fails():
    runs = [graduated(drawn(AGES, gompertz(AGES), 3e3, s), method="gompertz") for s in range(200)]
    names = [name for found in runs for name in failed(found)]
    assert all(check.passed is not None for check in runs[0].checks)
    assert 0 < max(map(names.count, names)) <= 0.085 * len(runs)


def test_a_wrong_shape_fails_and_says_so():
    rates = gompertz(AGES) * np.exp(0.0015 * (AGES - 75) ** 2)
    cells = drawn(AGES, rates, 2e4, seed=1)
    found = graduated(cells, method="gompertz")
    assert failed(found) >= {"chi_square", "deviations", "runs", "serial", "cumulative"}
    assert "too stiff" in str(next(c.verdict for c in found.checks if c.name == "runs"))
    assert "poor_fit" in warned(cells, method="gompertz")


def test_one_heaped_age_is_named():
    deaths = 2e4 * gompertz(AGES) * np.where(AGES == 70, 2, 1)
    found = graduated(cells_of(AGES, deaths, np.full(len(AGES), 2e4)), method="gompertz")
    assert failed(found) >= {"deviations", "signs"}
    assert "at age 70" in str(next(c.verdict for c in found.checks if c.name == "deviations"))


def test_a_test_that_cannot_fail_is_not_passed():
    found = graduated(drawn(AGES, gompertz(AGES), 6, seed=1), method="gompertz")
    untested = {check.name for check in found.checks if check.passed is None}
    assert untested >= {"signs", "runs", "serial"}
