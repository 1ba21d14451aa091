"""Learns the prior from the Society of Actuaries' collection of tables.

`python -m experience.graduation.bayesian.build_prior` writes prior.npz anew.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
from scipy.special import expit

from experience.arrays import Floats, floats
from experience.errors import InputError
from experience.graduation.bayesian.prior import AGES, PRIOR_FILE, Published, own_logs
from experience.tables.library import Listing, search_tables
from experience.tables.references import load_table

_IMPAIRED = re.compile(r"(?i)disab|inv[aá]lid|ill.health|\bMI-|\bS1I|preneed")
_SEX_WORDS = re.compile(r"(?i)(fe)?males?|(wo)?men|hombres|mujeres")
# The files of one pair lie this close in the collection's numbering.
_NEIGHBOURS = 40
# Tables whose ln m differ by about this much, at ages 50 to 95, share one vote.
_NEAR_COPY = 0.04
# Life expectancies at 65, of the sexes' mean, that part light tables from middling and heavy ones.
_EDGES = (19.5, 16.0)
# The degrees of freedom of Student's t, which keeps tariffs of odd shape from setting the spread.
_DEGREES = 10
_TERMS = 20


@dataclass(frozen=True, eq=False)
class Pair:
    """Men's and women's ln m at `AGES`. NaN marks the young ages that a table lacks."""

    name: str
    logs: Floats


def published_pairs() -> list[Pair]:
    listings = [
        own
        for own in search_tables()
        if own.kind in ("population", "annuitant", "insured") and not _IMPAIRED.search(own.name)
    ]
    men, women = ([own for own in listings if own.sex == sex] for sex in ("male", "female"))
    pairs = []
    for man in men:
        woman = _likest(man, women)
        if woman and _likest(woman, men) is man:
            with suppress(InputError):  # a file of several tables, say
                logs = [own_logs(load_table(f"soa:{own.id}")) for own in (man, woman)]
                if logs[0] is not None and logs[1] is not None:
                    pairs.append(Pair(man.name, np.array(logs)))
    # Women at or above men through the pension ages are a mismatch, or a tariff.
    return [own for own in pairs if (own.logs[1, 60:86] < own.logs[0, 60:86]).all()]


def _likest(listing: Listing, others: Sequence[Listing]) -> Listing | None:
    def likeness(other: Listing) -> float:
        one, two = (_SEX_WORDS.sub("", own.name) for own in (listing, other))
        return SequenceMatcher(None, one, two).ratio() - 1e-3 * abs(other.id - listing.id)

    near = [
        other
        for other in others
        if other.country == listing.country and abs(other.id - listing.id) <= _NEIGHBOURS
    ]
    best = max(near, key=likeness, default=None)
    return best if best and likeness(best) > 0.75 else None


def learn(pairs: Sequence[Pair]) -> Published:
    """The mean and covariance of light, middling and heavy tables, which overlap."""
    logs = _from_birth(np.array([own.logs for own in pairs]))
    old = logs[:, :, 50:96].reshape(len(logs), -1)
    distances = np.array([np.mean((old - own) ** 2, axis=1) for own in old])
    votes = 1 / np.exp(-distances / (2 * _NEAR_COPY**2)).sum(axis=1)
    years = 0.5 + np.exp(-np.exp(logs[:, :, 65:]).cumsum(axis=2)).sum(axis=2).mean(axis=1)
    light, not_heavy = (expit(years - edge) for edge in _EDGES)
    means, loadings = [], []
    for share in (light, not_heavy - light, 1 - not_heavy):
        weights = _robust(votes * share / (votes @ share), logs[:, :, 55:106:5])
        means.append(np.tensordot(weights, logs, 1))
        spread = np.sqrt(weights)[:, None] * (logs - means[-1]).reshape(len(logs), -1)
        _, sizes, directions = np.linalg.svd(spread, full_matrices=False)
        loadings.append((directions.T * sizes)[:, :_TERMS].reshape(2, len(AGES), _TERMS))
    return Published(np.array(means), np.array(loadings))


def _robust(votes: Floats, logs: Floats) -> Floats:
    """The weights of a multivariate t: less for a table that is far from the others."""
    points, weights = logs.reshape(len(logs), -1), votes
    for _ in range(8):
        gaps = points - weights @ points
        covariance = (gaps.T * weights) @ gaps + 0.03**2 * np.eye(points.shape[1])
        distances = np.sum(gaps * np.linalg.solve(covariance, gaps.T).T, axis=1)
        weights = votes / (_DEGREES + distances)
        weights /= weights.sum()
    return weights


def _from_birth(logs: Floats) -> Floats:
    """Young ages follow the complete tables most like each at its first ages, joined smoothly."""
    complete, filled = logs[np.isfinite(logs).all(axis=(1, 2))], logs.copy()
    for own in filled:
        if first := int(np.isfinite(own).all(axis=0).argmax()):
            gaps = np.mean((complete - own)[:, :, first : first + 30] ** 2, axis=(1, 2))
            like = complete[np.argsort(gaps)[:20]].mean(axis=0)
            gap = (own - like)[:, first : first + 2]
            back = first - np.arange(first)
            turn = 4 * np.expm1(-back / 4)
            own[:, :first] = like[:, :first] + gap[:, :1] + np.diff(gap) * turn
    return floats(filled)


if __name__ == "__main__":
    learned = learn(found := published_pairs())
    means, loadings = learned.means.astype(np.float32), learned.loadings.astype(np.float32)
    np.savez_compressed(PRIOR_FILE, means=means, loadings=loadings)
    print(f"{PRIOR_FILE.name}: learned from {len(found)} pairs of tables")
