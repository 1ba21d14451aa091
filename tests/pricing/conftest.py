import json

import numpy as np
import polars as pl
import pytest

from experience.tables.life_table import LifeTable
from experience.tables.references import load_table


@pytest.fixture(scope="session")
def gam():
    return {sex: load_table("gam-83", sex) for sex in ("male", "female")}


@pytest.fixture(scope="session")
def uruguay(reference_data):
    rates = pl.read_csv(reference_data / "uruguay_circular75.csv")
    return {sex: LifeTable("Uruguay", 30, rates[f"qx_{sex}"]) for sex in ("male", "female")}


@pytest.fixture(scope="session")
def de_moivre():
    """lₓ = 100, 90 … 10 at ages 0 to 9."""
    return LifeTable("De Moivre", 0, 1 / np.arange(10, 0, -1))


@pytest.fixture
def price(cli):
    def run(line, *more):
        done = cli("price", *line.split(), *more, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return run
