"""Exposure and deaths by sex, age and band of amount."""

import polars as pl

from experience.engine.exact import Summand
from experience.exposure.calendar import years_of_age
from experience.exposure.cells import Cells
from experience.exposure.counting import completed, named_sexes, with_added_error
from experience.exposure.movements import LESS_THAN_A_DAY, at_risk_throughout, every_period
from experience.exposure.observed import Observed

_KEYS = ("sex", "amount_band")


def count_by_amount(observed: Observed, edges: tuple[float, ...]) -> Cells:
    """`amount_band` is 0 under the first edge, 1 from it to the next, and so on."""
    period = observed.period
    weights: dict[str, Summand | None] = {"exposure": None, "amount_exposure": observed.amount}
    deaths: dict[str, Summand | None] = {"deaths": None}
    for sums, name, days, completion in (
        (weights, "exposure", "duration_clock", period.entry_completion),
        (deaths, "deaths", "closes", period.death_completion),
    ):
        late = completed(observed, name, days, completion)
        sums |= {key: own for key, own in late.items() if key.startswith(name)}
    window = period.window
    observed.records.engine.load(
        "years_of_age", years_of_age(window.start.year - 1, window.end.year)
    )
    moves = observed.records.engine.fetch(
        "exposure/by_amount",
        edges=edges,
        end=window.end,
        leavers=observed.leavers,
        weights=weights,
        deaths=deaths,
    ).with_columns(pl.col(*_KEYS, "age").cast(pl.Int64))

    sign = 2 * pl.col("is_close") - 1
    summed = moves.group_by(*_KEYS, "age").agg(
        *(pl.sum(name) for name in deaths),
        *((pl.col(name) * sign).sum() for name in weights),
        *(
            (sign * pl.col(f"{name}_elapsed") / pl.col("length")).sum().alias(f"{name}_part")
            for name in weights
        ),
    )
    frame = (
        every_period(summed, _KEYS, "age")
        .with_columns(at_risk_throughout(pl.col(*weights), _KEYS))
        .select(
            *_KEYS, "age", *deaths, *(pl.col(name) + pl.col(f"{name}_part") for name in weights)
        )
        .filter(pl.col("exposure") > LESS_THAN_A_DAY)
    )
    unadjusted = [name for name in ("exposure", "deaths") if f"{name}_completed" not in frame]
    frame = frame.with_columns(pl.col(unadjusted).cast(pl.Float64).name.suffix("_completed"))
    return with_added_error(Cells(named_sexes(frame), ("amount_band",), observed.age_basis), period)
