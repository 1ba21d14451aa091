"""Settings of any command that writes."""

import re
from pathlib import Path

from experience.language import Language
from experience.settings.base import Options, setting


class LanguageOptions(Options):
    lang: Language = setting("en", "en|es", "Language of the report, of errors and of this help.")


class WritingOptions(LanguageOptions):
    out: Path | None = setting(None, "DIR", "Folder to write. Default: one under reports/.")


def language_in_file(path: Path) -> str | None:
    """A study file's `lang`, even if the rest of it cannot be read."""
    try:
        text = path.read_bytes().decode("ascii", errors="ignore").replace("\0", "")
    except (OSError, ValueError):
        return None
    found = re.search(r"""(?m)^[ \t"']*lang[ \t"']*=[ \t"']*(\w+)""", text)
    return found[1] if found else None
