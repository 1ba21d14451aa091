"""The pricing chapter."""

from experience.chapters.chapter import Chapter
from experience.results import Results


def pricing_chapter(results: Results) -> Chapter:
    return Chapter()
