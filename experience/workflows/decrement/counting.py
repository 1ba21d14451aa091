"""The half of `experience decrement` that reads the records."""

from dataclasses import dataclass, replace

import polars as pl

from experience.decrements.assumption import Assumption, check_column, with_expected
from experience.decrements.cells import ExitCells, column_for
from experience.decrements.counting import WORKED_OUT, ExitCounts, count_exits
from experience.decrements.events import Outcomes, find_outcomes
from experience.decrements.measure import cut_period_warnings
from experience.decrements.window import exit_period
from experience.errors import InputError, aloud
from experience.exposure.checks import run_checks
from experience.exposure.options import split_flags
from experience.files.checksum import start_checksum
from experience.lag.window import Period, choose_period
from experience.language import Message, say
from experience.records.options import Exits
from experience.records.records import Records
from experience.records.roles import find_column
from experience.report.results import Extract
from experience.settings.base import AMOUNT_BAND
from experience.workflows.decrement.settings import DecrementSettings
from experience.workflows.expose import account_of, observe_in_bands, reconcile
from experience.workflows.exposed import Progress
from experience.workflows.opening import opened

_CHECKS = {"far_exits", "negative_amounts", "outlying_amounts", "overlaps", "vanished"}
_AGE_CHECKS = {"placeholder_births", "new_year_births", "heaped_births"}
# What the reader says that bears only on a study of deaths by sex and age.
_NOT_SAID = {"records.no_sex", "records.no_other_exits", "records.birth_years"}


@dataclass(frozen=True, eq=False)
class CountedExits:
    name: str
    checksum: str | None
    extract: Extract
    outcomes: Outcomes
    cells: ExitCells
    # In the window, before --ages or --whole-periods leave any out.
    days: int
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def count_decrement(
    settings: DecrementSettings, assumption: Assumption | None, progress: Progress
) -> CountedExits:
    keys = assumption.file.splits if assumption and assumption.file else []
    wanted = settings.split_by(keys, "--expected").split_by([settings.ages and "age"], "--ages")
    asked = {name.lower() for name in wanted.by}
    exits = Exits(
        settings.event,
        settings.event_column,
        assumption.column if assumption else None,
        tuple(key for key in keys if key not in (*WORKED_OUT, AMOUNT_BAND)),
        needs_age=bool(asked & {"age", "issue_age"}),
        needs_sex="sex" in asked,
    )
    progress(aloud(say("progress.reading")))
    digest = start_checksum(settings.input)
    with opened(wanted, exits=exits, on_progress=progress) as records:
        outcomes = find_outcomes(records, settings.event)
        splits = {
            name.lower(): _split(name, flag, records) for name, flag in split_flags(wanted).items()
        }
        progress(aloud(say("progress.window")))
        period = _period(records, outcomes, settings)
        progress(aloud(say("progress.counting")))
        observed, amounts = observe_in_bands(records, period, wanted)
        counts = reconcile(records, period, observed.count())
        if exits.rate_column:
            check_column(observed)
        by = [name for name in dict.fromkeys(splits.values()) if name != "duration"]
        counted = count_exits(observed, outcomes.event, by, settings.period)
        progress(aloud(say("progress.checking")))
        kept = _CHECKS | (_AGE_CHECKS if exits.needs_age else set())
        checks = tuple(c for c in run_checks(records, period, amounts) if c.name in kept)
    extract = account_of(records, period, counts, checks, settings)
    shown = [splits[name.lower()] for name in settings.by if name.lower() != "duration"]
    cells, doubts = _chosen(counted, shown, settings, records.fields.source.name)
    notes = [*records.understanding.notes, *outcomes.notes]
    if assumption:
        columns = [column_for(splits[key.lower()]) for key in keys]
        cells, more = with_expected(cells, assumption, columns)
        notes += more
    if _has_only_years(records):
        doubts.append(say("decrement.only_years"))
    if exits.rate_column and (records.has("period") or records.shape.known_from):
        doubts.append(say("decrement.latest_rates", column=exits.rate_column))
    doubts += [*period.warnings, *outcomes.warnings, *records.warnings]
    doubts += [check.warning for check in checks if check.warning]
    unsaid = _NOT_SAID | (set() if outcomes.are_deaths else {"records.uncounted_deaths"})
    return CountedExits(
        records.fields.source.name,
        digest.result(),
        extract,
        outcomes,
        cells.in_age_bands(settings.age_band),
        counted.days,
        *(tuple(m for m in said if m.key not in unsaid) for said in (notes, doubts)),
    )


def _split(name: str, flag: str, records: Records) -> str:
    """The segment, or the split that is worked out, that the user means."""
    fields, plain = records.fields, name.lower()
    own = {header.lower(): header for header in fields.segments}
    if plain in own:
        return own[plain]
    if plain not in (*WORKED_OUT, "duration", AMOUNT_BAND):
        header = find_column(name, fields.source.headers, flag, fields.source.name)
        return "sex" if header == fields.roles.get("sex") else header
    if plain == "sex" and not records.has("sex"):
        raise InputError(say("errors/decrement.no_sex", file=fields.source.name))
    if plain.endswith("year") and not fields.has_calendar:
        raise InputError(say("errors/decrement.no_calendar", file=fields.source.name, name=name))
    return plain


def _period(records: Records, outcomes: Outcomes, settings: DecrementSettings) -> Period:
    name = records.fields.source.name
    if settings.period == "month" and _has_only_years(records):
        raise InputError(say("errors/decrement.months_from_years", file=name))
    if outcomes.are_deaths:  # which are reported late, whatever their cause
        return choose_period(records, settings.model_copy(update={"completion": False}))
    end = settings.withdrawals_end or settings.end
    period = exit_period(records, outcomes.event, settings.model_copy(update={"end": end}))
    if isinstance(settings.cutoff, int):
        period = replace(period, reasons=(*period.reasons, say("decrement.no_cutoff")))
    return period


def _has_only_years(records: Records) -> bool:
    return any(role != "birth_date" for role in records.understanding.years)


def _chosen(
    counted: ExitCounts, segments: list[str], settings: DecrementSettings, name: str
) -> tuple[ExitCells, list[Message]]:
    cells, doubts = counted.whole_periods, []
    if not settings.whole_periods:
        cells, doubts = counted.cells, cut_period_warnings(counted.cells, cells)
    frame = cells.frame
    if settings.ages:
        frame = frame.filter(pl.col("age").is_between(*settings.ages))
    if not frame["events"].sum():
        raise InputError(say("errors/decrement.none_in_window", file=name, values=settings.event))
    if settings.weight == "amounts" and not cells.has_amounts:
        raise InputError(say("errors/decrement.no_amounts", file=name))
    shown = tuple(dict.fromkeys(map(column_for, segments)))
    return replace(cells, frame=frame, segments=shown), doubts
