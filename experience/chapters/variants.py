"""The variants chapter."""

from experience.chapters.chapter import Chapter
from experience.results import Results


def variants_chapter(results: Results) -> Chapter:
    return Chapter()
