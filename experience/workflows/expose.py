"""The half of a study that reads the records: from an extract to its cells."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from experience.decrements.counting import count_exits
from experience.decrements.events import WITHDRAWALS
from experience.decrements.window import end_of_withdrawals
from experience.engine.repeatable import fixed_order
from experience.errors import InputError, aloud, speaks
from experience.exposure.amount_bands import banded
from experience.exposure.cells import Cells
from experience.exposure.checks import Check, run_checks
from experience.exposure.counting import count_cells
from experience.exposure.holdings import holdings_of
from experience.exposure.observed import Observed, observe, with_leavers_apart
from experience.exposure.profiles import profile
from experience.exposure.roll_forward import roll_forward
from experience.exposure.seriatim import write_seriatim
from experience.files.checksum import start_checksum
from experience.lag.window import Period, choose_period
from experience.language import say
from experience.pricing.amounts import usual_benefit
from experience.records.records import Records
from experience.report.results import Counted, Extract, RecordCounts, Withdrawals
from experience.settings.base import AMOUNT_BAND
from experience.workflows.exposed import Exposure, Progress
from experience.workflows.opening import opened
from experience.workflows.settings import AnySettings, Settings, resolve_settings


@dataclass(frozen=True)
class Meanwhile:
    """Calls that start other work while the engine is busy, each given what is counted so far."""

    before_cells: Callable[[], object] = lambda: None
    after_cells: Callable[[Exposure], object] = lambda _: None
    after_profiles: Callable[[Exposure], object] = lambda _: None


@speaks
def expose(source: object, /, **settings: Any) -> Exposure:
    """Count an extract into cells. `source` is an extract, a study file or a data frame.

    Keyword arguments are the keys of the study file, and win over it.
    """
    return count_extract(resolve_settings(source, settings))


@fixed_order()
def count_extract(
    settings: Settings,
    progress: Progress = lambda _: None,
    *,
    for_study: bool = False,
    classes: Sequence[str | None] = (),
    digest: Future[str | None] | None = None,
    meanwhile: Meanwhile | None = None,
) -> Exposure:
    """Count the cells; `for_study` adds duration and the profiles, which cost more.

    `classes` are the segments that have tables of their own.
    """
    progress(aloud(say("progress.reading")))
    digest, meanwhile = digest or start_checksum(settings.input), meanwhile or Meanwhile()
    with opened(settings, keep_ids=settings.seriatim, on_progress=progress) as records:
        progress(aloud(say("progress.window")))
        period = choose_period(records, settings, follow_change=settings.format_version > 1)
        progress(aloud(say("progress.counting")))
        observed, amounts = observe_in_bands(records, period, settings)
        counts = reconcile(records, period, observed.count())
        meanwhile.before_cells()
        observed = with_leavers_apart(observed) if for_study else observed
        cells = _count(observed, settings, for_study)
        progress(aloud(say("progress.checking")))
        checks = run_checks(records, period, amounts)
        extract = account_of(records, period, counts, checks, settings)
        if settings.seriatim:
            extract = replace(extract, seriatim=write_seriatim(observed, settings))
        doubts = [check.warning for check in extract.checks if check.warning]
        counted = Counted(
            name=records.fields.source.name,
            checksum=digest.result(),
            cells=cells,
            extract=extract,
            profiles=None,
            notes=records.understanding.notes,
            warnings=(*period.warnings, *doubts, *records.warnings),
        )
        so_far = Exposure(counted, resolved(settings, extract))
        if not for_study:
            return so_far
        meanwhile.after_cells(so_far)
        profiles = profile(observed, settings.amount_bands, amounts)
        if period.dated and records.has("amount"):
            usual = usual_benefit(settings.benefit, records.fields.roles["amount"])
            profiles = replace(profiles, holdings=holdings_of(observed, classes, usual, settings))
        counted = replace(counted, profiles=profiles)
        meanwhile.after_profiles(replace(so_far, _counted=counted))
        withdrawals = _withdrawals(observed, settings, amounts)
    counted = replace(counted, withdrawals=withdrawals)
    if withdrawals and withdrawals.window and withdrawals.window.end != period.window.end:
        # Or a rerun would take the deaths' end, now written out, for the user's choice.
        settings = settings.settled({"withdrawals_end": withdrawals.window.end})
    return Exposure(counted, resolved(settings, extract))


def observe_in_bands(
    records: Records, period: Period, settings: Settings, amounts: pl.DataFrame | None = None
) -> tuple[Observed, pl.DataFrame | None]:
    """The records in the window with any bands of amount, and the spread that those came from."""
    observed = observe(records, period, settings.age_basis)
    amounts = records.amount_counts() if amounts is None else amounts
    if AMOUNT_BAND in {*map(str.lower, settings.by)} - {*map(str.lower, records.fields.segments)}:
        observed = banded(observed, settings.amount_bands, amounts)
    return observed, amounts


def _withdrawals(
    observed: Observed, settings: Settings, amounts: pl.DataFrame | None
) -> Withdrawals | None:
    """This comes last, since it moves the engine's window."""
    records, period = observed.records, observed.period
    if not period.activity["withdrawals"].sum():
        return None
    if period.dated:
        end = settings.withdrawals_end or settings.end
        end = end or end_of_withdrawals(records, period, settings)
        if end < period.window.start:
            raise InputError(
                say("errors/decrement.empty_window", start=period.window.start, end=end)
            )
        if end != period.window.end:
            period = replace(period, window=replace(period.window, end=end))
            observed, _ = observe_in_bands(records, period, settings, amounts)
    by_sex = {"sex", records.fields.roles.get("sex", "sex").lower()} & {
        *map(str.lower, settings.by)
    }
    by = [*["sex"] * bool(by_sex), *observed.segments.values()]
    counts = count_exits(observed, WITHDRAWALS, by)
    return Withdrawals(counts, period.window if period.dated else None)


def _count(observed: Observed, settings: Settings, for_study: bool) -> Cells:
    by_duration = "duration" in map(str.lower, settings.by)
    splits = {name: column for column, name in observed.segments.items()}
    cells = count_cells(observed, splits=splits, duration=by_duration or for_study)
    return replace(cells, segments=(*cells.segments, "duration")) if by_duration else cells


def account_of(
    records: Records,
    period: Period,
    counts: RecordCounts,
    checks: Sequence[Check],
    settings: Settings,
) -> Extract:
    return Extract(
        understanding=records.understanding,
        counts=counts,
        reasons=records.ledger.reasons,
        not_records=records.ledger.not_records,
        rejected=records.rejected,
        period=period,
        checks=tuple(checks),
        roll_forward=roll_forward(period) if period.dated else None,
        seriatim=None,
        exit_day_covered=settings.exit_day_covered,
    )


def resolved(settings: AnySettings, extract: Extract) -> AnySettings:
    """The settings with everything that was worked out from the data written in."""
    understood, period = extract.understanding, extract.period
    codes = settings.codes | understood.codes
    window = vars(period.window) if period.dated else {}
    columns = settings.columns | understood.columns
    return settings.settled(
        {
            **window,
            "columns": columns,
            "codes": codes,
            "units": settings.units | understood.units,
        }
    )


def reconcile(records: Records, period: Period, used: int) -> RecordCounts:
    ledger, window = records.ledger, period.window
    valid = ledger.read - ledger.rejected_count - records.shape.duplicates
    if not used:
        raise InputError(
            say(
                "errors/workflows.nothing_in_window",
                valid=valid,
                source=records.fields.source.name,
                start=window.start,
                end=window.end,
            )
        )
    excluded, duplicates = records.fields.source.excluded, records.shape.duplicates
    return RecordCounts(
        ledger.read + excluded, used, valid - used, duplicates, ledger.rejected_count, excluded
    )
