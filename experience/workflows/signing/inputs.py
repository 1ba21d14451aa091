"""The checksums of what a study reads besides its extract."""

from experience.files.checksum import checksum
from experience.settings.base import PATH_PLACEHOLDERS
from experience.workflows.output.destination import files_named
from experience.workflows.settings import Settings


def other_inputs(settings: Settings) -> list[dict[str, str | None]]:
    """Each file of a table, scale or history, by its name alone, since folders move."""
    fields = Settings.model_fields
    keys = {key for key in fields if fields[key].title in PATH_PLACEHOLDERS} - {"input", "out"}
    paths = {path.resolve(): path for path in files_named(settings.model_dump(include=keys))}
    return [{"name": path.name, "sha256": checksum(path)} for path in paths.values()]
