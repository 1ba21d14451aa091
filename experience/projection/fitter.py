"""Fits any of the `structures` to a history by likelihood."""

from dataclasses import replace

import numpy as np

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import Message, say
from experience.projection.cohorts import CohortEffects
from experience.projection.history import History, runs
from experience.projection.lee_carter import fit_poisson, unit_loadings
from experience.projection.likelihood import BY_LINK, POISSON
from experience.projection.model import Model
from experience.projection.newton import Problem, Terms
from experience.projection.options import ProjectionOptions
from experience.projection.structures import Structure

# A cohort at a corner of the grid is seen in too few cells to have an effect of its own.
_USUAL_CLIP = 3
_LEAST_COHORT_DEATHS = 10
_LEAST_COHORTS = 6


def fit_model(history: History, structure: Structure, options: ProjectionOptions) -> Model:
    """Cells may be empty."""
    likelihood = BY_LINK[options.link] if options.link else structure.likelihood
    weights, notes = _cell_weights(history, structure, options.clip_cohorts)
    deaths, warnings = _fitted_deaths(history, structure, weights)
    age, year = np.nonzero(weights)
    born, cohort = np.unique(history.years[year] - history.ages[age], return_inverse=True)
    cells = deaths[age, year], history.exposure[age, year], weights[age, year]
    problem = Problem(likelihood, *cells, age, year, cohort)
    effects = None if structure.cohort_degree is None else np.zeros(len(born))
    if structure.fits_loading:
        a, b, k, tied = fit_poisson(history, weights, deaths)
        start = Terms(a, b[:, None], k[None], effects)
        if not tied.all():
            problem = replace(problem, free_ages=np.flatnonzero(~tied))
        if tied.any():
            warnings.insert(0, say("projection.thin_ages", ages=runs(history.ages[tied])))
    else:
        loadings = structure.loadings(history.ages)
        level = np.zeros(len(history.ages)) if structure.has_level else None
        indices = np.zeros((loadings.shape[1], len(history.years)))
        start = problem.least_squares(Terms(level, loadings, indices, effects))
    if structure.fits_loading and effects is not None:
        # A trend can pass from the index to the cohorts almost freely (Hunt and Villegas, 2015).
        terms = None if options.trendless_cohorts else problem.solve(start)
        if terms is None:
            contrast = (born - born.mean()) / np.linalg.norm(born - born.mean())
            problem = replace(problem, contrast=contrast)
            terms = problem.solve(start)
            notes.append(say("projection.trendless_cohorts"))
        if terms is None:
            terms = replace(problem, free_ages=None).solve(start)
            notes.append(say("projection.loadings_held"))
    else:
        terms = start if structure.fits_loading and likelihood is POISSON else problem.solve(start)
    if terms is None:
        raise InputError(
            say("errors/projection.no_convergence", structure=structure.name, history=history.name)
        )
    terms = _identified(terms, structure, history, born)
    cohorts = None
    if terms.effects is not None:
        cohorts = CohortEffects(born, terms.effects, structure.cohorts_wander)
    return Model(
        structure,
        likelihood,
        "likelihood",
        history.ages,
        np.zeros(len(history.ages)) if terms.level is None else terms.level,
        terms.loadings,
        terms.indices,
        weights,
        _free_parameters(terms, structure, problem),
        cohorts,
        tuple(warnings),
        tuple(notes),
    )


def _cell_weights(
    history: History, structure: Structure, clip: int | None
) -> tuple[Floats, list[Message]]:
    has_cohorts = structure.cohort_degree is not None
    clip = _USUAL_CLIP * has_cohorts if clip is None else clip
    weights, born = history.cell_weights, history.years - history.ages[:, None]
    seen, places = np.unique(born[weights > 0], return_inverse=True)
    kept = np.arange(len(seen))[clip : max(len(seen) - clip, 0)]
    if has_cohorts:
        kept = kept[np.bincount(places, history.deaths[weights > 0])[kept] >= _LEAST_COHORT_DEATHS]
    if len(kept) == len(seen):
        return weights, []
    if len(kept) < _LEAST_COHORTS:
        raise InputError(
            say(
                "errors/projection.too_few_cohorts",
                structure=structure.name,
                least=_LEAST_COHORTS,
                history=history.name,
                count=len(kept),
            )
        )
    left_out = say("projection.cohorts_left_out", born=runs(np.delete(seen, kept)))
    return weights * np.isin(born, seen[kept]), [left_out]


def _fitted_deaths(
    history: History, structure: Structure, weights: Floats
) -> tuple[Floats, list[Message]]:
    """With no death at an age its level would be −∞, so it is given half a death."""
    deaths, exposure = history.deaths * (weights > 0), history.exposure * (weights > 0)
    count = structure.loadings(history.ages).shape[1]
    if (thin := (deaths > 0).sum(axis=0) < count).any():
        raise InputError(
            say(
                "errors/projection.thin_years",
                structure=structure.name,
                count=count,
                history=history.name,
                years=", ".join(runs(history.years[thin])),
            )
        )
    none = ~deaths.any(axis=1)
    if not (structure.has_level and none.any()):
        return deaths, []
    if (empty := ~exposure.any(axis=1)).any():
        raise InputError(
            say(
                "errors/projection.unexposed_ages",
                history=history.name,
                ages=", ".join(runs(history.ages[empty])),
            )
        )
    deaths[none] = 0.5 * exposure[none] / exposure[none].sum(axis=1, keepdims=True)
    return deaths, [say("projection.no_deaths", ages=runs(history.ages[none]))]


def _identified(terms: Terms, structure: Structure, history: History, born: Integers) -> Terms:
    """The same rates, with the sums and trends that the model fixes at 0, and Σ bₓ at 1."""
    level, loadings, indices, effects = terms.level, terms.loadings, terms.indices, terms.effects
    if effects is not None:
        trend = np.polynomial.Polynomial.fit(born, effects, structure.cohort_degree or 0)
        effects = effects - trend(born)
        moved = trend(history.years - history.ages[:, None])
        if level is not None:
            level, moved = level + moved.mean(axis=1), moved - moved.mean(axis=1, keepdims=True)
        indices = indices + np.linalg.lstsq(loadings, moved)[0]
    if level is not None:
        means = indices.mean(axis=1)
        level, indices = level + loadings @ means, indices - means[:, None]
    if structure.fits_loading:
        loadings, indices = unit_loadings(loadings, indices)
    return Terms(level, loadings, indices, effects)


def _free_parameters(terms: Terms, structure: Structure, problem: Problem) -> int:
    count = terms.indices.size
    if terms.level is not None:
        count += len(terms.level) - len(terms.indices)
    if problem.free_ages is not None:
        count += len(problem.free_ages) - 1
    if terms.effects is not None:
        fixed = (structure.cohort_degree or 0) + 1 + (problem.contrast is not None)
        count += len(terms.effects) - fixed
    return count
