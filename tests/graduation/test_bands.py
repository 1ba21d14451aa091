"""A synthetic stationary population, with exact Gompertz mortality, in bands of ages."""

import numpy as np
import pytest

from experience.graduation.ages import ages_studied
from experience.graduation.options import GraduationOptions
from experience.graduation.sexes import graduate_sexes
from tests.graduation.synthetic import STANDARD, cells_of, gompertz, keys, warned

AGES = np.arange(55, 125)
LIVES = 1000 * np.exp(gompertz(AGES) / 2 - gompertz(AGES).cumsum())


def banded(*edges):
    starts, end = np.array(edges[:-1]), edges[-1] - 55
    sums = (np.add.reduceat(s[:end], starts - 55) for s in (LIVES * gompertz(AGES), LIVES))
    return cells_of(starts, *sums, width=np.diff(edges))


def test_a_band_whose_lives_are_far_from_its_middle_gets_a_warning():
    options = GraduationOptions(method="gompertz")
    _, warnings = graduate_sexes(banded(*range(55, 90, 5), 110), STANDARD, options, "synthetic")
    (warning,) = (w for w in warnings if w.key == "graduation.wide_band")
    mean_age = np.average(AGES[30:55] + 0.5, weights=LIVES[30:55])
    assert (warning.values["first"], warning.values["last"]) == (85, 109)
    assert warning.values["years"] == pytest.approx(97.5 - mean_age, rel=0.2)


@pytest.mark.parametrize("edges", [range(55, 110, 5), (55, 65, 75, 85)])
def test_bands_that_their_middles_stand_for_get_none(edges):
    assert "wide_band" not in warned(banded(*edges), method="gompertz")


def test_a_band_that_runs_past_109_is_named_when_left_out():
    _, (warning,) = ages_studied(banded(*range(55, 90, 5), 121), None, "synthetic")
    assert keys([warning]) == ["last_band_left_out"]
    assert warning.values == {"age": 85, "years": pytest.approx(LIVES[30:66].sum())}
