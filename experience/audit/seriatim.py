"""One row for each life and period, with Belliard's vectors, streamed to a file."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from experience.engine.duck import DuckEngine
from experience.engine.queries import literal, render
from experience.errors import InputError
from experience.ingest.codes import SEXES
from experience.ingest.records import Records
from experience.ingest.text import FORMULA_START, PLAIN_NUMBER
from experience.lag.window import Period
from experience.settings import Settings


@dataclass(frozen=True)
class SeriatimFile:
    """A finished file. Its temporary folder lasts as long as this does."""

    path: Path
    folder: TemporaryDirectory[str]


def seriatim_sql(records: Records, period: Period, settings: Settings, *, as_text: bool) -> str:
    """The rows of the view `observed`. `as_text` guards users' text against a spreadsheet."""
    labels = [role for role in ("id", "person") if records.has(role)]
    return render(
        "seriatim",
        scale=settings.seriatim_period,
        annual=settings.seriatim_exposure == "annual",
        shift=-6 if settings.age_basis == "nearest" else 0,
        end=period.window.end,
        dated=period.dated,
        labels=labels,
        segments=records.segments,
        amounts=records.has("amount"),
        sexes=SEXES,
        formula=(FORMULA_START, PLAIN_NUMBER) if as_text else None,
    )


def write_seriatim(records: Records, period: Period, settings: Settings) -> SeriatimFile:
    if not isinstance(records.engine, DuckEngine):
        raise InputError("--seriatim writes a local file, and needs --engine duckdb.")
    if not period.dated and settings.seriatim_period == "calendar":
        raise InputError("The records have no dates. Give --seriatim-period age or policy.")
    kind = settings.seriatim_format
    folder = TemporaryDirectory(prefix="experience-")
    path = Path(folder.name) / f"seriatim.{kind}"
    rows = seriatim_sql(records, period, settings, as_text=kind == "csv")
    records.engine.execute(f"COPY ({rows}) TO {literal(str(path))} (FORMAT {kind})")
    return SeriatimFile(path, folder)
