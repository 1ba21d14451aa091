"""The history, and the model fitted to it."""

import numpy as np

from experience.language import say
from experience.projection.forecast import METHOD_NAMES, Projection
from experience.report.chart import Chart, HeatMap, Panel, Series
from experience.report.document import Block, Bullets, Column, Formula, Section, Table, label

_FORMULAS = {
    "lee-carter": "ln m(x, t) = aₓ + bₓ · kₜ,    Σ bₓ = 1,    Σ kₜ = 0",
    "cbd": "logit q(x, t) = k1ₜ + k2ₜ · (x − {mean:g}),    m = −ln(1 − q)",
}


def index_names(projection: Projection) -> list[str]:
    return ["k1ₜ", "k2ₜ"] if projection.model.method == "cbd" else ["kₜ"]


def model_section(projection: Projection) -> Section:
    history, model, options = projection.history, projection.model, projection.options
    how = "cbd" if model.method == "cbd" else "refit" if options.refit else model.fit
    blocks: list[Block] = [
        say("projection.data", deaths=history.deaths.sum(), exposure=history.exposure.sum()),
        Formula(_FORMULAS[model.method].format(mean=history.ages.mean())),
        say(f"projection.fit_{how}"),
    ]
    if notes := (*history.notes, *projection.notes):
        blocks.append(Bullets(notes))
    blocks.append(_statistics(projection))
    if model.method == "lee-carter":
        panels = [
            Panel(name, label("age"), name, [Series(name, model.ages, values)], y_format=".5f")
            for name, values in (("aₓ", model.level), ("bₓ", model.loadings[:, 0]))
        ]
        caption = say("projection.parameters_caption")
        blocks.append(Chart("parameters", say("projection.parameters"), caption, panels))
    residuals = HeatMap(
        say("projection.residuals"),
        label("year"),
        label("age"),
        label("deviation"),
        history.years.tolist(),
        history.ages.tolist(),
        history.residuals(projection.fitted),
        format=".1f",
    )
    caption = say("projection.residuals_caption")
    blocks.append(
        Chart("residuals", say("projection.fit"), caption, [_ends(projection), residuals])
    )
    return Section("model", say("projection.model", model=METHOD_NAMES[model.method]), blocks)


def _statistics(projection: Projection) -> Table:
    walk = projection.walk
    columns = [
        Column(say("projection.variance"), ".1%"),
        Column(label("deviance"), ",.2f"),
        Column(say("projection.cells"), ",d"),
    ]
    cells = int((projection.history.exposure > 0).sum())
    row = [projection.variance_explained, projection.deviance, cells]
    for name, drift, spread in zip(
        index_names(projection), walk.drift, walk.volatility, strict=True
    ):
        columns.append(Column(say("projection.drift", index=name), ".5g"))
        columns.append(Column(say("projection.volatility", index=name), ".4g"))
        row += [drift, spread]
    return Table(
        say("projection.statistics"), columns, [row], note=say("projection.statistics_note")
    )


def _ends(projection: Projection) -> Panel:
    history, series = projection.history, []
    for colour, place in enumerate((0, -1)):
        year = int(history.years[place])
        seen, fitted = (1000 * np.exp(m[:, place]) for m in (history.log_rates, projection.fitted))
        series += [
            Series(
                say("projection.observed_in", year=year),
                history.ages,
                seen,
                "points",
                colour=colour,
            ),
            Series(say("projection.fitted_in", year=year), history.ages, fitted, colour=colour),
        ]
    return Panel(say("projection.ends"), label("age"), label("per_thousand_log"), series, log=True)
