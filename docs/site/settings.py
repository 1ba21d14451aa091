"""The study file's keys, from the fields that declare them."""

import tomli_w
from pydantic.fields import FieldInfo

from docs.site.markup import entries, prose
from experience.cli.help import COMMON, TOPICS, topic_of
from experience.workflows.settings import Settings

_EXPLAINED_IN = {
    "Which records and cells": ("how-to/expressions", "how-to/extracts"),
    "The window and late reports": ("method/counting", "method/reporting-lag"),
    "Graduation": ("how-to/adjust", "how-to/classes"),
    "Published tables": ("how-to/tables",),
    "Credibility and income": ("method/analysis",),
    "Values": ("how-to/portfolio",),
    "Improvement and derived tables": ("how-to/projection", "how-to/unisex"),
    "Reading the file": ("how-to/extracts", "how-to/grouped"),
    "A row for each life": ("reference/outputs",),
    "Speed and memory": ("how-to/extracts",),
}


def listing() -> str:
    topics: dict[str, list[tuple[str, str]]] = {topic: [] for topic in TOPICS}
    for key, field in Settings.model_fields.items():
        if field.description:
            topics[topic_of(Settings, key)].append(_entry(key, field))
    return "\n\n".join(
        f"### {'Output' if topic == COMMON else topic}\n\n{_see(topic)}\n\n{entries(own)}"
        for topic, own in topics.items()
        if own
    )


def _see(topic: str) -> str:
    # A link with no text takes its page's title.
    links = [f"[](../{page}.md)" for page in _EXPLAINED_IN.get(topic, ())]
    return f"See {' and '.join(links)}." if links else ""


def _entry(key: str, field: FieldInfo) -> tuple[str, str]:
    """A setting with the form of its value, and what it means."""
    form = "true|false" if isinstance(field.default, bool) else field.title
    meaning = prose(field.description or "")
    if field.default not in (None, (), {}):
        # Written as in a study file, with any list on one line.
        default = " ".join(tomli_w.dumps({key: field.default}).partition("=")[2].split())
        meaning += f" Default: `{default.replace('[ ', '[').replace(', ]', ']')}`."
    return f"{key}: {form}", meaning
