import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from experience import InputError
from experience.graduation.methods import check_method
from tests.graduation.synthetic import STANDARD, cells_of, drawn, gompertz, graduated

AGES = np.arange(30, 105)
X = AGES + 0.5
T = (X - 70) / 50
TABLE = STANDARD.tables["male"]
M = -np.log(1 - np.array([TABLE.q(age) for age in AGES]))


def brass(a, b):
    survivors = np.cumprod(1 - TABLE.qx)[np.append(AGES, 105) - TABLE.first_age - 1]
    own = 1 / (1 + np.exp(2 * (a + b * np.log((1 - survivors) / survivors) / 2)))
    return np.log(own[:-1] / own[1:])


# Each formula as the report prints it, and a truth to draw from.
LAWS = {
    "logistic": (lambda a, b: 1 / (1 + np.exp(a + b * X)), (10.5, -0.1)),
    "gompertz": (lambda a, b: a * np.exp(b * X), (2e-5, 0.1)),
    "makeham": (lambda a, b, c: c + a * np.exp(b * X), (2e-5, 0.1, 8e-4)),
    "kannisto": (lambda a, b: a * np.exp(b * X) / (1 + a * np.exp(b * X)), (1e-5, 0.11)),
    "beard": (lambda a, b, k: a * np.exp(b * X) / (1 + k * a * np.exp(b * X)), (1e-5, 0.11, 1.4)),
    "perks": (
        lambda a, b, c, k: (c + a * np.exp(b * X)) / (1 + k * a * np.exp(b * X)),
        (1e-5, 0.11, 8e-4, 1.4),
    ),
    "gm(1,3)": (lambda a, b, c, d: a + np.exp(b + c * T + d * T**2), (5e-4, -4, 5.5, -1)),
    "gm(2,2)": (lambda a, b, c, d: a + b * T + np.exp(c + d * T), (-2e-3, -3e-3, -3.7, 4.5)),
    "gm(0,4)": (lambda *b: np.exp(np.polyval(b[::-1], T)), (-4, 5, 0.6, -1)),
    "relational": (lambda a, b: 1 / (1 + np.exp(a + b * np.log((1 - M) / M))), (0.7, 0.9)),
    "brass": (brass, (-0.3, 1.1)),
    "multiple": (lambda k: k * M, (0.8,)),
}


@pytest.mark.parametrize("method", LAWS)
def test_a_law_recovers_its_parameters_and_its_table_is_the_formula(method):
    formula, truth = LAWS[method]
    found = graduated(drawn(AGES, formula(*truth), 2e6, seed=1), method=method)
    estimates = np.array(list(found.fit.parameters.values()))
    errors = np.array(list(found.fit.standard_errors.values()))
    assert (np.abs(estimates - truth) < 3.5 * errors).all()
    assert estimates == pytest.approx(truth, rel=0.1)
    fitted = found.table.to_frame().filter(source="fitted")
    assert fitted["age"].to_list() == AGES.tolist()
    assert fitted["mx"].to_numpy() == pytest.approx(formula(*estimates), rel=1e-9)


@pytest.mark.parametrize("method", ["makeham", "perks", "gm(1,3)", "brass", "multiple"])
def test_least_squares_finds_exact_rates(method):
    formula, truth = LAWS[method]
    cells = cells_of(AGES, formula(*truth) * 1e5, np.full(len(AGES), 1e5))
    found = graduated(cells, method=method, fit="least-squares")
    assert list(found.fit.parameters.values()) == pytest.approx(truth, rel=1e-4)


def test_makehams_constant_stops_at_zero():
    cells = drawn(AGES, gompertz(AGES) - 3e-4, 1e5, seed=2)
    plain = graduated(cells, method="gompertz").fit.parameters
    assert graduated(cells, method="makeham").fit.parameters == pytest.approx({**plain, "c": 0})


def test_ages_with_no_deaths_count_as_zeros():
    cells = drawn(AGES, gompertz(AGES), 40, seed=3)
    deaths = cells.frame["deaths"].to_numpy()
    assert np.sum(deaths == 0) > 20
    design = np.vander(T, 3, increasing=True)
    model = sm.GLM(deaths, design, sm.families.Poisson(), exposure=np.full(len(T), 40)).fit()
    found = graduated(cells, method="gm-0-3").fit
    assert list(found.parameters.values()) == pytest.approx(model.params, rel=1e-5)


@pytest.mark.parametrize(("spouse", "mode", "dispersion"), [("M", 86.37, 9.83), ("F", 92.16, 8.11)])
def test_gompertz_on_the_canadian_annuitants(reference_data, spouse, mode, dispersion):
    lives = pl.read_csv(reference_data / "canlifins.csv", infer_schema_length=None)
    entry, death = (lives[f"{name}{spouse}"].to_numpy() for name in ("EntryAge", "DeathTime"))
    leaving = entry + np.where(death > 0, death, lives["AnnuityExpiredM"].to_numpy())
    ages = np.arange(111)
    exposure = (np.minimum(leaving, ages[:, None] + 1) - np.maximum(entry, ages[:, None])).clip(0)
    deaths = np.bincount(leaving[death > 0].astype(int), minlength=len(ages))
    cells = cells_of(ages, deaths, exposure.sum(axis=1)).where(pl.col("exposure") > 0)
    a, b = graduated(cells, method="gompertz").fit.parameters.values()
    # The figures are from exact ages, and cells know only the year of age.
    assert (np.log(b / a) / b, 1 / b) == pytest.approx((mode, dispersion), abs=0.05)


def test_gm_has_spellings_that_need_no_quotes():
    assert {check_method(name) for name in ("GM(1, 3)", "gm-1-3", "gm13", "gm_1_3")} == {"gm(1,3)"}
    with pytest.raises(InputError, match="S from 2 to 8"):
        check_method("gm(1,1)")


def test_a_law_that_cannot_be_fitted_says_why_and_simplest_goes_on():
    cells = cells_of([70, 71, 72], [0, 9, 0], [300.0] * 3)
    with pytest.raises(InputError, match=r"deaths at 4 or more ages.*widen"):
        graduated(cells, method="perks")
    found = graduated(cells, method="simplest")
    assert found.fit.method == "multiple"
    assert "gompertz" in found.failures
