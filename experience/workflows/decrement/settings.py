"""The settings of `experience decrement`: a study's, and those of the exit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experience.decrements.options import DecrementOptions
from experience.engine.options import EngineOptions
from experience.exposure.options import SplitOptions
from experience.lag.options import WindowOptions
from experience.records.options import RecordOptions
from experience.settings.writing import WritingOptions
from experience.tables.request import is_file
from experience.workflows.settings import Settings, relative_path, resolve_as

_GROUPS = (WritingOptions, RecordOptions, SplitOptions, WindowOptions, EngineOptions)
# A mortality study's file is accepted whole, and only these of its keys are used.
KEYS = {name for group in (*_GROUPS, DecrementOptions) for name in group.model_fields} - {
    "completion"
} | {"amount_bands", "credibility_probability", "credibility_tolerance"}


class DecrementSettings(DecrementOptions, Settings):
    def to_values(self, folder: Path) -> dict[str, Any]:
        values = {k: v for k, v in super().to_values(folder).items() if k in {"input", *KEYS}}
        if self.expected and is_file(self.expected):
            values["expected"] = relative_path(Path(self.expected), folder)
        return values


def resolve_decrement(source: object, overrides: Mapping[str, Any]) -> DecrementSettings:
    settings = resolve_as(DecrementSettings, source, overrides)
    if settings.origin and settings.expected and overrides.get("expected") is None:
        beside = settings.origin.parent / settings.expected
        if is_file(beside):
            return settings.model_copy(update={"expected": str(beside)})
    return settings
