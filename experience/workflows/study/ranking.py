"""Orders a study's warnings by how much each could change its conclusion."""

from collections.abc import Iterable
from dataclasses import replace

from experience.language import Message, lives_of, say
from experience.report.results import Results

# In this order: the table cannot be used; deaths are missing or misplaced; the table is weak.
# Any warning not named follows these, so a new one is never hidden.
_GRAVEST = (
    "comparison.implausible",
    "graduation.no_table",
    "records.footer_count",
    "checks.warn_rejected_deaths",
    "lag.end_after_extract",
    "lag.cannot_complete",
    "lag.deaths_stop",
    "lag.falls_away",
    "lag.incomplete",
    "lag.early_start",
    "lag.before_snapshots",
    "records.vanished",
    "graduation.incredible",
    "graduation.pandemic",
    "projection.back_test_failed",
    "drivers.steep_trend",
    "graduation.odd_years",
    "back_test.misleads",
    "income.suspect",
    "selection.unallowed_for",
    "graduation.few_lives",
    "graduation.few_amounts",
    "graduation.young_data",
    "graduation.light_old_ages",
    "graduation.poor_fit",
    "graduation.sexes_cross",
)
# These are minor while the records that they count are under `_FEW` of those used.
_MINOR_IF_FEW = (
    "checks.warn_placeholder_births",
    "checks.warn_far_exits",
    "records.overlaps",
    "records.persons_disagree",
    "records.unread_amounts",
)
_FEW = 0.005
# Half a year of age on this share of the lives moves mortality by under 2%.
_HEAPED = 1 / 3


def ranked(warnings: Iterable[Message], results: Results) -> tuple[list[Message], list[Message]]:
    """Those that could change the conclusion, gravest first; and the minor ones."""
    found = sorted(_merged(warnings), key=_rank)
    minor = [warning for warning in found if _is_minor(warning, results)]
    return [warning for warning in found if warning not in minor], minor


def _rank(warning: Message) -> int:
    return _GRAVEST.index(warning.key) if warning.key in _GRAVEST else len(_GRAVEST)


def _merged(warnings: Iterable[Message]) -> list[Message]:
    """Says once what is said twice, or of men and again of women."""
    kept: list[Message] = []
    for warning in warnings:
        # A count said of both would read as their sum.
        counts = {"count", "deaths"} & warning.values.keys()
        is_of_women = warning.values.get("lives") == say("codes.female") and not counts
        # By their text, since figures that differ may round alike.
        said = [own.text() for own in kept] if is_of_women else []
        if said and (of_men := _about(warning, "male").text()) in said:
            kept[said.index(of_men)] = _about(warning, "both_sexes")
        elif warning not in kept:
            kept.append(warning)
    return kept


def _about(warning: Message, lives: str) -> Message:
    return replace(warning, values={**warning.values, "lives": lives_of(lives)})


def _is_minor(warning: Message, results: Results) -> bool:
    values, extract = warning.values, results.counted.extract
    in_use, *others = (reference.name for reference in results.references)
    if warning.key == "tables.year_shown":
        return True
    if values.get("table") in others and values["table"] != in_use:
        # It bears only on a comparison that the first screen does not rest on.
        return warning.key in ("tables.averaged", "comparison.partly_covered")
    if warning.key == "graduation.oldest_left_out":
        return float(str(values["years"])) < _FEW * float(results.cells.frame["deaths"].sum())
    if extract is None:
        return False
    few = _FEW * extract.counts.used
    if warning.key == "records.unknown_codes":
        # An unknown status may be a death, and deaths are far fewer than records.
        deaths = float(results.counted.cells.frame["deaths"].sum())
        reasons = extract.reasons
        return reasons.get("unknown_sex", 0) < few and (
            reasons.get("unknown_status", 0) <= _FEW * deaths
        )
    if warning.key in ("checks.warn_new_year_births", "checks.warn_heaped_births"):
        return float(str(values["share"])) < _HEAPED
    return warning.key in _MINOR_IF_FEW and float(str(values["count"])) < few
