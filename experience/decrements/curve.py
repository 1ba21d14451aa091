"""A binomial curve in duration: a smooth trend, any features, and a little roughness.

logit q = offset + trend + features + roughness. The roughness is scatter beyond chance, as waves of
exits give, and is there so that it does not pass for features. The trend is a smoothing spline in
the square root of duration, so that it may turn faster in the first periods. Its stiffness and the
size of the roughness are not chosen: the fits of a grid are averaged, by their Laplace evidence.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import expit, log_expit, logit, logsumexp, softmax

from experience.arrays import Floats, floats

_MOST_SHAPES = 20
_BENDS = np.geomspace(0.1, 60, 7)
# Of one period's logit about the trend, with the prior weight of each.
_ROUGHNESS = {0.0: 0.7, 0.05: 0.2, 0.15: 0.1}
_GRID = np.array(list(product(_BENDS, _ROUGHNESS)))
_LOG_PRIOR = np.log([_ROUGHNESS[rough] for _, rough in _GRID])
_MOST_STEPS = 50


@dataclass(frozen=True, eq=False)
class Trials:
    """By period. `shapes` are the trend's columns for each point of the grid, with unit priors."""

    events: Floats
    trials: Floats
    offset: Floats
    shapes: Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """The first axis of each array runs over the grid."""

    log_evidence: Floats
    logits: Floats
    design: Floats
    coefficients: Floats
    covariance: Floats
    weights: Floats
    # The logits without their roughness.
    smooth: Floats

    @property
    def evidence(self) -> float:
        return float(logsumexp(self.log_evidence))

    def average(self, values: Floats) -> Floats:
        return floats(softmax(self.log_evidence) @ values)

    def logit_and_error(self) -> tuple[Floats, Floats]:
        """The curve without its roughness, which only widens the error."""
        mean = self.average(self.smooth)
        of_curve = ((self.design @ self.covariance) * self.design).sum(axis=2)
        variance = of_curve + _GRID[:, 1:] ** 2 + (self.smooth - mean) ** 2
        return mean, np.sqrt(self.average(variance))

    def gains(self, data: Trials, columns: Floats) -> Floats:
        """Roughly what each further column, with a unit prior, would add to the evidence."""
        score = (data.events - data.trials * expit(self.logits)) @ columns
        shared = (self.design * self.weights[..., None]).mT @ columns
        information = self.weights @ columns**2 - (shared * (self.covariance @ shared)).sum(axis=1)
        gains = (score**2 / (1 + information) - np.log1p(information)) / 2
        return floats(logsumexp(self.log_evidence[:, None] + gains, axis=0) - self.evidence)


def trend_shapes(durations: Floats, *, leaning: bool) -> Floats:
    """A curve that is `leaning` on another has a level and a slope that stay near that one's."""
    x = np.sqrt(durations + 0.5)
    x = (x - x.min()) / (np.ptp(x) or 1)
    line = np.column_stack([np.ones(len(x)), x - x.mean()])
    low, high = np.minimum.outer(x, x), np.maximum.outer(x, x)
    beyond_line = np.eye(len(x)) - line @ np.linalg.pinv(line)
    # The covariance of an integrated random walk, whose posterior mean is the cubic spline.
    sizes, vectors = np.linalg.eigh(beyond_line @ (low**2 * (3 * high - low) / 6) @ beyond_line)
    bends = (vectors * np.sqrt(sizes.clip(0)))[:, -_MOST_SHAPES:]
    return np.stack(
        [
            np.column_stack([line * ((1, np.sqrt(bend)) if leaning else (10, 4)), bends * bend])
            for bend in _GRID[:, 0]
        ]
    )


def fit_curve(data: Trials, columns: Floats, shift: Floats) -> Curve:
    """With further `columns` that have unit priors, and their prior means added up in `shift`."""
    events, trials, offset = data.events, data.trials, data.offset + shift
    design = np.concatenate([data.shapes, np.tile(columns, (len(_GRID), 1, 1))], axis=2)
    rough, unit = _GRID[:, 1:] ** 2, np.eye(design.shape[2])
    logits = np.tile(logit((events + expit(offset)) / (trials + 1)), (len(_GRID), 1))
    for _ in range(_MOST_STEPS):
        q = expit(logits)
        variance = trials * q * (1 - q) + 1e-12
        working = logits - offset + (events - trials * q) / variance
        pull = 1 / (1 + rough * variance)
        weighted = (design * (variance * pull)[..., None]).mT
        precision = weighted @ design + unit
        coefficients = np.linalg.solve(precision, weighted @ working[..., None])
        smooth = (design @ coefficients)[..., 0]
        # The roughness, in units of its own standard deviation.
        noise = _GRID[:, 1:] * variance * pull * (working - smooth)
        step = offset + smooth + _GRID[:, 1:] * noise - logits
        logits = logits + step.clip(-2, 2)
        if np.abs(step).max() < 1e-3:
            break
    likelihood = log_expit(logits) @ events + log_expit(-logits) @ (trials - events)
    prior = (coefficients**2).sum(axis=(1, 2)) + (noise**2).sum(axis=1)
    volume = np.linalg.slogdet(precision)[1] - np.log(pull).sum(axis=1)
    evidence = _LOG_PRIOR + likelihood - (prior + volume) / 2
    covariance = floats(np.linalg.inv(precision))
    # Roughness adds events on balance, which the smooth curve must not lose.
    curve, events_fitted = offset + smooth, expit(logits) @ trials
    for _ in range(3):
        q = expit(curve)
        curve += ((events_fitted - q @ trials) / ((q * (1 - q)) @ trials + 1e-12))[:, None]
    return Curve(evidence, logits, design, coefficients[..., 0], covariance, variance * pull, curve)
