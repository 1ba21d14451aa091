"""Chooses a model, its years and its jump-off by how well each forecast the history's own past."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from experience.errors import InputError
from experience.projection.cautions import is_steady
from experience.projection.forecast import fit_projection, varied
from experience.projection.history import History
from experience.projection.options import JumpOff, Method, ProjectionOptions
from experience.projection.projected import Projection
from experience.projection.structures import STRUCTURES, YOUNG

# The numbers of years that are tried. Fewer are too few for a projection over a lifetime.
WINDOWS = (20, 25, 30, 40)
# Each trial stops this many years before the end, and forecasts up to HORIZON of them.
_ORIGINS = (5, 10, 15, 20)
HORIZON = 10
_LEAST_FITTED = 10
# Errors are of the deaths in bands of this many ages, so that the trend counts and not the noise.
BAND = 5


@dataclass(frozen=True)
class Trial:
    """`error` is the mean absolute error of its forecasts, as a share of the deaths."""

    method: Method
    window: int
    jump_off: JumpOff
    error: float


@dataclass(frozen=True, eq=False)
class Choice:
    """A `projection`, and the `trials` behind it, best first. There are none if nothing was tried.

    `methods` are those that were open to choice, and are empty if the user named the model.
    """

    projection: Projection
    history: History
    options: ProjectionOptions
    methods: tuple[Method, ...] = ()
    trials: tuple[Trial, ...] = ()
    # The last year fitted in each trial.
    origins: tuple[int, ...] = ()
    # By method, first year and last year; None where the fit failed.
    fits: dict[tuple[Method, int, int], Projection | None] = field(default_factory=dict)

    def blind(self, held: int) -> Projection:
        """What would have been chosen and fitted, had the last `held` years not been known."""
        changes: dict[str, object] = {"long_term_rate": None}
        if not self.methods:
            changes["fit"] = self.projection.model.fit
        early, options = self.history.split(held)[0], self.options.model_copy(update=changes)
        return _Chooser(early, options, self.fits).among(self.methods).projection


def choose(
    history: History, options: ProjectionOptions, methods: Sequence[Method] | None = None
) -> Choice:
    """Fit what the options name, and choose the rest, among `methods` if they are given."""
    if methods is None and options.method == "auto":
        suited = (own for own in STRUCTURES.values() if own.has_level or history.ages[0] >= YOUNG)
        methods = [own.method for own in suited]
    elif methods is None:
        methods = [] if options.names_model else ["lee-carter"]
    return _Chooser(history, options, {}).among(tuple(methods))


@dataclass(frozen=True, eq=False)
class _Chooser:
    history: History
    options: ProjectionOptions
    fits: dict[tuple[Method, int, int], Projection | None]

    def among(self, methods: tuple[Method, ...]) -> Choice:
        history, options, count = self.history, self.options, len(self.history.years)
        ends = [count - back for back in _ORIGINS if count - back >= _LEAST_FITTED]
        windows = [count] if options.years else sorted({min(n, count) for n in WINDOWS})[::-1]
        jumps: list[JumpOff] = [options.jump_off] if options.jump_off else ["fitted", "observed"]
        trials: list[Trial] = []
        if ends and len(methods) * len(windows) * len(jumps) > 1:
            tried = (self._trial(m, n, j, ends) for m in methods for n in windows for j in jumps)
            # In a tie the first stays first: the plainer model, and the more years.
            trials = sorted(filter(None, tried), key=lambda trial: round(trial.error, 9))
        best = self._best(trials)
        if best is None:
            found = fit_projection(history, self._options(methods[0]) if methods else options)
            return Choice(found, history, options, methods, fits=self.fits)
        trial, found = best
        found = varied(found, jump_off=trial.jump_off, long_term_rate=options.long_term_rate)
        ranked = (trial, *(other for other in trials if other is not trial))
        origins = tuple(int(history.years[end - 1]) for end in ends[::-1])
        return Choice(found, history, options, methods, ranked, origins, self.fits)

    def _best(self, trials: list[Trial]) -> tuple[Trial, Projection] | None:
        """Ten good years do not excuse a projection that goes astray over a lifetime."""
        unsteady = None
        for trial in trials:
            if found := self._fit(trial.method, trial.window, len(self.history.years)):
                if is_steady(found):
                    return trial, found
                unsteady = unsteady or (trial, found)
        return unsteady

    def _trial(self, method: Method, window: int, jump: JumpOff, ends: list[int]) -> Trial | None:
        missed = deaths = 0.0
        for end in ends:
            if (found := self._fit(method, window, end)) is None:
                return None
            found = varied(found, jump_off=jump)
            later = self.history.part(slice(end, end + HORIZON))
            gaps = later.deaths - later.exposure * np.exp(found.log_rates(later.ages, later.years))
            bands = np.add.reduceat(gaps, np.arange(0, len(gaps), BAND))
            missed += np.abs(bands).sum(axis=0) @ later.weights
            deaths += later.deaths.sum(axis=0) @ later.weights
        return Trial(method, window, jump, float(missed / deaths))

    def _fit(self, method: Method, window: int, end: int) -> Projection | None:
        part = self.history.part(slice(max(end - window, 0), end))
        key = method, int(part.years[0]), int(part.years[-1])
        if key not in self.fits:
            self.fits[key] = None
            with suppress(InputError):
                options = self._options(method).model_copy(update={"long_term_rate": None})
                self.fits[key] = fit_projection(part, options)
        return self.fits[key]

    def _options(self, method: Method) -> ProjectionOptions:
        changes: dict[str, object] = {"method": method}
        if self.options.method == "auto" and not self.options.svd_flag:
            changes |= {"fit": "likelihood", "trendless_cohorts": True}
        return self.options.model_copy(update=changes)
