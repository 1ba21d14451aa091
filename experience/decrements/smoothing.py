"""Smooths rates by duration, and keeps the spikes and steps that chance cannot explain.

A feature stays if it raises the evidence by more than the odds against it, which grow with the
number of places where one was looked for. Each segment leans on the curve of all the records, and
starts with its features: it drops those that its own events deny, and may find others.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import polars as pl
from scipy.special import expit, logit, ndtri

from experience.arrays import Floats, floats
from experience.decrements.cells import ExitCells
from experience.decrements.curve import Curve, Trials, fit_curve, trend_shapes
from experience.decrements.rates import as_trials, prefix_of
from experience.graduation.options import Weight

# Prior standard deviations of a logit: of a new feature, and of one about the whole's.
_NEW, _INHERITED = 1.5, 0.5
# The prior odds that there is any new feature, and that a segment shares one of the whole's.
_ODDS_OF_ANY, _ODDS_OF_SHARING = 0.5, 3.0
_CANDIDATES_TRIED = 3
# One spike can hide another, so the search goes on past a step that loses up to this much.
_LOOK_AHEAD = 4.0
_MOST_FEATURES = 24


class Feature(NamedTuple):
    """At one duration, from it on, or at that month of every policy year."""

    shape: Literal["spike", "step", "yearly"]
    duration: int

    def at(self, durations: Floats) -> Floats:
        if self.shape == "step":
            return floats(durations >= self.duration)
        return floats((durations % 12 if self.shape == "yearly" else durations) == self.duration)


@dataclass(frozen=True)
class Found:
    """A feature of one segment, or with no `levels` of all the records, at its first duration."""

    levels: dict[str, object]
    feature: str
    duration: int
    # The smoothed rate there, and what it would be on the trend.
    q: float
    without: float


@dataclass(frozen=True, eq=False)
class Smoothed:
    # The segments and `duration`, with `q_smooth`, its 95% band and any `feature`.
    rates: pl.DataFrame
    # The same for all the records together.
    overall: pl.DataFrame
    features: list[Found]


@dataclass(frozen=True, eq=False)
class _Fit:
    curve: Curve
    sizes: dict[Feature, float]
    score: float


def smooth(cells: ExitCells, weight: Weight = "lives") -> Smoothed:
    prefix, whole = prefix_of(weight), cells.sums(["duration"])
    durations = floats(whole["duration"])
    events, trials = np.nan_to_num(as_trials(whole, prefix))
    level = np.full(len(durations), logit((events.sum() + 0.5) / (trials.sum() + 1)))
    data = Trials(events, trials, level, trend_shapes(durations, leaning=False))
    fit = _search(data, durations, {}, cells.in_a_year > 1, curves=1)
    overall, features = _describe(fit, durations, whole.select("duration"), {})
    if not cells.segments:
        return Smoothed(overall, overall, features)

    logits, error = fit.curve.logit_and_error()
    trend = logits - sum(size * feature.at(durations) for feature, size in fit.sizes.items())
    shapes, keys = trend_shapes(durations, leaning=True), [*cells.segments, "duration"]
    parts, frames = cells.sums(keys).partition_by(cells.segments, maintain_order=True), []
    for part in parts:
        own = floats(part["duration"])
        places = np.searchsorted(durations, own)
        events, trials = np.nan_to_num(as_trials(part, prefix))
        data = Trials(events, trials, trend[places], shapes[:, places])
        found = _search(data, own, fit.sizes, cells.in_a_year > 1, curves=len(parts))
        levels = part.select(cells.segments).row(0, named=True)
        frame, own_features = _describe(found, own, part.select(keys), levels, error[places])
        frames.append(frame)
        features += own_features
    return Smoothed(pl.concat(frames), overall, features)


def _search(
    data: Trials, durations: Floats, known: Mapping[Feature, float], monthly: bool, curves: int
) -> _Fit:
    whole = durations.astype(int).tolist()
    # A step at either end would be a spike under another name.
    places = [("spike", whole), ("step", whole[2:-1])]
    places.append(("yearly", list(range(12)) if monthly and len(whole) > 24 else []))
    possible = [Feature(shape, at) for shape, own in places for at in own]  # type: ignore[arg-type]
    columns = _columns(possible, durations) * _NEW
    price = np.log(len(possible) * curves / _ODDS_OF_ANY)
    inherited = frozenset(f for f in known if 0 < f.at(durations).sum() < max(2, len(whole)))
    # A step that a segment lies wholly beyond is part of its level.
    beyond = sum(size for f, size in known.items() if f not in inherited and f.at(durations).all())

    @cache
    def fitted(features: frozenset[Feature]) -> _Fit:
        chosen = sorted(features)
        means = floats([known.get(feature, 0) for feature in chosen])
        spreads = floats([_INHERITED if feature in known else _NEW for feature in chosen])
        own = _columns(chosen, durations)
        curve = fit_curve(data, own * spreads, own @ means + beyond)
        sizes = means + spreads * curve.average(curve.coefficients)[data.shapes.shape[2] :]
        odds = sum(np.log(_ODDS_OF_SHARING) if f in known else -price for f in chosen)
        return _Fit(curve, dict(zip(chosen, sizes, strict=True)), curve.evidence + odds)

    def score(features: frozenset[Feature]) -> float:
        return fitted(features).score

    def pruned(features: frozenset[Feature]) -> frozenset[Feature]:
        best = max([features, *(features - {feature} for feature in sorted(features))], key=score)
        return features if best == features else pruned(best)

    best = latest = max(pruned(inherited), frozenset(), key=score)
    while len(latest) < _MOST_FEATURES:
        gains = fitted(latest).curve.gains(data, columns) - price
        ranked = [n for n in np.argsort(-gains, kind="stable") if possible[n] not in latest]
        tried = [
            latest | {possible[n]} for n in ranked[:_CANDIDATES_TRIED] if gains[n] > -_LOOK_AHEAD
        ]
        if not tried or score(latest := max(tried, key=score)) < score(best) - _LOOK_AHEAD:
            break
        best = max(best, latest, key=score)
    return fitted(pruned(best))


def _columns(features: Sequence[Feature], durations: Floats) -> Floats:
    return floats([feature.at(durations) for feature in features]).reshape(-1, len(durations)).T


def _describe(
    fit: _Fit,
    durations: Floats,
    keys: pl.DataFrame,
    levels: Mapping[str, object],
    least_error: Floats | float = 0.0,
) -> tuple[pl.DataFrame, list[Found]]:
    """A segment takes the whole's curve as given, and so is held to be no surer than that."""
    logits, error = fit.curve.logit_and_error()
    margin = ndtri(0.975) * np.maximum(error, least_error)
    names: list[str | None] = [None] * len(durations)
    features = []
    for feature, size in sorted(fit.sizes.items(), key=lambda item: item[0][::-1]):
        name = _name(feature, size)
        places = np.flatnonzero(feature.at(durations))
        for place in places[:1] if feature.shape == "step" else places:
            names[place] = names[place] or name
        q, without = expit(logits[places[0]] - np.array([0, size])).tolist()
        features.append(Found(dict(levels), name, int(durations[places[0]]), q, without))
    bands = {"q_smooth": logits, "q_smooth_low": logits - margin, "q_smooth_high": logits + margin}
    columns = [pl.Series(name, expit(values)).round_sig_figs(9) for name, values in bands.items()]
    return keys.with_columns(*columns, pl.Series("feature", names, pl.String)), features


def _name(feature: Feature, size: float) -> str:
    names = {
        "spike": ("dip", "spike"),
        "step": ("step_down", "step_up"),
        "yearly": ("yearly_dip", "yearly_spike"),
    }
    return names[feature.shape][int(size > 0)]
