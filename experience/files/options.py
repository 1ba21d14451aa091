"""Settings for reading any file."""

from typing import Literal

from pydantic import field_validator

from experience.settings.base import Options, Range, Texts, setting

Meaning = Literal["male", "female", "active", "death", "withdrawal"]


class FileOptions(Options):
    codes: dict[Meaning, Texts] = setting(
        {}, "MEANING=VALUE[,VALUE]", "What values mean, such as death=D,40."
    )
    decimal: Literal["point", "comma"] | None = setting(
        None, "point|comma", "The decimal mark of numbers."
    )
    encoding: str | None = setting(None, "NAME", "Such as cp1252. Default: detected.")
    sheet: str | None = setting(None, "NAME", 'The sheet of a workbook; "*" for all with data.')
    from_table: str | None = setting(None, "NAME", "The table of a database.")
    layout: dict[str, Range] = setting(
        {}, "NAME=FIRST-LAST", "A column of fixed-width text, by its characters counted from 1."
    )
    layout_skip: int = setting(0, "LINES", "Title lines above fixed-width text.", ge=0)

    @field_validator("layout")
    @classmethod
    def _check_layout(cls, spans: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        if any(first < 1 for first, _ in spans.values()):
            raise ValueError("count characters from 1, as in id=1-7")
        return spans
