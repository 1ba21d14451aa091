"""The analysis chapter."""

from experience.chapters.chapter import Chapter
from experience.results import Results


def analysis_chapter(results: Results) -> Chapter:
    return Chapter()
