"""The history, and the model fitted to it."""

import numpy as np

from experience.language import say
from experience.projection.likelihood import BINOMIAL
from experience.projection.projected import Projection
from experience.report.chart import Chart, HeatMap, Panel, Series
from experience.report.document import Block, Bullets, Column, Formula, Section, Table, label

_COHORTS_AHEAD = 25
_FORMULAS = {"log": "ln m(x, t) = {}", "logit": "logit q(x, t) = {},    m = −ln(1 − q)"}


def index_names(projection: Projection) -> list[str]:
    return [f"{name}ₜ" for name in projection.model.index_names]


def model_section(projection: Projection) -> Section:
    history, model, options = projection.history, projection.model, projection.options
    how = "binomial" if model.likelihood is BINOMIAL else "refit" if options.refit else model.fit
    blocks: list[Block] = [
        say("projection.data", deaths=history.deaths.sum(), exposure=history.exposure.sum()),
        Formula(_FORMULAS[model.likelihood.link].format(model.structure.formula(history.ages))),
        say(f"projection.fit_{how}"),
    ]
    if notes := (*history.notes, *projection.notes):
        blocks.append(Bullets(notes))
    blocks.append(_statistics(projection))
    if panels := _parameters(projection):
        caption = say(
            "projection.cohorts_caption" if model.cohorts else "projection.parameters_caption"
        )
        blocks.append(Chart("parameters", say("projection.parameters"), caption, panels))
    residuals = HeatMap(
        say("projection.residuals"),
        label("year"),
        label("age"),
        label("deviation"),
        history.years.tolist(),
        history.ages.tolist(),
        np.where(model.weights > 0, history.residuals(projection.fitted), np.nan),
        format=".1f",
    )
    caption = say("projection.residuals_caption")
    blocks.append(
        Chart("residuals", say("projection.fit"), caption, [_ends(projection), residuals])
    )
    return Section("model", say("projection.model", model=model.structure.name), blocks)


def _parameters(projection: Projection) -> list[Panel]:
    model = projection.model
    by_age = [("aₓ", model.level)] * model.structure.has_level
    by_age += [("bₓ", model.loadings[:, 0])] * model.structure.fits_loading
    panels = [
        Panel(name, label("age"), name, [Series(name, model.ages, values)], y_format=".5f")
        for name, values in by_age
    ]
    if cohorts := model.cohorts:
        later = cohorts.born[-1] + np.arange(_COHORTS_AHEAD + 1)
        series = [
            Series(say("projection.fitted"), cohorts.born, cohorts.effects),
            Series(say("projection.projected"), later, cohorts.central(later)),
        ]
        panels.append(Panel("g", say("projection.born"), "g", series, y_format=".4f"))
    return panels


def _statistics(projection: Projection) -> Table:
    walk, model = projection.walk, projection.model
    columns = [
        Column(say("projection.variance"), ".1%"),
        Column(label("deviance"), ",.2f"),
        Column(say("projection.cells"), ",d"),
        Column(say("projection.free_parameters"), ",d"),
        Column("AIC", ",.0f"),
    ]
    row = [projection.variance_explained, projection.deviance, int((model.weights > 0).sum())]
    row += [model.parameters, model.aic(projection.history)]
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
