import subprocess
import sys

import polars as pl
import pytest
from matplotlib.figure import Figure

import experience as xp
from tests.support import ROOT

HOSTILE = r"<script>alert(1)</script> $\frac$"


def policy():
    return xp.Policy(xp.Annuity(), xp.load_table("gam-83", "male"), age=65)


RESULTS = {
    "study": lambda study, folder: study,
    "exposure": lambda study, folder: xp.expose(ROOT / "sample_data" / "study.toml"),
    "cells": lambda study, folder: study.cells,
    "table": lambda study, folder: study.tables["male"],
    "generational": lambda *_: xp.load_generational(
        "gam-83", "male", improvement=0.01, base_year=1983
    ),
    "unisex": lambda *_: xp.unisex("gam-83", male_share=0.4),
    "extended": lambda *_: xp.extend("gam-71"),
    "diff": lambda study, folder: xp.diff(folder, folder),
    "risk": lambda *_: xp.simulate_policy(policy(), interest=0.02, paths=1000),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_and_plots(name, sample_study, sample_output):
    result = RESULTS[name](sample_study, sample_output)
    page, figure = result._repr_html_(), result.plot()
    assert "<li>" in page or "<td>" in page
    assert not any(tag in page for tag in ("<style", "<script", "<link", "http"))
    assert isinstance(figure, Figure) and figure.axes[0].has_data()


def test_a_chart_is_chosen_by_name_and_language(sample_study):
    assert sample_study.plot("graduation", lang="es").axes[0].get_xlabel() == "Edad"
    with pytest.raises(xp.InputError, match=r"no chart 'fit'.*'graduation'"):
        sample_study.plot("fit")
    keys = [chart.key for chart in sample_study._report.charts()]
    assert len(keys) == len(set(keys))


def test_the_figure_holds_the_tables_rates():
    (line,) = xp.LifeTable("Toy", 98, [0.4, 0.5, 1.0]).plot().axes[0].lines
    assert line.get_xydata().tolist() == [[98, 400], [99, 500], [100, 1000]]


def test_users_text_stays_text():
    table = xp.LifeTable(HOSTILE, 98, [0.4, 0.5, 1.0])
    assert "&lt;script&gt;" in table._repr_html_() and "<script" not in table._repr_html_()
    assert table.plot()._repr_png_().startswith(b"\x89PNG")


def test_no_cells_show_but_do_not_plot(sample_study):
    none = sample_study.cells.where(pl.col("age") < 0)
    assert "0 cells" in none._repr_html_()
    with pytest.raises(xp.InputError, match="nothing to draw"):
        none.plot()


def test_a_figure_shows_without_pyplot_and_leaves_the_style_alone():
    code = (
        "import sys, matplotlib, experience as xp; size = matplotlib.rcParams['font.size'];"
        "assert xp.LifeTable('Toy', 98, [0.5, 1]).plot()._repr_png_();"
        "assert 'matplotlib.pyplot' not in sys.modules;"
        "assert matplotlib.rcParams['font.size'] == size"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_a_study_gives_its_fit_and_ratios_as_frames(sample_study):
    summary, fitted = sample_study.summary(), sample_study.fitted_rates().filter(sex="male")
    assert [fitted["age"][0], fitted["age"][-1]] == summary["graduation"]["male"]["fitted_ages"]
    table = sample_study.tables["male"].to_frame().join(fitted, on="age")
    assert table["rate"].to_list() == pytest.approx(table["mx"].to_list())
    assert ((table["rate_low"] < table["rate"]) & (table["rate"] < table["rate_high"])).all()
    ratio = sample_study.actual_to_expected().filter(sex="male")["ratio"][0]
    assert ratio == pytest.approx(summary["comparison"][0]["actual_to_expected"])
    assert {"credibility", "survival"} <= sample_study.analysis().keys()
