from collections import Counter, defaultdict
from datetime import date

import pytest

from experience.workflows.expose import count_extract
from experience.workflows.settings import resolve_settings
from tests.support import count_day_by_day, lives_frame, random_lives


@pytest.mark.parametrize("basis", ["last", "nearest"])
def test_bands_of_amount_have_the_exposure_counted_day_by_day(basis):
    start, end, edges = date(2010, 3, 1), date(2016, 2, 29), (2000, 5000)
    lives = random_lives(3, 150)
    asked = {"start": start, "end": end, "as_of": "2025-12-31", "amount_bands": edges}
    settings = resolve_settings(lives_frame(lives), asked | {"age_basis": basis})
    found = count_extract(settings, for_study=True)._counted.profiles.by_amount.frame

    banded = [life | {"band": sum(life["amount"] >= edge for edge in edges)} for life in lives]
    cells = count_day_by_day(banded, start, end, ["band"], nearest=basis == "nearest")
    expected = defaultdict(Counter)
    for (sex, age, _, band), sums in cells.items():
        expected[sex, band, age].update(sums)
    assert found.height == len(expected)
    for row in found.to_dicts():
        wanted = expected[row["sex"], row["amount_band"], row["age"]]
        for name in ("exposure", "amount_exposure", "deaths"):
            assert row[name] == pytest.approx(wanted[name], rel=1e-9)
