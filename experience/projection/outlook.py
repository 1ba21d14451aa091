"""How uncertain a projection is: simulated fans, and a test on years that it has not seen."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.language import Message, lives_of, say
from experience.projection.choice import Choice
from experience.projection.forecast import LEAST_YEARS, varied
from experience.projection.history import History
from experience.projection.projected import Projection
from experience.tables.life_table import q_from_m

PERCENTILES = (2.5, 10, 25, 50, 75, 90, 97.5)
# A forecast that misses the deaths by more than this is biased.
_BIAS = 0.05


@dataclass(frozen=True, eq=False)
class Fan:
    """`percentiles` is [percentile, year], in the order of PERCENTILES."""

    years: Integers
    central: Floats
    percentiles: Floats


@dataclass(frozen=True, eq=False)
class BackTest:
    """The model refitted without the last years, against what happened in them.

    `observed` and `fan` are of the years lived between `age` and the end of the fitted ages.
    `error` is the mean absolute error of the cells' deaths, over their mean.
    """

    age: int
    observed: Floats
    fan: Fan
    actual_to_expected: float
    error: float

    @property
    def years_inside(self) -> int:
        low, high = self.fan.percentiles[[0, -1]]
        return int(((low <= self.observed) & (self.observed <= high)).sum())

    @property
    def failed(self) -> bool:
        """Whether it is biased, and most of the years fall outside its band too."""
        biased = abs(self.actual_to_expected - 1) > _BIAS
        return biased and 2 * self.years_inside < len(self.observed)

    @property
    def outcome(self) -> Message:
        return say(
            "projection.back_test_line",
            first=self.fan.years[0],
            last=self.fan.years[-1],
            age=self.age,
            ratio=self.actual_to_expected,
            inside=self.years_inside,
            count=len(self.observed),
        )

    def warnings(self, sex: str) -> list[Message]:
        first, last = self.fan.years[[0, -1]].tolist()
        values = {"first": first, "last": last, "ratio": self.actual_to_expected}
        return [say("projection.back_test_failed", lives=lives_of(sex), **values)] * self.failed


def index_fans(projection: Projection, years: Integers, paths: int, seed: int) -> list[Fan]:
    futures = np.percentile(projection.walk.simulate(years, paths, seed), PERCENTILES, axis=2)
    return [
        Fan(years, path, futures[:, :, n]) for n, path in enumerate(projection.walk.central(years))
    ]


def expectancy_fan(
    projection: Projection, ages: Integers, years: Integers, paths: int, seed: int
) -> Fan:
    """The years lived over `ages` at each year's own rates."""
    drawn = projection.futures([ages] * len(years), years, paths, seed)
    futures = [years_lived(projection, ages, log_rates) for log_rates in drawn]
    central = years_lived(projection, ages, projection.log_rates(ages, years))
    return Fan(years, central, np.percentile(futures, PERCENTILES, axis=1))


def cohort_survival(projection: Projection, age: int, year: int, paths: int, seed: int) -> Floats:
    """Simulated ₜpₓ, [t from 1, path], of lives of `age` in `year`."""
    ages = np.arange(age, projection.options.closing_age + 1)
    log_rates = projection.simulate_log_rates(ages, year + ages - age, paths, seed)
    return _survival(projection, ages, log_rates.T)


def years_lived(projection: Projection, ages: Integers, log_rates: Floats) -> Floats:
    """For each column of ln m over `ages`: life expectancy, if they reach the closing age."""
    alive = _survival(projection, ages, log_rates)
    lived: Floats = 0.5 + alive.sum(axis=0) - alive[-1] / 2
    return lived


def observed_log_rates(projection: Projection, history: History) -> Floats:
    """ln m in the history's cells: −∞ without deaths, and as fitted without exposure."""
    seen = np.where(history.deaths > 0, history.log_rates, -np.inf)
    fitted = varied(projection, jump_off="fitted").log_rates(history.ages, history.years)
    return np.where(history.exposure > 0, seen, fitted)


def observed_expectancy(projection: Projection, ages: Integers) -> Floats:
    """The years lived over `ages` in each year of the history, with the model's rates past it."""
    history = projection.history
    log_rates = projection.log_rates(ages, history.years)
    seen = ages <= history.ages[-1]
    log_rates[seen] = observed_log_rates(projection, history)[ages[seen] - history.ages[0]]
    return years_lived(projection, ages, log_rates)


def years_to_hold(history: History, asked: int | None) -> int:
    count = len(history.years)
    if asked is None:
        return min(10, count // 3) if count >= 9 else 0
    if asked and count - asked < LEAST_YEARS:
        raise InputError(
            say("errors/projection.hold_out_too_long", asked=asked, least=LEAST_YEARS, count=count)
        )
    return asked


def back_test(choice: Choice, held: int, age: int, paths: int, seed: int) -> BackTest | None:
    """None if no year is held out, or the earlier ones are too thin to fit alone."""
    with suppress(InputError):
        if held:
            return _compared(choice, choice.blind(held), held, age, (paths, seed))
    return None


def _compared(
    choice: Choice, blind: Projection, held: int, age: int, draws: tuple[int, int]
) -> BackTest:
    projection, late = choice.projection, choice.history.split(held)[1]
    age = int(np.clip(age, late.ages[0], late.ages[-1]))
    observed = observed_log_rates(projection, late)[late.ages >= age]
    late = late.from_age(age)
    deaths = late.weights * late.deaths
    expected = late.weights * late.exposure * np.exp(blind.log_rates(late.ages, late.years))
    return BackTest(
        age=age,
        observed=years_lived(projection, late.ages, observed),
        fan=expectancy_fan(blind, late.ages, late.years, *draws),
        actual_to_expected=float(deaths.sum() / expected.sum()),
        error=float(np.abs(deaths - expected).sum() / deaths.sum()),
    )


def _survival(projection: Projection, ages: Integers, log_rates: Floats) -> Floats:
    q = q_from_m(np.exp(log_rates), projection.options.conversion)
    q[ages >= projection.options.closing_age] = 1
    return floats(np.cumprod(1 - q, axis=0))
