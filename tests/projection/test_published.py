"""The figures of Colombo and González, of Cases and Santolino, and of StMoMo's vignette."""

import json

import numpy as np
import pytest

from experience.projection.forecast import fit_projection
from experience.projection.options import ProjectionOptions
from experience.projection.reading import read_history
from experience.workflows.project import project


def test_united_states_by_svd(reference_data, cli, tmp_path):
    files = [reference_data / "hmd" / f"USA.{kind}_1x1.txt" for kind in ("Mx", "Exposures")]
    flags = "--sex all --ages 0-100 --years 1933-2016 --fit svd --closing-age 100 --year 2018"
    outcome = cli("project", *files, *flags.split(), "--out", "usa")
    summary = json.loads((tmp_path / "usa" / "summary.json").read_bytes())
    assert summary["model"]["variance_explained"] == pytest.approx(0.962, abs=0.0005)
    assert summary["model"]["drift"] == pytest.approx(-1.4654, abs=0.00005)
    cohorts = {row["age"]: row["cohort"]["life_expectancy"] for row in summary["values"]}
    found = [cohorts[age] for age in (50, 60, 65, 70)]
    assert found == pytest.approx([33.24, 23.97, 19.76, 15.86], abs=0.005)
    # Over so long a history, the last year's fitted rates are far from those observed.
    assert "--jump-off" in outcome.err
    assert "fails its back-test" in outcome.err


def test_england_and_wales_by_likelihood(reference_data):
    found = project(reference_data / "england_wales_male.csv", ages="55-89", fit="likelihood")
    assert found.summary()["model"]["deviance"] == pytest.approx(11534.14, abs=0.005)


@pytest.mark.parametrize(
    ("sex", "expected"),
    [("male", [88.70, 88.92, 20.48, 20.54]), ("female", [93.70, 94.71, 24.79, 25.04])],
)
def test_spain_closed_at_100_and_at_125(reference_data, sex, expected):
    files = [reference_data / "hmd" / f"ESP.{kind}_1x1.txt" for kind in ("Exposures", "Mx")]
    found = project(
        *files, sex=sex, years="1975-2018", extend_history=True, conversion="uniform-deaths"
    )
    rows = {(row["age"], row["closing_age"]): row for row in found.summary()["closing"]}
    ours = [rows[age, end]["life_expectancy"] for age in (0, 65) for end in (100, 125)]
    assert ours == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("method", "parameters", "aic", "deviance", "q"),
    [
        ("lee-carter", 119, 29866, 11085.57, 0.011604),
        ("cbd", 102, 34698, 15951.08, 0.012211),
        ("apc", 162, 24469, 5602.49, 0.012133),
        ("rh", 197, 21779, 2842.20, 0.011781),
        ("m7", 229, 21406, 2405.44, 0.011755),
        ("plat", 211, 21624, 2659.18, 0.011788),
    ],
)
def test_the_six_models_of_stmomo(reference_data, method, parameters, aic, deviance, q):
    options = ProjectionOptions(method=method, ages="55-89", link="logit", clip_cohorts=3)
    history = read_history([reference_data / "england_wales_male.csv"], options)
    found = fit_projection(history, options)
    assert (found.model.parameters, (found.model.weights > 0).sum()) == (parameters, 1773)
    assert found.model.aic(history) == pytest.approx(aic, abs=0.5)
    assert found.deviance == pytest.approx(deviance, abs=0.005)
    assert found.period(2011).q(65) == pytest.approx(q, abs=5e-7)


def test_by_default_american_men_outlive_the_last_years_rates(reference_data):
    files = [reference_data / "hmd" / f"USA.{kind}_1x1.txt" for kind in ("Mx", "Exposures")]
    summary = project(*files, sex="male", paths=100).summary()
    seen = read_history(files, ProjectionOptions(sex="male", ages="65-109"))
    period = 0.5 + np.exp(-np.cumsum((seen.deaths / seen.exposure)[:, -1])).sum()
    cohort = next(row["cohort"] for row in summary["values"] if row["age"] == 65)
    assert summary["model"]["method"] == "lee-carter"
    assert period + 0.5 < cohort["life_expectancy"] < period + 3


def test_british_deaths_to_109_survive_empty_cells_and_warn_of_the_pandemic(reference_data):
    files = [reference_data / "hmd" / f"GBR.{kind}_1x1.txt" for kind in ("Deaths", "Exposures")]
    found = project(*files, sex="male", ages="0-109", method="lee-carter", paths=100)
    assert found.summary()["model"]["fit"] == "likelihood"
    assert any("COVID-19" in warning for warning in found.warnings)
