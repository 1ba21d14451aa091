"""Long-term rates, weights on years, and bands of age."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from experience.errors import InputError
from experience.projection.implied import implied_scale
from experience.projection.options import ProjectionOptions
from experience.projection.reading import read_history
from experience.workflows.project import project
from tests.histories import AGES, YEARS, K, as_csv, projected, synthetic

SHOCKED = replace(synthetic(), deaths=synthetic().deaths * np.where(YEARS == 2014, 1.2, 1))


def read(*files, **options):
    return read_history(files, ProjectionOptions(**options))


@pytest.mark.parametrize("method", ["lee-carter", "apc"])
@pytest.mark.parametrize("rate", [0, 0.01])
def test_improvement_goes_from_the_models_to_the_long_term_rate(method, rate):
    own, bent = projected(method=method), projected(method=method, long_term_rate=rate)
    before, after = (implied_scale(found, 2015, since=1990).rates[:40] for found in (own, bent))
    assert after[:, :24] == pytest.approx(before[:, :24])
    assert after[:, 24] == pytest.approx(before[:, 24], abs=0.0003)
    assert after[:, 33] == pytest.approx((before[:, 33] + rate) / 2, abs=0.0002)
    assert after[:, 43:] == pytest.approx(rate)
    futures = [found.simulate_ratios([80], [2050], 20, seed=1) for found in (own, bent)]
    assert futures[1] == pytest.approx(futures[0])


def test_a_year_that_weighs_nothing_is_as_if_it_were_absent(write):
    found = read(write(as_csv(SHOCKED)), year_weights={2000: 0, 2014: 0, 2030: 0})
    assert found.years.tolist() == [year for year in YEARS[:-1] if year != 2000]
    assert [note.key for note in found.notes] == [
        "projection.weighted",
        "projection.weights_unused",
    ]
    assert projected(found).walk.drift[0] == pytest.approx((K[-2] - K[0]) / 23)
    with pytest.raises(InputError, match="leaves no year"):
        read(write(as_csv(SHOCKED)), year_weights="1990-2014=0")


@pytest.mark.parametrize("options", [{"fit": "svd"}, {"fit": "likelihood"}, {"method": "cbd"}])
def test_a_weight_moves_the_projection_between_leaving_out_and_keeping(options):
    def rates(history):
        found = projected(history, jump_off="observed", **options)
        return found.log_rates(AGES, np.array([2030]))

    without, whole = rates(SHOCKED.split(1)[0]), rates(SHOCKED)
    slight, half = (rates(replace(SHOCKED, year_weights={2014: w})) for w in (1e-9, 0.5))
    assert slight.mean() == pytest.approx(without.mean(), abs=1e-4)
    assert half.mean() == pytest.approx((without + whole).mean() / 2, abs=0.01)


def test_bands_keep_their_totals_and_recover_the_single_ages(write):
    cells = pl.read_csv(as_csv(synthetic()).encode()).filter(pl.col("age") < 95)
    first = pl.col("age") // 5 * 5
    bands = cells.group_by("year", age=pl.format("{}-{}", first, first + 4)).agg(
        pl.sum("deaths", "exposure")
    )
    found, truth = read(write(bands.write_csv())), synthetic()
    for ours, true in ((found.deaths, truth.deaths), (found.exposure, truth.exposure)):
        assert ours.reshape(7, 5, -1).sum(1) == pytest.approx(true[:-1].reshape(7, 5, -1).sum(1))
        assert ours == pytest.approx(true[:-1], rel=0.002)


def test_the_hmds_files_in_bands_are_read(write):
    def file(kind, value):
        ages = ["0", "1-4", "5-9", "10-14", "15+"]
        rows = [f"  {y}   {age}   {value}   {value}   {value}" for y in YEARS for age in ages]
        header = [f"Synthetica, {kind} (period 5x1)", "", "  Year   Age   Female   Male   Total"]
        return write("\n".join(header + rows), f"{kind}.txt")

    found = read(file("Death rates", 0.01), file("Exposure to risk", 1000))
    assert (found.ages[-1], found.exposure[1:5, 0].sum()) == pytest.approx((14, 1000))
    assert found.log_rates == pytest.approx(np.log(0.01))


def test_a_history_in_bands_improves_at_its_two_per_cent():
    found = project(Path(__file__).parents[1] / "cases/grouped/history_in_bands.csv", paths=100)
    kept = found.improvement.factors(np.arange(40, 91), 2021, 2022)
    assert 1 - kept == pytest.approx(0.02, abs=0.003)
    assert found.summary()["model"]["aic"] is None
    assert set(found.parameters["year"].drop_nulls()) >= {2019}
