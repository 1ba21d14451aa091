"""Settings of any command that writes."""

from pathlib import Path

from experience.language import Language
from experience.settings.base import Options, setting


class LanguageOptions(Options):
    lang: Language = setting("en", "en|es", "Language of the report.")


class WritingOptions(LanguageOptions):
    out: Path | None = setting(None, "DIR", "Folder to write. Default: one under reports/.")
