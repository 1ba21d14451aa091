import numpy as np
import polars as pl
import pytest
from pymort import MortXML

import experience as xp
from experience.analysis.credibility import buhlmann_straub, limited_fluctuation
from experience.analysis.expected import expect
from tests.analysis.cells import REFERENCE, cells_of


def test_half_the_lives_with_benefit_1_and_half_with_3():
    cells = cells_of({"age": 60, "exposure": 25_000.0, "deaths": [200, 200], "amount": [1, 3]})
    both = {weight: expect(cells, REFERENCE.rates_in, weight) for weight in ("lives", "amounts")}
    lives, amounts = limited_fluctuation(both, 0.9, 0.05).to_dicts()
    assert lives["full_deaths"] == pytest.approx(1082, abs=0.5)
    assert amounts["dispersion"] == pytest.approx(1.25)
    assert amounts["full_deaths"] == pytest.approx(1082 * 1.25, abs=0.5)
    assert amounts["credibility"] == pytest.approx(0.5438, abs=5e-5)
    assert amounts["multiple"] == pytest.approx(1 - 0.5438 * 0.2, abs=5e-5)


def test_equal_volumes_give_buhlmanns_poisson_estimate():
    counts = np.repeat([0.0, 1, 2, 3, 4], [1563, 271, 32, 7, 2])
    found = buhlmann_straub(counts, np.ones(len(counts)))
    between = counts.var(ddof=1) - counts.mean()
    assert found.between == pytest.approx(between)
    assert found.credibility == pytest.approx(between / (between + counts.mean()))


def test_buhlmann_straub_recovers_the_spread_and_beats_the_raw_ratios():
    random = np.random.default_rng(1)
    truth, volumes = random.gamma(25, 0.8 / 25, 4000), random.uniform(2, 80, 4000)
    ratios = random.poisson(truth * volumes) / volumes
    found = buhlmann_straub(ratios, volumes)
    assert found.between == pytest.approx(0.16**2, rel=0.1)
    assert found.estimates @ volumes == pytest.approx(ratios @ volumes)
    assert np.mean((found.estimates - truth) ** 2) < 0.5 * np.mean((ratios - truth) ** 2)


def test_groups_that_differ_by_less_than_chance_get_no_credibility():
    found = buhlmann_straub(np.array([0.99, 1.02]), np.array([200.0, 100]))
    assert found.credibility.tolist() == [0, 0]
    assert found.estimates == pytest.approx([1, 1])


def test_the_weighted_table_is_exported_on_request(write, tmp_path):
    q = MortXML.from_id(826).Tables[0].Values["vals"]
    rows = "".join(f"{x},male,10,{10 / 0.7 / -np.log(1 - q[x])}\n" for x in range(60, 87))
    path = write("age,sex,deaths,exposure\n" + rows)
    assert "credibility_male" not in xp.graduate(path, method="gompertz").tables
    study = xp.graduate(path, references="gam-83", method="gompertz", credibility_table=True)
    multiple = 1 - 0.3 * np.sqrt(270 / 1082.2)
    folder = study.write(tmp_path / "out")
    table = pl.read_csv(folder / "table_credibility.csv")
    assert table.filter(age=70)["qx"][0] == pytest.approx(1 - (1 - q[70]) ** multiple, rel=1e-5)
    assert table["qx"][-1] == 1
    again = xp.load_table(folder / "table_credibility_male.xml")
    assert again.q(70) == pytest.approx(study.tables["credibility_male"].q(70))
