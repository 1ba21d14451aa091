"""The page's drawings are read back, and must put each value where its axis says."""

import base64
import io
import re
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx

from experience.report.chart import Chart, HeatMap, Panel, Series
from experience.report.drawing import to_figure
from experience.report.layout import lay_out
from experience.report.svg import to_svg

pytestmark = pytest.mark.xdist_group("report")


def drawn(panel, lang="en"):
    return ElementTree.fromstring(to_svg(panel, lay_out(panel, lang), lang, name="test"))


def labels(svg):
    return {text.text: text for text in svg.iterfind(".//{*}text")}


@pytest.mark.parametrize(
    ("log", "values", "names"),
    [
        (False, [0, 2000, 4000], ["0", "2.000", "4.000"]),
        (True, [0.1, 10, 100], ["0,1", "10", "100"]),
    ],
)
def test_points_lie_level_with_their_ticks(log, values, names):
    series = Series("s", [60, 70, 80], values, "points")
    svg = drawn(Panel("", "x", "y", [series], log=log), "es")
    ticks, dots = labels(svg), svg.findall(".//{*}use")
    for dot, age, name in zip(dots, ("60", "70", "80"), names, strict=True):
        assert float(dot.get("x")) == approx(float(ticks[age].get("x")), abs=0.2)
        # A label's baseline is a third of a letter below its tick.
        assert float(dot.get("y")) == approx(float(ticks[name].get("y")) - 3.3, abs=0.2)


def test_a_heat_map_has_its_first_row_at_the_bottom_and_red_for_more():
    values = np.array([[-1, np.nan], [1, 0]])
    svg = drawn(HeatMap("", "x", "y", "z", [2000, 2001], ["young", "old"], values))
    image = svg.find(".//{*}image")
    png = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").split(",")[1])
    red, _, blue, _ = imread(io.BytesIO(png))[:, 0].T
    assert list(red > blue) == [False, True]
    upwards = float(re.findall(r"[-\d.]+", image.get("transform"))[3]) < 0
    assert upwards and float(labels(svg)["young"].get("y")) > float(labels(svg)["old"].get("y"))


def test_a_few_months_are_labelled_as_months():
    series = Series("s", [date(2020, 2, 1), date(2020, 11, 1)], [1, 2])
    assert {"04/2020", "10/2020"} <= labels(drawn(Panel("", "x", "y", [series]), "es")).keys()


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("kind", ["line", "step", "points", "bars"])
@pytest.mark.parametrize("y", [[], [0], [5], [None, None], [0, np.inf, 3]])
def test_scant_values_still_draw(y, kind, log):
    panel = Panel("", "x", "y", [Series("s", list(range(len(y))), y, kind, y, y)], log=log)
    assert "nan" not in to_svg(panel, lay_out(panel, "en"), "en", name="test")


def test_a_figure_holds_the_same_values_and_never_reads_a_name_as_a_formula():
    series = [Series(name, ["$a^$", "b"], [1, y]) for name, y in (("$x^$", 2), ("_y", 3))]
    heat = HeatMap("$x^$", "x", "y", "$x^$", ["$x^$"], [1], np.ones((1, 1)))
    figure = to_figure(Chart("", "", "", [Panel("$x^$", "$x^$", "y", series), heat]), "en")
    figure.savefig(io.BytesIO(), format="png")
    axes = figure.axes[0]
    assert [list(line.get_ydata()) for line in axes.lines] == [[1, 2], [1, 3]]
    assert [text.get_text() for text in axes.get_legend().texts] == ["$x^$", "_y"]
