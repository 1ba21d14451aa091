import tomllib

import pytest
import tomli_w

from experience.errors import InputError
from experience.settings.base import Options, YearWeights, setting
from experience.settings.checking import checked


class Weighted(Options):
    year_weights: YearWeights = setting({}, "YEAR=WEIGHT", "A year's weight.")


@pytest.mark.parametrize(
    "given",
    [{2020: 0, 2021: 0.5}, {"2020-2021": "0", "2021": ".5"}, ["2021=0.5", "2020 = 0"]],
)
def test_weights_are_read_in_any_form_and_survive_a_study_file(given):
    found = checked(Weighted, {"year_weight": given})
    assert found.year_weights == {2020: 0, 2021: 0.5}
    assert Weighted(**tomllib.loads(tomli_w.dumps(found.model_dump()))) == found


@pytest.mark.parametrize("given", ["20=0", "2022-2020=0", "2020=-1", "2020=nan", "2020=", 2020])
def test_a_wrong_weight_names_the_flag(given):
    with pytest.raises(InputError, match="--year-weight cannot be"):
        checked(Weighted, {"year_weight": given})
