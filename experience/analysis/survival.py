"""Left-truncated Kaplan-Meier curves by age, from lives grouped by month of age."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.graduation.fit import Z_95
from experience.tables.life_table import LifeTable

MOST_CURVES = 5
# One death among the first few entrants would scale a whole curve. So it starts with this many
# lives, and with this share of the most that it ever has.
FEWEST_AT_START = 30
_SHARE_AT_START = 0.05
_FEWEST_TO_GO_ON = 5
_MOVEMENTS = ("entries", "deaths", "departures")


@dataclass(frozen=True, eq=False)
class SurvivalCurves:
    """One sex's survival from the exact age `start`, by the levels of one segment or as a whole."""

    sex: str
    segment: str | None
    start: int
    # `level, age, at_risk, survival, low, high`, at each birthday.
    curves: pl.DataFrame
    # `age, survival` on the graduated table, if there is one.
    graduated: pl.DataFrame | None
    # Levels that are too small, or beyond the largest few.
    left_out: tuple[str, ...]


def survival_curves(
    movements: pl.DataFrame,
    sex: str,
    segment: str | None,
    table: LifeTable | None,
    ages: tuple[int, int],
) -> SurvivalCurves | None:
    """From `Profiles.survival`. None if no group ever has enough lives at risk."""
    level = pl.col(segment) if segment else pl.lit(sex)
    rows = movements.filter(sex=sex).select("age_months", *_MOVEMENTS, level=level)
    rows = rows.filter(pl.col("age_months") >= 0)
    sizes = rows.group_by("level").agg(pl.col("entries").sum())
    levels = sizes.sort("entries", "level", descending=[True, False])["level"].to_list()
    months = 12 * (ages[1] + 1)
    counts = {name: _by_month(rows.filter(level=name), months) for name in levels[:MOST_CURVES]}
    birthdays = np.arange(max(ages[0], table.first_age if table else 0), ages[1] + 1)
    ready = {name: _can_start(_present(own)[12 * birthdays]) for name, own in counts.items()}
    if not any(found.any() for found in ready.values()):
        return None
    place = int(np.sum(list(ready.values()), axis=0).argmax())
    start = int(birthdays[place])
    drawn = sorted(name for name in counts if ready[name][place])
    curves = pl.concat(
        kaplan_meier(counts[name], start).select(pl.lit(name).alias("level"), pl.all())
        for name in drawn
    )
    graduated = _on_table(table, start, int(curves["age"].to_numpy().max())) if table else None
    left_out = tuple(name for name in levels if name not in drawn)
    return SurvivalCurves(sex, segment, start, curves, graduated, left_out)


def kaplan_meier(counts: Floats, start: int) -> pl.DataFrame:
    """Survival from a birthday. `counts` has rows of entries, deaths and departures by month.

    Half of a month's entries and departures are taken to come before its deaths. The curve stops
    where the lives at risk run thin.
    """
    present = _present(counts)[12 * start :]
    entries, deaths, departures = counts[:, 12 * start :]
    survivors = present[:-1] + (entries - departures) / 2 - deaths
    sound = (present[:-1] >= _FEWEST_TO_GO_ON) & (survivors > 0)
    months = int(np.append(sound, False).argmin()) // 12 * 12
    deaths, survivors = deaths[:months], survivors[:months]
    at_risk = survivors + deaths
    survival = np.append(1.0, np.cumprod(survivors / at_risk))[::12]
    # Greenwood's variance of ln S. The limits are taken on ln(−ln S), so they lie from 0 to 1.
    variance = np.append(0.0, np.cumsum(deaths / (at_risk * survivors)))[::12]
    error = np.sqrt(variance) / -np.log(np.where(survival < 1, survival, 0.5))
    return pl.DataFrame(
        {
            "age": start + np.arange(months // 12 + 1),
            "at_risk": present[: months + 1 : 12].astype(np.int64),
            "survival": survival,
            "low": survival ** np.exp(Z_95 * error),
            "high": survival ** np.exp(-Z_95 * error),
        }
    )


def _by_month(rows: pl.DataFrame, months: int) -> Floats:
    at = rows["age_months"].to_numpy()
    return floats([np.bincount(at, floats(rows[name]), months)[:months] for name in _MOVEMENTS])


def _present(counts: Floats) -> Floats:
    """The lives under observation as each month of age begins, and after the last."""
    return np.append(0.0, np.cumsum(counts[0] - counts[1] - counts[2]))


def _can_start(present: Floats) -> np.ndarray:
    return present >= max(FEWEST_AT_START, _SHARE_AT_START * present.max(initial=0))


def _on_table(table: LifeTable, start: int, last: int) -> pl.DataFrame:
    ages = np.arange(start, last + 1)
    forces = table.force(ages[:-1])
    if table.age_basis == "nearest":
        # A year from one birthday to the next is half at each of two nearest ages.
        forces = (forces + table.force(ages[1:])) / 2
    return pl.DataFrame({"age": ages, "survival": np.exp(-np.append(0.0, forces.cumsum()))})
