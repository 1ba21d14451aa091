"""Turns a column of q, m or l, by single ages or by bands, into a table of single ages."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import Message, say
from experience.tables import abridged
from experience.tables.extension import closed
from experience.tables.life_table import LifeTable, q_from_m

# In a table of bands, "q" is the probability of dying within the band.
Measure = Literal["q", "m", "l"]

# Some published tables close on 0.999999 in place of 1.
_AS_GOOD_AS_ONE = 0.99999

# The rates of younger ages say nothing of how mortality rises in old age.
_YOUNGEST_OPEN_BAND = 50


@dataclass(frozen=True, eq=False)
class Rates:
    """Values at rising `ages`, each for the band that runs to the next."""

    name: str
    measure: Measure
    ages: Integers
    values: Floats
    # Whether the last row is written as "100+"; and its width, if written as "95-99".
    is_open: bool = False
    last_width: int | None = None
    # The expectation of life in the open band, if the source gives it.
    open_expectancy: float | None = None
    # The first ages of the bands whose last age is written too, which may have any width.
    written: frozenset[int] = frozenset()

    @property
    def widths(self) -> Integers:
        steps = np.diff(self.ages)
        return np.append(steps, self.last_width or (steps[-1] if len(steps) else 1))

    @property
    def is_abridged(self) -> bool:
        return bool(self.widths.max() > 1)

    def first(self, count: int) -> "Rates":
        if count >= len(self.ages):
            return self
        ages, values = self.ages[:count], self.values[:count]
        return Rates(self.name, self.measure, ages, values, written=self.written)


def to_life_table(rates: Rates) -> tuple[LifeTable, list[Message]]:
    """The table, and notes on whatever had to be assumed."""
    _check(rates)
    notes: list[Message] = []
    if rates.measure == "l":
        rates = _from_survivors(rates)
    if rates.measure == "q":
        rates = _without_padding(rates, notes)
    age, last = int(rates.ages[-1]), float(rates.values[-1])
    if rates.measure == "q":
        is_open = last == 1 and (rates.is_open or rates.is_abridged)
    else:
        is_open = rates.is_open or (rates.is_abridged and not rates.last_width and age >= 80)
    if is_open and len(rates.ages) < 3:
        raise InputError(say("errors/tables.too_few_before_open", name=rates.name))
    table = _single_ages(rates, len(rates.ages) - is_open)
    if rates.is_abridged:
        notes.append(say("tables.expanded", table=rates.name))
    elif spikes := _spikes(table):
        notes.append(say("tables.spike", table=rates.name, ages=spikes))
    if is_open:
        table = _through_open_band(table, rates, notes)
    elif last == 1 and age <= 95 and len(table.qx) > 1 and table.qx[-2] < 0.2:
        notes.append(say("tables.abrupt", table=rates.name, age=age))
    return table, notes


def _spikes(table: LifeTable) -> list[int]:
    """Ages whose rate is far off an otherwise smooth run, as a slipped decimal point leaves it."""
    if len(table.qx) < 5:
        return []
    runs = np.lib.stride_tricks.sliding_window_view(table.qx, 5)
    around = runs[:, [0, 1, 3, 4]]
    low, high, own = around.min(axis=1), around.max(axis=1), runs[:, 2]
    is_spike = (high < 2 * low) & ((own > 4 * high) | (own < low / 4))
    return [int(age) for age in table.ages[2:-2][is_spike]]


def _check(rates: Rates) -> None:
    ages, values, widths = rates.ages, rates.values, np.diff(rates.ages)
    if not len(ages):
        raise InputError(say("errors/tables.empty", name=rates.name))
    # Bands widen with age, and are seldom of two or three years: anything else is a lost row.
    gaps = np.append(np.diff(widths) < 0, False) | ~np.isin(widths, (1, 4, 5, 10))
    gaps |= np.append(np.zeros(max(len(widths) - 1, 0), bool), _ends_in_a_leap(rates))
    gaps[: len(widths)] &= ~np.isin(ages[:-1], list(rates.written))
    if len(widths) and gaps.any():
        place = int(np.argmax(gaps))
        raise InputError(
            say(
                "errors/tables.age_gap", name=rates.name, age=ages[place], following=ages[place + 1]
            )
        )
    wrong = np.flatnonzero(~(values >= 0) | ((values > 1) & (rates.measure == "q")))
    if len(wrong):
        raise InputError(
            say(
                "errors/tables.impossible_rate",
                name=rates.name,
                measure=rates.measure,
                value=values[wrong[0]],
                age=ages[wrong[0]],
            )
        )


def _ends_in_a_leap(rates: Rates) -> bool:
    """Many single ages and then one wide step."""
    widths = np.diff(rates.ages)
    return bool(len(widths) > 6 and widths[-1] > 1 and widths[-2] == 1)


def _from_survivors(rates: Rates) -> Rates:
    lives = rates.values
    if len(rises := np.flatnonzero(np.diff(lives) > 0)):
        raise InputError(
            say(
                "errors/tables.survivors_rise",
                name=rates.name,
                before=lives[rises[0]],
                after=lives[rises[0] + 1],
                age=rates.ages[rises[0] + 1],
            )
        )
    if np.count_nonzero(lives) < 2:
        raise InputError(say("errors/tables.too_few_survivors", name=rates.name))
    alive = rates.first(int(np.count_nonzero(lives)))
    qx = 1 - np.append(alive.values[1:], 0) / alive.values
    found = replace(alive, measure="q", values=qx)
    # With many still alive at the last age, the table has stopped and they have not all died.
    has_ended = lives[-1] < 0.001 * lives[0] or qx[-2] >= 0.3
    return found if has_ended or rates.is_open or rates.is_abridged else found.first(len(qx) - 1)


def _without_padding(rates: Rates, notes: list[Message]) -> Rates:
    """Ends the table where nobody is left, or where only the zeros that fill a grid remain."""
    qx = rates.values.copy()
    certain = np.flatnonzero(qx >= _AS_GOOD_AS_ONE)
    if len(certain) and (qx[certain[0] :] >= _AS_GOOD_AS_ONE).all() and not rates.is_abridged:
        qx[-1] = 1.0
        return replace(rates, values=qx)
    if len(certain):
        end = int(certain[0]) + 1
        qx[end - 1] = 1.0
    else:
        end = len(np.trim_zeros(qx, "b"))
        end = end if 0 < end < len(qx) - 1 and rates.ages[end] >= 90 else len(qx)
    if end < len(qx) and (not len(certain) or (qx[end:] % 1).any()):
        notes.append(say("tables.cut", table=rates.name, age=int(rates.ages[end - 1])))
    return replace(rates, values=qx).first(end)


def _single_ages(rates: Rates, count: int) -> LifeTable:
    first, values, widths = int(rates.ages[0]), rates.values[:count], rates.widths[:count]
    if not rates.is_abridged:
        if rates.measure == "q":
            return LifeTable(rates.name, first, values)
        return LifeTable(rates.name, first, q_from_m(values), mx=values)
    expand = abridged.forces_from_q if rates.measure == "q" else abridged.forces_from_m
    origins = np.repeat(np.where(widths > 1, "interpolated", "published"), widths)
    qx = q_from_m(expand(first, widths, values))
    return LifeTable(rates.name, first, qx, origins=tuple(origins.tolist()))


def _through_open_band(table: LifeTable, rates: Rates, notes: list[Message]) -> LifeTable:
    """q = 1 in "80+" says that all die some day, and not that all die at 80."""
    age, last = table.last_age + 1, float(rates.values[-1])
    expectancy = 1 / last if rates.measure == "m" and last > 0 else rates.open_expectancy
    if age >= (110 if rates.is_abridged else 100):
        added, origin = np.ones(1), "published"
    elif age < _YOUNGEST_OPEN_BAND:
        notes.append(say("tables.open_too_young", table=rates.name, age=age))
        return table
    elif expectancy:
        forces = abridged.open_band(float(table.force([age - 1])[0]), age, expectancy)
        added, origin = np.append(q_from_m(forces), 1.0), "extrapolated"
        notes.append(say("tables.open_matched", table=rates.name, age=age))
    else:
        notes.append(say("tables.open_extended", table=rates.name, age=age))
        return closed(table, abridged.CLOSING_AGE)
    origins = (*(table.origins or ("published",) * len(table.qx)), *[origin] * len(added))
    return replace(table, qx=np.append(table.qx, added), mx=None, origins=origins)
