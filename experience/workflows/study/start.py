"""The first half of a study, as far as its cells. It needs few libraries, so it starts soon."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from experience.engine.repeatable import fixed_order
from experience.tables.classes import ByClass, load_references
from experience.tables.references import Reference
from experience.workflows.exposed import Exposure, Progress
from experience.workflows.settings import Settings
from experience.workflows.tables.own_library import with_checksums

if TYPE_CHECKING:
    from experience.workflows.study.assembly import Draft
    from experience.workflows.study.stages import Fitted


@fixed_order()
def count_study(
    settings: Settings, progress: Progress, digest: Future[str | None] | None = None
) -> tuple[Exposure, Callable[[], "Draft"]]:
    """The cells, and what gives the chapters on them. Those may be under way already."""
    # A mistyped table or method is found before the extract is read, not after.
    if settings.method != Settings.model_fields["method"].default:
        from experience.graduation.methods import check_method

        check_method(settings.method)
    settings = with_checksums(settings)
    references = tuple(
        r.for_window(settings.start, settings.end) for r in load_references(settings)
    )
    columns = [own.column for own in references if isinstance(own, ByClass)]
    settings = settings.split_by(columns, "--reference")
    if settings.grouped:
        from experience.workflows.study.grouped import count_grouped

        exposure = count_grouped(settings)
        return exposure, partial(_draft, exposure, partial(_fit, exposure, references))

    from experience.workflows.expose import Meanwhile, count_extract

    # The engine lets go of Python's lock, so a second thread can work while it counts.
    beside = ThreadPoolExecutor(1)
    steps: list[Future[Any]] = []

    def then(step: Callable[..., object], *arguments: object) -> None:
        steps.append(beside.submit(copy_context().run, step, *arguments))

    meanwhile = Meanwhile(
        before_cells=lambda: then(import_module, "experience.workflows.study.run"),
        after_cells=lambda so_far: then(_fit, so_far, references),
        after_profiles=lambda so_far: then(_draft, so_far, steps[-1].result),
    )
    try:
        classes = [*columns, settings.tables_by]
        exposure = count_extract(
            settings, progress, for_study=True, classes=classes, digest=digest, meanwhile=meanwhile
        )
    except BaseException:
        beside.shutdown(wait=False, cancel_futures=True)
        raise
    beside.shutdown(wait=False)
    return exposure, steps[-1].result


@fixed_order()
def _fit(exposure: Exposure, references: Sequence[Reference]) -> "Fitted":
    from experience.workflows.study.stages import fit_cells

    return fit_cells(exposure._counted, references, exposure._settings)


@fixed_order()
def _draft(exposure: Exposure, fitted: Callable[[], "Fitted"]) -> "Draft":
    from experience.workflows.study.assembly import draft
    from experience.workflows.study.stages import find_results

    return draft(find_results(fitted(), exposure._counted, exposure._settings), exposure._settings)
