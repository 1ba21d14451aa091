"""Synthetic deaths from known tables, and the tests against SciPy's."""

import json

import numpy as np
import polars as pl
import pytest
from scipy import stats

import experience as xp
from experience.analysis.comparison import compare
from experience.analysis.matching import Deaths, rank_tables
from experience.exposure.cells import Cells
from experience.tables import survey
from experience.tables.library import search_tables
from experience.tables.references import load_reference

AGES = np.arange(55, 96)


def cells_of(name, *, multiple=1.0, shift=0, exposure=20_000.0, amount=None):
    rates = multiple * xp.load_table(name, "male").force(AGES + shift)
    deaths = np.random.default_rng(1).poisson(exposure * rates).astype(float)
    frame = pl.DataFrame({"sex": "male", "age": AGES, "exposure": exposure, "deaths": deaths})
    counts = pl.col("deaths", "exposure")
    frame = frame.with_columns(counts.name.suffix("_completed"))
    if amount:
        frame = frame.with_columns(
            (pl.col("^(deaths|exposure).*$") * amount).name.prefix("amount_"),
            (counts * amount**2).name.prefix("amount_squared_"),
        )
    return Cells(frame)


def tried(cells, name, weight="lives"):
    return compare(cells, None, load_reference(name), 0.03, weight).tests


def test_the_tests_are_pearsons_and_poissons():
    cells = cells_of("gam-83", exposure=2000.0, multiple=0.97)
    deaths, expected = cells.frame["deaths"], 2000 * xp.load_table("gam-83", "male").force(AGES)
    found = tried(cells, "gam-83")
    plain = stats.chisquare(deaths, expected, ddof=-1, sum_check=False)
    scaled = stats.chisquare(deaths, expected * deaths.sum() / expected.sum())
    for name, right in (("none", plain), ("multiple", scaled)):
        own = found.chi_square[name]
        assert (own.value, own.p_value) == pytest.approx((right.statistic, right.pvalue))
    total = stats.poisson(expected.sum())
    tails = total.cdf(deaths.sum()), total.sf(deaths.sum() - 1)
    assert found.total_p_value == pytest.approx(2 * min(tails))


def test_the_totals_test_agrees_with_the_interval_of_overdispersed_deaths():
    tripled = cells_of("gam-83", exposure=1000.0).frame.with_columns(pl.exclude("sex", "age") * 3)
    found = compare(Cells(tripled), None, load_reference("gam-83"), 0.03)
    at_the_edge = tripled.with_columns(pl.col("^exposure.*$") * found.interval[1])
    assert tried(Cells(at_the_edge), "gam-83").total_p_value == pytest.approx(0.05, abs=1e-4)


def test_equal_amounts_test_as_lives_do():
    cells = cells_of("gam-83", exposure=100.0, amount=500.0)
    by_lives = tried(cells, "gam-71").figures()
    assert tried(cells, "gam-71", "amounts").figures() == pytest.approx(by_lives)


@pytest.mark.parametrize(
    ("truth", "adjustment"),
    [({}, "none"), ({"multiple": 0.8}, "multiple"), ({"shift": -3}, "age_shift")],
)
def test_the_true_table_and_its_adjustment_are_found(truth, adjustment):
    cells = cells_of("gam-83", **truth)
    names = ["pri-2012-employee", "gam-71", "pri-2012", "gam-83", "un:ARG"]
    ranking = rank_tables(Deaths(cells), [load_reference(name) for name in names])
    assert (ranking[0].reference.key, ranking[-1].reference.key) == ("gam-83", names[0])
    found = tried(cells, "gam-83")
    assert found.adjustment == adjustment
    if "shift" in truth:
        assert found.age_shift == -3
    else:
        assert found.multiple == pytest.approx(truth.get("multiple", 1), abs=0.01)


def test_no_deaths_are_tested_only_in_total():
    found = tried(cells_of("gam-83", multiple=0.0, exposure=1.0), "gam-83")
    expected = xp.load_table("gam-83", "male").force(AGES).sum()
    assert found.total_p_value == pytest.approx(2 * np.exp(-expected))
    assert set(found.chi_square.values()) == {None}


def test_the_quick_reading_gives_the_full_ones_rates():
    grid = pl.DataFrame({"age": np.arange(125)}).join(
        pl.DataFrame({"duration": [0, 3, 40]}), how="cross"
    )
    quick = [own for listing in search_tables()[::40] if (own := survey._plainly(listing))]
    quick = [own for own in quick if "cale" not in own.name]
    assert len(quick) > 30
    for own in quick:
        full = load_reference(own.key)
        np.testing.assert_array_equal(own.rates_in("male", grid), full.rates_in("male", grid))


def test_the_command_finds_the_truth_in_the_library(cli, tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    cells_of("s1pa", multiple=1.2, exposure=2e5).observed().write_csv(folder / "cells.csv")
    done = cli("tables", "match", folder, "--kind", "annuitant", "--limit", 2, "--json")
    first = json.loads(done.out)["matches"][0]
    assert (first["table"], first["adjustment"]) == ("soa:2386", "multiple")
    assert first["multiple"] == pytest.approx(1.2, abs=0.01)
    assert cli("tables", "match", folder, "gam-71", "un:GBR", "s1pa", "--out", "m").status == 0
    assert pl.read_csv(tmp_path / "m" / "matches.csv")["table"][0] == "s1pa"
    assert "CC BY 3.0 IGO" in (tmp_path / "m" / "report.html").read_text(encoding="utf-8")
    assert cli("tables", "match", folder, "gam-71", "--sex", "female").status == 2


def test_a_year_that_the_study_leaves_out_is_not_matched(write, tmp_path):
    usual, bad = (cells_of("gam-83", multiple=m).observed() for m in (1.0, 1.5))
    years = [usual.with_columns(year=2019), bad.with_columns(year=2020)]
    pl.concat(years).write_csv(tmp_path / "deaths.csv")
    study = write('input = "deaths.csv"\ngrouped = true\n[year_weights]\n2020 = 0', "study.toml")
    assert xp.match_tables(study, "gam-83").ranking["actual"][0] == usual["deaths"].sum()
