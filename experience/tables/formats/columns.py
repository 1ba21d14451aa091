"""Reads one column of a user's table: its unit, what it measures, and over which ages."""

from dataclasses import dataclass, replace

import numpy as np

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import Message, say
from experience.tables.formats.headings import Heading
from experience.tables.generational import Improvement
from experience.tables.life_table import LifeTable, force_from_q
from experience.tables.rates import Rates, to_life_table
from experience.tables.request import Request
from experience.tables.years_lived import from_years_lived

_MEASURES = {"q": "q", "qx": "q", "nqx": "q", "m": "m", "mx": "m", "l": "l", "lx": "l", "px": "p"}
_YEARS_LIVED = "years-lived"
# No scale of improvement runs at this much a year over most ages.
_INCREDIBLE_IMPROVEMENT = 0.15
# A column that falls from less than this may be life expectancies as well as survivors.
_SMALLEST_RADIX = 100
# Times a usual human rate. Few impaired lives reach it, and a light table in percent does.
_SUSPECT_LEVEL = 15


@dataclass(frozen=True, eq=False)
class Column:
    """The filled cells of one table's column, by rising age. `name` is the table's."""

    name: str
    heading: Heading
    ages: Integers
    # The last age of each band as written, or −1.
    ends: Integers
    is_open: bool
    values: Floats


def life_table(
    column: Column, request: Request, open_expectancy: float | None
) -> tuple[LifeTable, float, list[Message]]:
    """The table, the unit in which its rates were written, and what had to be assumed."""
    notes: list[Message] = []
    given = request.options.get("measure", "").lower()
    if given and given not in (*_MEASURES, _YEARS_LIVED):
        raise InputError(
            say("errors/tables.unknown_measure", given=given, years_lived=_YEARS_LIVED)
        )
    if given == _YEARS_LIVED or (not given and _holds_years_lived(column)):
        lived = Rates(column.name, "l", column.ages, column.values, column.is_open)
        table, notes = to_life_table(from_years_lived(lived))
        return table, 1, [say("tables.years_lived", table=column.name), *notes]
    measure = _MEASURES.get(given) or column.heading.measure or _guess(column, notes)
    unit = 1 if measure == "l" else _unit(column, request, measure, notes)
    values = column.values / unit
    rates = Rates(
        column.name,
        "l" if measure == "l" else "m" if measure == "m" else "q",
        column.ages,
        1 - values if measure == "p" else values,
        column.is_open,
        _last_width(column),
        open_expectancy,
        written=frozenset(column.ages[column.ends >= 0].tolist()),
    )
    if rates.measure == "q" and rates.is_abridged and _is_regular(rates):
        rates = _yearly_or_by_band(rates, column, given)
    table, found = to_life_table(rates)
    return table, unit, notes + found


def scale(columns: list[Column], request: Request, name: str) -> Improvement:
    """From one column by age, or from a column for each year."""
    first = columns[0]
    years = [column.heading.year or 0 for column in columns]
    if len(columns) > 1 and (np.diff(years) != 1).any():
        raise InputError(say("errors/tables.several_improvements", name=first.name))
    if any(not np.array_equal(column.ages, first.ages) for column in columns):
        raise InputError(say("errors/tables.ages_lacking", name=first.name))
    steps = np.diff(first.ages)
    if (steps > 1).any() and (first.ends[:-1] < 0)[steps > 1].any():
        age = first.ages[np.argmax(steps > 1)]
        raise InputError(say("errors/tables.improvement_gap", name=first.name, age=age))
    unit = first.heading.per or (request.wants_scale and request.number("per")) or 1
    rates = np.column_stack([column.values for column in columns]) / unit
    if rates.any() and (usual := np.median(np.abs(rates[rates != 0]))) > _INCREDIBLE_IMPROVEMENT:
        raise InputError(
            say(
                "errors/tables.improvement_unit",
                name=first.name,
                heading=first.heading.text,
                usual=usual,
            )
        )
    rates = np.repeat(rates, np.append(steps, _last_width(first) or 1), axis=0)
    return Improvement(
        name,
        int(first.ages[0]),
        rates if len(columns) > 1 else rates[:, 0],
        first_year=years[0] if len(columns) > 1 else None,
        form="exponential" if first.heading.measure == "lambda" else "geometric",
    )


def _last_width(column: Column) -> int | None:
    """Bands may be written 5-9 or 5-10. Either way each must reach the next."""
    ages, ends = column.ages, column.ends
    written = np.flatnonzero(ends[:-1] >= 0)
    short = ages[written + 1] - ends[written]
    if len(wrong := written[(short < 0) | (short > 1)]):
        raise InputError(
            say(
                "errors/tables.bands_do_not_meet",
                name=column.name,
                first=ages[wrong[0]],
                last=ends[wrong[0]],
                following=ages[wrong[0] + 1],
            )
        )
    if ends[-1] < ages[-1]:
        return None
    return max(1, int(ends[-1] - ages[-1] + (short[-1] if len(short) else 1)))


def _holds_years_lived(column: Column) -> bool:
    """Lx is the years lived, or else lx with a capital. Survivors start from a round radix."""
    first = float(column.values[0])
    if not column.heading.is_capital_l or first <= 0:
        return False
    share = first / 10 ** np.ceil(np.log10(first) - 1e-12)
    if np.isclose(share, 1):
        return False
    if column.ages[0] == 0 and share > 0.8:
        return True
    raise InputError(
        say(
            "errors/tables.survivors_or_years",
            heading=column.heading.text,
            name=column.name,
            years_lived=_YEARS_LIVED,
        )
    )


def _guess(column: Column, notes: list[Message]) -> str:
    values = column.values
    if values[0] > values[-1] and np.mean(np.diff(values) <= 0) > 0.9:
        if values[0] == 1 or values[0] >= _SMALLEST_RADIX:
            return "l"
        if values[0] > 0.5:
            raise InputError(
                say(
                    "errors/tables.falls_with_age",
                    heading=column.heading.text,
                    name=column.name,
                    first=values[0],
                )
            )
    is_closed = values[-1] in (1, 1000)
    if not is_closed and len(values) > 1:
        if np.median(np.diff(column.ages)) > 1:
            raise InputError(
                say("errors/tables.measure_unsaid", heading=column.heading.text, name=column.name)
            )
        notes.append(say("tables.taken_as_q", table=column.name, column=column.heading.text))
    return "q"


def _unit(column: Column, request: Request, measure: str, notes: list[Message]) -> float:
    if unit := request.number("per") or column.heading.per:
        return unit
    values, ages = column.values, column.ages
    # A rough human curve. Real tables lie within a factor of 30 of it, and units differ by 1,000.
    usual = 0.0005 + 4e-5 * np.exp(0.092 * np.minimum(ages, 100))
    if measure == "q" and len(ages) > 1:
        usual = np.minimum(usual * np.append(np.diff(ages), 1), 1)
    level = float(np.median(values / usual))
    if measure == "p" or level < (30 if values.max() > 1 else 150):
        if measure != "p" and level > _SUSPECT_LEVEL and not (measure == "q" and values[-1] == 1):
            notes.append(say("tables.heavy", table=column.name, times=level))
        return 1
    if measure == "q" and values[-1] == values.max() and values[-1] in (100, 1000, 100_000):
        unit = values[-1]
    elif values.max() > 1 and 250 < level < 8000:
        unit = 1000
    else:
        raise InputError(
            say(
                "errors/tables.unit_unclear",
                heading=column.heading.text,
                name=column.name,
                value=values[len(ages) // 2],
                age=ages[len(ages) // 2],
            )
        )
    notes.append(say("tables.unit", table=column.name, unit=unit))
    return float(unit)


def _is_regular(rates: Rates) -> bool:
    """As against single ages with a row lost, which has its own message."""
    return bool(np.median(rates.widths) > 1)


def _yearly_or_by_band(rates: Rates, column: Column, given: str) -> Rates:
    """q at every fifth age may cover one year or five, and the two differ fivefold."""
    if given == "qx" and (column.ends >= 0).any():
        yearly = rates.first(len(rates.ages) - int(rates.values[-1] == 1))
        return replace(yearly, measure="m", values=force_from_q(yearly.values))
    if given == "qx":
        ages = np.arange(rates.ages[0], rates.ages[-1] + 1)
        logs = np.interp(ages, rates.ages, np.log(np.maximum(rates.values, 1e-12)))
        return Rates(rates.name, "q", ages, np.exp(logs))
    is_life_table = list(rates.ages[:2]) == [0, 1] or (rates.values[-1] == 1 and rates.is_open)
    if given == "nqx" or column.heading.is_over_band or is_life_table:
        return rates
    raise InputError(say("errors/tables.q_for_bands", name=column.name))
