"""Sets two finished studies side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from experience.analysis.diff import counts, tables
from experience.analysis.diff.finished import Finished
from experience.language import Message, lives_of, say

# Where each figure stands in summary.json.
_DATA = {
    "file": ("input", "name"),
    "sha256": ("input", "sha256"),
    **{name: ("window", name) for name in ("start", "end", "as_of")},
    **{
        name: ("records", name)
        for name in ("read", "used", "outside_window", "duplicates", "rejected", "excluded")
    },
    **{
        name: ("totals", name) for name in ("exposure", "deaths", "deaths_completed", "withdrawals")
    },
    "median_lag_months": ("lag", "median_months"),
}
_PORTFOLIO = {
    name: ("portfolio", name) for name in ("date", "interest", "records", "amount", "value")
}

Moves = dict[str, tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Changes:
    """Pairs are (old, new). A frame is empty, or a part None, where the two do not compare."""

    old: Finished
    new: Finished
    interest: float
    data: Moves
    settings: Moves
    restated: counts.Restatement | None
    crude: counts.CrudeRates | None
    graduated: pl.DataFrame
    stated_ratios: pl.DataFrame
    against_old_table: pl.DataFrame
    values: pl.DataFrame
    portfolio: Moves
    warnings: tuple[Message, ...]


def compare_studies(old: Finished, new: Finished, interest: float | None) -> Changes:
    """Annuities are valued at `interest`; by default, at the new study's."""
    interest = new.interest if interest is None else interest
    restated = crude = None
    if old.cells and new.cells and (both := counts.side_by_side(old.cells, new.cells)).height:
        restated = counts.restate(both, old, new)
        if old.splits.age_basis == new.splits.age_basis:
            crude = counts.crude_rates(both)
    pairs = tables.paired_tables(old, new)
    return Changes(
        old=old,
        new=new,
        interest=interest,
        data=_figures(old, new, _DATA),
        settings=_settings(old, new),
        restated=restated,
        crude=crude,
        graduated=tables.graduated_rates(pairs),
        stated_ratios=tables.stated_ratios(old, new),
        against_old_table=tables.against_old_table(old, new),
        values=tables.values(pairs, interest),
        portfolio=_figures(old, new, _PORTFOLIO),
        warnings=(*old.warnings, *new.warnings, *_cautions(old, new)),
    )


def _figures(old: Finished, new: Finished, places: Mapping[str, tuple[str, str]]) -> Moves:
    pairs = {name: (old.figure(*keys), new.figure(*keys)) for name, keys in places.items()}
    return {name: pair for name, pair in pairs.items() if pair != (None, None)}


def _settings(old: Finished, new: Finished) -> Moves:
    before, after = old.settings, new.settings
    pairs = {key: (before.get(key), after.get(key)) for key in {**after, **before}}
    return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def _cautions(old: Finished, new: Finished) -> list[Message]:
    found = [
        say("diff.unusable", study=own.folder.resolve().name)
        for own in (old, new)
        if own.figure("verdict", "level") == "unusable"
    ]
    before, after = old.window, new.window
    sexes = [own.cells.sexes if own.cells else list(own.tables) for own in (old, new)]
    if sexes[0] != sexes[1]:
        named = [[lives_of(sex) for sex in own] for own in sexes]
        kind = "pooled" if "all" in {*sexes[0], *sexes[1]} else "other_sexes"
        found.append(say(f"diff.{kind}", old=named[0], new=named[1]))
    if old.splits.age_basis != new.splits.age_basis:
        found.append(say("diff.other_age_basis"))
    if before.end and after.end and after.end < before.end:
        found.append(say("diff.reversed", old=before.end, new=after.end))
    if old.coverage() and new.coverage() and bool(before.end) != bool(after.end):
        found.append(say("diff.whole_years"))
    if old.tables and new.tables and old.weight != new.weight:
        found.append(say("diff.other_weight"))
    if any(own.figure("graduation", sex, "margin") for own in (old, new) for sex in own.tables):
        found.append(say("diff.margin"))
    return found
