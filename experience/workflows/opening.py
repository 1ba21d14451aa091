"""Starts the engine that the settings ask for, and reads the extract in it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from importlib import import_module

from experience.engine.base import Engine
from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.exposure.options import split_flags
from experience.files.background import in_background
from experience.files.containers import open_source
from experience.files.source import Source
from experience.files.text import fold
from experience.lag.window import choose_period
from experience.language import say
from experience.records.expressions.extracts import sift_extract
from experience.records.expressions.parser import parse_all
from experience.records.headings import is_known_name
from experience.records.options import Exits, Purpose
from experience.records.records import Records, read_records
from experience.records.whole_names import role_named
from experience.workflows.questions import settle
from experience.workflows.settings import Settings


def in_spark(settings: Settings) -> bool:
    return settings.engine == "spark" or type(settings.data).__module__.startswith("pyspark")


@contextmanager
def opened_source(
    settings: Settings, on_progress: Callable[[float], None] | None = None
) -> Iterator[tuple[Engine, Source]]:
    named = parse_all(settings.where, settings.derive).columns()

    @cache
    def is_known(cell: str) -> bool:
        by_words = settings.format_version > 1
        return fold(cell) in named or is_known_name(cell, settings.columns, by_words=by_words)

    if not in_spark(settings):
        with DuckEngine(settings.threads, settings.memory_bytes, on_progress) as engine:
            yield engine, open_source(engine, settings.source, settings, is_known)
        return
    try:
        from experience.engine.spark import SparkEngine, start_session
        from experience.files.spark_source import open_in_spark
    except ImportError as error:
        raise InputError(say("errors/workflows.spark_needs", package=error.name)) from None
    session = getattr(settings.data, "sparkSession", None)
    with SparkEngine(session or start_session(settings.threads, settings.memory_bytes)) as spark:
        yield spark, open_in_spark(spark, settings.source, settings, is_known)


@contextmanager
def opened(
    settings: Settings,
    *,
    keep_ids: bool = False,
    exits: Exits | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Iterator[Records]:
    """The extract's records, for as long as their engine runs."""
    by_words = settings.format_version > 1
    covered = settings.exit_day_covered
    purpose = Purpose(split_flags(settings), settings.as_of, covered, keep_ids, by_words, exits)
    expressions = parse_all(settings.where, settings.derive)
    with ExitStack() as held:

        def read(tried: Settings) -> Records:
            with ExitStack() as attempt:
                engine, source = attempt.enter_context(opened_source(tried, on_progress))
                _prepare_for_lags(source, tried)
                sifting = sift_extract(engine, source, expressions, tried)
                records = read_records(engine, sifting.source, tried, purpose)
                held.enter_context(attempt.pop_all())
            warnings = (*sifting.warnings(records.fields.roles), *records.warnings)
            return replace(records, warnings=warnings)

        yield settle(settings, read, lambda found: exits or choose_period(found, settings))


def _prepare_for_lags(source: Source, settings: Settings) -> None:
    """Estimating them takes lifelines, which can load while the engine reads."""
    if "report_date" in {*map(role_named, source.headers), *settings.columns}:
        in_background(lambda: import_module("lifelines"))
