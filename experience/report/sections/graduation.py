"""The fitted curves, their residuals, and the candidates that lost."""

import numpy as np

from experience.graduation.bayesian.borrowing import BAYESIAN, FORMULA
from experience.graduation.fit import method_name
from experience.graduation.graduate import Graduation
from experience.language import Message, Text, lives_of, say
from experience.language.rounding import as_p_value
from experience.report.chart import Chart, Panel, Series
from experience.report.document import (
    Block,
    Bullets,
    Column,
    Formula,
    Section,
    Table,
    column,
    label,
)
from experience.report.results import Results
from experience.report.sections.adherence import adherence_blocks, surface_blocks
from experience.report.sections.bayesian import borrowing_blocks, date_blocks


def graduation_section(results: Results) -> Section:
    found, options = results.graduations, results.fitting
    blocks: list[Block] = [
        say(
            "graduation.intro",
            criterion=say(f"graduation.by_{options.fit}"),
            rule=next(iter(found.values())).rule,
        ),
        *_weighting(found),
        *(
            [say("graduation.as_ultimate")]
            if results.strata and results.strata.select_years
            else []
        ),
        *(_formula(sex, own) for sex, own in found.items() if own.fit.method != BAYESIAN),
        *_symbols(found, options.band_age),
        Chart(
            "graduation",
            say("graduation.chart"),
            say("graduation.caption_dated" if results.is_dated else "graduation.caption"),
            [_curve(sex, graduation) for sex, graduation in found.items()],
        ),
    ]
    if not results.cells.rates_only:
        panels = [_residuals(sex, graduation) for sex, graduation in found.items()]
        caption = say("graduation.residuals_caption")
        blocks.append(Chart("residuals", say("graduation.residuals"), caption, panels))
    blocks += [*surface_blocks(found), *borrowing_blocks(found), *date_blocks(results)]
    blocks += adherence_blocks(found)
    blocks += [_candidates(found, squares=options.fit == "least-squares"), _parameters(found)]
    failures = [
        say("graduation.failed", lives=label(sex), method=method_name(method), why=why)
        for sex, graduation in found.items()
        for method, why in graduation.failures.items()
    ]
    return Section(
        "graduation", say("graduation.title"), blocks + [Bullets(failures)] * bool(failures)
    )


def _weighting(found: dict[str, Graduation]) -> list[Message]:
    worth = [
        say("graduation.worth", lives=lives_of(sex), count=graduation.fit.data.evidence)
        for sex, graduation in found.items()
        if graduation.fit.data.weight == "amounts"
    ]
    return [say("graduation.by_amounts", worth=worth)] * bool(worth)


def _symbols(found: dict[str, Graduation], band_age: str) -> list[Message]:
    """What the letters of the chosen formulas stand for."""
    formulas = " ".join(graduation.fit.formula for graduation in found.values())
    meanings = {
        "(x)": f"graduation.x_is_{band_age}",
        "M": "graduation.symbol_standard",
        "/ L": "graduation.symbol_survivors",
        "lambda": "graduation.symbol_lambda",
    }
    return [say(key) for symbol, key in meanings.items() if symbol in formulas]


def _formula(sex: str, found: Graduation) -> Formula:
    values = [say("graduation.parameter", name=n, value=v) for n, v in found.fit.parameters.items()]
    return Formula(
        say(
            "graduation.formula",
            lives=label(sex),
            formula=_written(found.fit.formula),
            values=values,
        )
    )


def _written(formula: str) -> Text:
    """Formulas are symbols, except for these two."""
    if formula == FORMULA:
        return say("bayesian.formula")
    _, worded, penalty = formula.partition("min deviance + ")
    return say("graduation.penalised", penalty=penalty) if worded else formula


def _curve(sex: str, found: Graduation) -> Panel:
    data, (first, last) = found.fit.data, found.fitted_ages
    shown = (data.ages >= first) & (data.ages <= last)
    low, high = (1000 * bound[shown] for bound in data.rate_interval())
    ages = np.arange(first, last + 1)
    band_low, band_high = found.fit.band(ages)
    series = [
        Series(label("crude"), data.middles[shown], 1000 * data.rates[shown], "points", low, high),
        Series(
            label("graduated"),
            ages + 0.5,
            1000 * found.fit.rates(ages),
            "line",
            1000 * band_low,
            1000 * band_high,
        ),
    ]
    if found.fit.method == BAYESIAN:
        series += [
            Series(method_name(own.method), ages + 0.5, 1000 * own.rates(ages), "dashed")
            for own in found.candidates[1:]
        ]
    return Panel(label(sex), label("age"), label("per_thousand_log"), series, log=True)


def _residuals(sex: str, found: Graduation) -> Panel:
    series = [Series(label("deviation"), found.fit.pooled()[0], found.fit.residuals, "bars")]
    return Panel(label(sex), label("age"), label("deviation"), series, levels=[-1.96, 0, 1.96])


def _candidates(found: dict[str, Graduation], *, squares: bool) -> Table:
    scored = any(graduation.scores for graduation in found.values())
    return Table(
        say("graduation.candidates"),
        [
            column("sex"),
            column("method"),
            column("chosen"),
            *[Column(say("graduation.score"), ",.1f")] * scored,
            *(column(name, ",.1f") for name in ("deviance", "aic", "chi_square", "degrees")),
            Column(label("p_value"), ".3f", as_p_value),
            *[column("r_squared", ".2%")] * squares,
        ],
        [
            (
                label(sex),
                method_name(fit.method),
                "✓" if fit.method == graduation.fit.method else "",
                *[graduation.scores.get(fit.method)] * scored,
                *(fit.deviance, fit.aic, fit.chi_square, fit.residual_degrees),
                fit.chi_square_p,
                *[fit.r_squared] * squares,
            )
            for sex, graduation in found.items()
            for fit in graduation.candidates
        ],
        folded=True,
    )


def _parameters(found: dict[str, Graduation]) -> Table:
    return Table(
        say("graduation.parameters"),
        [
            *map(column, ("sex", "method", "formula", "parameter")),
            column("estimate", ".7g"),
            column("standard_error", ".3g"),
        ],
        [
            (
                label(sex),
                method_name(fit.method),
                _written(fit.formula),
                name,
                value,
                fit.standard_errors.get(name),
            )
            for sex, graduation in found.items()
            for fit in graduation.candidates
            for name, value in fit.parameters.items()
        ],
        folded=True,
    )
