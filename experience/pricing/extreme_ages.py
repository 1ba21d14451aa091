"""What the age at which a table closes does to its values (Cases and Santolino)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from experience.errors import InputError
from experience.language import Message, say
from experience.pricing.basis import in_every_year
from experience.pricing.life_values import LifeBasis, Value, ages_in
from experience.pricing.lives import Mortality, base_of
from experience.projection.gompertz_tail import LEAST_SLOPE, along_line, line_ages
from experience.tables.extension import force_at_any_age
from experience.tables.life_table import LifeTable, q_from_m

CLOSING_AGES = (100, 110, 120, 125)


def extend_table(
    table: LifeTable, *, closing_age: int = 125, ages: tuple[int, int] | None = None
) -> LifeTable:
    """The table cut, or continued by Gompertz's law, so that q = 1 at `closing_age`.

    The law goes on from the last rate under 1. With `ages`, it is instead the least-squares line
    through ln m at those ages, and replaces every older rate.

    >>> extend_table(LifeTable("Toy", 97, [0.3, 0.4, 1]), closing_age=101).qx.round(2).tolist()
    [0.3, 0.4, 0.52, 0.65, 1.0]
    """
    if closing_age <= table.first_age:
        raise InputError(
            say("errors/pricing.close_later", table=table.name, first_age=table.first_age)
        )
    certain = np.flatnonzero(table.qx == 1)
    known = table.ages[: certain[0] if len(certain) else None]
    if ages is None:
        added = np.arange(table.first_age + len(known), closing_age)
        forces = force_at_any_age(table, added)
    else:
        line = line_ages(known if len(known) else table.ages[:1], ages)
        if not (table.q_at(line) > 0).all():
            raise InputError(say("errors/pricing.zero_rate", table=table.name))
        added = np.arange(line[-1] + 1, closing_age)
        forces = np.exp(along_line(line, np.log(table.force(line))[:, None], added))[:, 0]
    kept = closing_age - table.first_age - len(added)
    origins = (table.origins or ("published",) * kept)[:kept]
    return replace(
        table,
        qx=np.concatenate([table.qx[:kept], q_from_m(forces), [1.0]]),
        mx=None,
        origins=(*origins, *["extrapolated"] * (len(added) + 1)),
    )


def closed_at(table: Mortality, closing_age: int, ages: tuple[int, int] | None = None) -> Mortality:
    return in_every_year(table, partial(extend_table, closing_age=closing_age, ages=ages))


def tail_doubts(table: Mortality, line: tuple[int, int] | None) -> list[Message]:
    """Why the table's continuation should not be taken on trust."""
    base = base_of(table)
    last = line[1] if line else int(base.ages[base.qx < 1][-1])
    if last >= max(CLOSING_AGES) - 1:
        return []
    found = [say("extreme_ages.short_table", table=table.name, age=last)] if last < 85 else []
    forces = extend_table(base, closing_age=last + 3, ages=line).force([last + 1, last + 2])
    if last < 115 and forces[1] < forces[0] * np.exp(LEAST_SLOPE):
        found.append(say("extreme_ages.level_tail", table=table.name))
    return found


@dataclass(frozen=True)
class Closing:
    """The values at `age` of a table that closes at `closing_age`, and of the longest table."""

    age: int
    closing_age: int
    value: Value
    longest: Value
    # The share of those lives that reach the closing age.
    survivors: float

    @property
    def years_lost(self) -> float:
        return self.longest.life_expectancy - self.value.life_expectancy

    @property
    def annuity_change(self) -> float:
        return self.value.annuity / self.longest.annuity - 1


def closing_effects(tables: Mapping[int, Mortality], age: int, basis: LifeBasis) -> list[Closing]:
    """`tables` are by closing age. They are valued at birth, at `age`, at 80 and at 90."""
    found = []
    longest = tables[max(tables)]
    for start in ages_in(longest, 0, age, 80, 90):
        full = basis.value(longest, start)
        for closing_age, table in sorted(tables.items()):
            if start < closing_age:
                reach = float(basis.lives(table, start).survival(start)[closing_age - start])
                found.append(Closing(start, closing_age, basis.value(table, start), full, reach))
    return found


def table_closings(
    table: Mortality, age: int, basis: LifeBasis, own: int, line: tuple[int, int] | None = None
) -> list[Closing]:
    """The effects of the usual closing ages on one table, and of its `own`."""
    if not base_of(table).first_age <= age < min(CLOSING_AGES):
        raise InputError(
            say(
                "errors/pricing.age_not_shown",
                table=table.name,
                first_age=base_of(table).first_age,
                age=age,
            )
        )
    closings = {*CLOSING_AGES, own}
    return closing_effects({end: closed_at(table, end, line) for end in closings}, age, basis)
