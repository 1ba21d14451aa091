import numpy as np
import polars as pl
import pytest
from pytest import approx

import experience as xp
from benchmarks.decrement import FALLING, TRUTHS, judge
from experience.decrements.cells import ExitCells
from experience.decrements.smoothing import smooth
from experience.workflows.sample.life import Office


@pytest.mark.parametrize("truth", list(TRUTHS))
def test_it_finds_what_was_simulated_and_invents_little(truth):
    found = judge(*TRUTHS[truth], policies=20_000, runs=6 if "Monthly" in truth else 15)
    assert found["found"] == 1
    assert found["invented"] < 0.2
    assert found["smoothed"] < 0.75 * found["crude"]
    assert found["covered"] > 0.88


def test_a_spike_stays_in_its_own_product(office):
    found = xp.decrement(office, event="lapse", by="product")
    own = [f for f in found.summary()["features"] if f["levels"]]
    assert [(f["levels"], f["feature"], f["duration"]) for f in own] == [
        ({"product": "term"}, "spike", 9)
    ]
    rates = found.rates.filter(pl.col("duration") < 14)
    truth = [Office().lapse_rate(np.array(p == "term"), d) for p, d in rates[:, :2].rows()]
    assert rates["q_smooth"].to_numpy() == approx(np.array(truth), rel=0.2)
    smoothed = (found.rates["q_smooth"] * found.rates["annual_exposure"]).sum()
    assert smoothed == approx(found.rates["events"].sum(), rel=0.005)


def test_a_thin_segment_borrows_the_spike_that_it_cannot_show():
    q, random = np.where(np.arange(20) == 9, 0.3, FALLING), np.random.default_rng(1)
    frames = [
        pl.DataFrame({"duration": range(20), "events": random.binomial(trials, q)}).with_columns(
            size=pl.lit(name), exposure=float(trials), annual_exposure=float(trials)
        )
        for name, trials in (("large", 5000), ("thin", 8))
    ]
    thin = smooth(ExitCells(pl.concat(frames), ("size",))).rates.filter(size="thin")
    assert thin["feature"].to_list() == [None] * 9 + ["spike"] + [None] * 10
    assert ((thin["q_smooth_low"].to_numpy() < q) & (q < thin["q_smooth_high"].to_numpy())).all()


@pytest.mark.parametrize(
    ("events", "trials"), [([3], [3.0]), ([0, 9], [50.0, 9.0]), ([1, 0, 0], [0.01, 1e6, 2.0])]
)
def test_degenerate_counts_give_probabilities(events, trials):
    sums = {"events": events, "exposure": trials, "annual_exposure": trials}
    rates = smooth(ExitCells(pl.DataFrame({"duration": range(len(events)), **sums}))).rates
    assert ((rates["q_smooth_low"] <= rates["q_smooth"]) & rates["q_smooth"].is_between(0, 1)).all()
