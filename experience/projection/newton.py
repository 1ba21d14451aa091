"""Maximum likelihood for level[age] + loadings[age] @ indices[year] + effects[cohort].

Fisher scoring on every parameter at once. Each cell touches one parameter of each term, so the
information is summed cell by cell, and no design matrix is made.
"""

from dataclasses import dataclass, replace

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.projection.likelihood import Likelihood

# The most steps, and the largest change in the predictor at which a fit has settled. With its
# loadings free a fit may crawl along a ridge for ever, so it is given up sooner.
_LINEAR, _BILINEAR = (200, 1e-9), (40, 1e-7)
_MOST_HALVINGS = 8
# The terms are not identified. This keeps a step out of the directions that change no rate.
_RIDGE = 1e-11


@dataclass(frozen=True, eq=False)
class Terms:
    """`loadings` is [age, index] and `indices` [index, year]. An absent term is None."""

    level: Floats | None
    loadings: Floats
    indices: Floats
    effects: Floats | None


@dataclass(frozen=True, eq=False)
class Problem:
    """The cells that have weight, each with the place of its age, its year and its cohort.

    The first loading is fitted too at the places `free_ages`. The effects are held to
    `contrast` @ effects = 0, if there is one.
    """

    likelihood: Likelihood
    deaths: Floats
    exposure: Floats
    weights: Floats
    age: Integers
    year: Integers
    cohort: Integers
    free_ages: Integers | None = None
    contrast: Floats | None = None

    def solve(self, terms: Terms) -> Terms | None:
        """The maximum that is reached from `terms`, or None if the fit runs away."""
        with np.errstate(all="ignore"):
            try:
                return self._climb(terms)
            except np.linalg.LinAlgError:
                return None

    def least_squares(self, terms: Terms) -> Terms:
        """A start: the terms nearest to the crude ln m, with cells weighed by their deaths."""
        deaths = self.deaths + 0.1
        gap = np.log(deaths / self.exposure) - self._line(terms)
        return _moved(terms, self._step(terms, deaths * gap, deaths, None), 1)

    def _climb(self, terms: Terms) -> Terms | None:
        line = self._line(terms)
        loss = self._loss(terms, line)
        steps, settled = _LINEAR if self.free_ages is None else _BILINEAR
        for _ in range(steps):
            step = self._scoring_step(terms, self.free_ages)
            for halvings in range(_MOST_HALVINGS):
                trial = _moved(terms, step, 0.5**halvings)
                if self.free_ages is not None:
                    # Loadings and indices trade off along a curved ridge, which a straight step
                    # leaves. Refitting the rest to the new loadings returns to it.
                    trial = _moved(trial, self._scoring_step(trial, None), 1)
                new_line = self._line(trial)
                if np.abs(new_line - line).max() < settled:
                    return trial
                if (new_loss := self._loss(trial, new_line)) <= loss + 1e-6:
                    break
            else:
                return None
            terms, line, loss = trial, new_line, new_loss
        return None

    def _line(self, terms: Terms) -> Floats:
        line = floats((terms.loadings @ terms.indices)[self.age, self.year])
        if terms.level is not None:
            line += terms.level[self.age]
        return line if terms.effects is None else line + terms.effects[self.cohort]

    def _loss(self, terms: Terms, line: Floats) -> float:
        loss = self.weights @ self.likelihood.deviance(line, self.deaths, self.exposure)
        if self.contrast is not None and terms.effects is not None:
            loss += self.deaths.sum() * (self.contrast @ terms.effects) ** 2
        return float(loss)

    def _scoring_step(self, terms: Terms, free_ages: Integers | None) -> Terms:
        score, information = self.likelihood.slopes(self._line(terms), self.deaths, self.exposure)
        return self._step(terms, score, information, free_ages)

    def _step(
        self, terms: Terms, score: Floats, information: Floats, free_ages: Integers | None
    ) -> Terms:
        ages, (count, years), ones = len(terms.loadings), terms.indices.shape, np.ones_like(score)
        # For each term: its number of parameters, each cell's own, and the slope in that one.
        blocks = [(years, self.year, loading[self.age]) for loading in terms.loadings.T]
        if terms.level is not None:
            blocks.append((ages, self.age, ones))
        if free_ages is not None:
            slopes = terms.indices[0, self.year] * np.isin(self.age, free_ages)
            blocks.append((ages, self.age, slopes))
        if terms.effects is not None:
            blocks.append((len(terms.effects), self.cohort, ones))
        gradient, matrix = _summed(blocks, self.weights * score, self.weights * information)
        if self.contrast is not None and terms.effects is not None:
            last, pull = slice(-len(terms.effects), None), self.deaths.sum() * self.contrast
            matrix[last, last] += np.outer(pull, self.contrast)
            gradient[last] -= pull * (self.contrast @ terms.effects)
        diagonal = np.diagonal(matrix)
        np.fill_diagonal(matrix, np.where(diagonal > 0, diagonal * (1 + _RIDGE), 1))
        ends = np.cumsum([size for size, _, _ in blocks])
        parts = iter(np.split(floats(np.linalg.solve(matrix, gradient)), ends[:-1]))
        indices = np.array([next(parts) for _ in range(count)])
        level = None if terms.level is None else next(parts)
        loadings = np.zeros_like(terms.loadings)
        if free_ages is not None:
            loadings[:, 0] = next(parts)
        return Terms(level, loadings, indices, next(parts, None))


def _summed(
    blocks: list[tuple[int, Integers, Floats]], score: Floats, information: Floats
) -> tuple[Floats, Floats]:
    """The gradient and the information of all the parameters."""
    *starts, size = np.cumsum([0, *(size for size, _, _ in blocks)])
    places = np.array([start + own for start, (_, own, _) in zip(starts, blocks, strict=True)])
    slopes = np.array([slopes for _, _, slopes in blocks])
    gradient = np.bincount(places.ravel(), (slopes * score).ravel(), size)
    pairs, products = places[:, None] * size + places, slopes[:, None] * (slopes * information)
    matrix = np.bincount(pairs.ravel(), products.ravel(), size * size)
    return floats(gradient), floats(matrix.reshape(size, size))


def _moved(terms: Terms, step: Terms, share: float) -> Terms:
    held = {name: value for name, value in vars(terms).items() if value is not None}
    return replace(terms, **{name: held[name] + share * getattr(step, name) for name in held})
