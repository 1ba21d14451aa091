"""From a history, and the options that name a model, to its projection."""

from dataclasses import replace

import numpy as np

from experience.errors import InputError
from experience.language import say
from experience.projection.fitter import fit_model
from experience.projection.gompertz_tail import along_line, line_ages
from experience.projection.history import History
from experience.projection.lee_carter import fit_svd, refit_to_deaths
from experience.projection.options import ProjectionOptions
from experience.projection.projected import Projection
from experience.projection.structures import STRUCTURES

LEAST_YEARS = 4


def fit_projection(history: History, options: ProjectionOptions) -> Projection:
    """Fit the whole of `history`, by Lee-Carter from the fitted rates unless the options differ.

    `choice.choose` is for options that leave the model or its years open.
    """
    if len(history.years) < LEAST_YEARS or len(history.ages) < 5:
        raise InputError(
            say(
                "errors/projection.too_small",
                least=LEAST_YEARS,
                history=history.name,
                years=len(history.years),
                ages=len(history.ages),
            )
        )
    structure = STRUCTURES[options.method or "lee-carter"]
    resolved = {"method": structure.method, "jump_off": options.jump_off or "fitted"}
    options = options.model_copy(update=resolved)
    line = line_ages(history.ages, options.extend_ages)
    ages, observed = history.ages, history.log_rates
    if not _uses_svd(history, options):
        model = fit_model(history, structure, options)
        notes = model.notes
        if _suits_svd(options) and options.fit is None:
            notes += (say("projection.likelihood_chosen", count=int(np.isnan(observed).sum())),)
        return Projection(history, options, model, observed, line, notes)
    if options.extend_history:
        older = np.arange(ages[-1] + 1, options.closing_age + 1)
        observed = np.vstack([observed, along_line(line, observed[line - ages[0]], older)])
        ages = np.append(ages, older)
    model = fit_svd(history, ages, observed)
    model = refit_to_deaths(model, history) if options.refit else model
    return Projection(history, options, model, observed, line, ())


def varied(projection: Projection, **changes: object) -> Projection:
    """The same fit with another jump-off, closing age or long-term rate."""
    options = projection.options.model_copy(update=changes)
    if options.extend_history and "closing_age" in changes:
        return fit_projection(projection.history, options)
    return replace(projection, options=options)


def _suits_svd(options: ProjectionOptions) -> bool:
    is_plain = options.link != "logit" and not options.clip_cohorts
    return options.method == "lee-carter" and options.fit != "likelihood" and is_plain


def _uses_svd(history: History, options: ProjectionOptions) -> bool:
    asked = options.svd_flag
    if not _suits_svd(options):
        if asked:
            raise InputError(say("errors/projection.only_for_svd", asked=asked))
        return False
    empty = np.argwhere(history.deaths == 0)
    if asked and len(empty):
        age, year = history.ages[empty[0, 0]], history.years[empty[0, 1]]
        raise InputError(
            say(
                "errors/projection.empty_cells",
                asked=asked,
                history=history.name,
                count=len(empty),
                age=age,
                year=year,
            )
        )
    return not len(empty)
