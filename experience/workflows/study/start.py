"""The first half of a study, as far as its cells. It needs few libraries, so it starts soon."""

from collections.abc import Callable
from concurrent.futures import Future

from experience.engine.repeatable import fixed_order
from experience.tables.classes import ByClass, load_references
from experience.tables.references import Reference
from experience.workflows.expose import Exposure, Progress, count_extract
from experience.workflows.settings import Settings
from experience.workflows.tables.own_library import with_checksums

# By name, since loading it loads matplotlib, which a command leaves to a second process.
PAGE_WRITER = "experience.report.html"


@fixed_order()
def count_study(
    settings: Settings,
    progress: Progress,
    meanwhile: Callable[[], object] = lambda: None,
    digest: Future[str | None] | None = None,
) -> tuple[Exposure, tuple[Reference, ...]]:
    """`meanwhile` is called before an extract's long queries."""
    # A mistyped table or method is found before the extract is read, not after.
    if settings.method != Settings.model_fields["method"].default:
        from experience.graduation.methods import check_method

        check_method(settings.method)
    settings = with_checksums(settings)
    references = tuple(
        r.for_window(settings.start, settings.end) for r in load_references(settings)
    )
    columns = [own.column for own in references if isinstance(own, ByClass)]
    settings = settings.split_by(columns)
    if settings.grouped:
        from experience.workflows.study.grouped import count_grouped

        return count_grouped(settings), references
    classes = [*columns, settings.tables_by]
    return count_extract(
        settings, progress, for_study=True, classes=classes, digest=digest, meanwhile=meanwhile
    ), references
