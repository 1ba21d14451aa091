"""One row for each life and period, with Belliard's vectors, streamed to a file."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from experience.engine.duck import DuckEngine
from experience.engine.queries import literal, render
from experience.engine.scratch import scratch_folder
from experience.errors import InputError
from experience.exposure.observed import Observed
from experience.exposure.options import SeriatimOptions
from experience.files.codes import SEXES
from experience.files.text import FORMULA_START, PLAIN_NUMBER
from experience.language import say


@dataclass(frozen=True)
class SeriatimFile:
    """A finished file. Its temporary folder lasts as long as this does."""

    path: Path
    folder: TemporaryDirectory[str]


def seriatim_sql(observed: Observed, options: SeriatimOptions, *, as_text: bool) -> str:
    """The rows of the view `observed`. `as_text` guards users' text against a spreadsheet."""
    records, period = observed.records, observed.period
    labels = [role for role in ("id", "person") if records.has(role)]
    return render(
        "exposure/audit/seriatim",
        scale=options.seriatim_period,
        annual=options.seriatim_exposure == "annual",
        shift=-6 if observed.age_basis == "nearest" else 0,
        end=period.window.end,
        dated=period.dated,
        labels=labels,
        segments=records.segments,
        amounts=records.has("amount"),
        sexes=SEXES,
        formula=(FORMULA_START, PLAIN_NUMBER) if as_text else None,
    )


def write_seriatim(observed: Observed, options: SeriatimOptions) -> SeriatimFile:
    records, period = observed.records, observed.period
    if not isinstance(records.engine, DuckEngine):
        raise InputError(say("errors/exposure.seriatim_needs_duckdb"))
    if not period.dated and options.seriatim_period == "calendar":
        raise InputError(say("errors/exposure.seriatim_without_dates"))
    kind = options.seriatim_format
    folder = scratch_folder()
    path = Path(folder.name) / f"seriatim.{kind}"
    rows = seriatim_sql(observed, options, as_text=kind == "csv")
    records.engine.execute(f"COPY ({rows}) TO {literal(str(path))} (FORMAT {kind})")
    return SeriatimFile(path, folder)
