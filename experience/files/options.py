"""Settings for reading any file."""

import re
from typing import Literal

from pydantic import field_validator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Options, Range, Texts, setting

Meaning = Literal["male", "female", "active", "death", "withdrawal"]


def offset_minutes(zone: str) -> int | None:
    """The minutes east of Greenwich of a zone written as +05:30 or UTC-3."""
    found = re.fullmatch(r"(?i)(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", zone)
    return int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0)) if found else None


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
    time_zone: str | None = setting(
        None, "NAME", "The zone in which instants become dates. Default: the file's own."
    )
    layout: dict[str, Range] = setting(
        {}, "NAME=FIRST-LAST", "A column of fixed-width text, by its characters counted from 1."
    )
    layout_skip: int = setting(0, "LINES", "Title lines above fixed-width text.", ge=0)

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, zone: str | None) -> str | None:
        if zone is None:
            return None
        if (minutes := offset_minutes(zone)) is not None:
            return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        from zoneinfo import available_timezones

        names = {name.lower(): name for name in ("UTC", *available_timezones() - {"localtime"})}
        if zone.lower() not in names:
            raise InputError(say("errors/files.zone_form"))
        return names[zone.lower()]

    @field_validator("layout")
    @classmethod
    def _check_layout(cls, spans: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        if any(first < 1 for first, _ in spans.values()):
            raise InputError(say("errors/files.layout_form"))
        return spans
