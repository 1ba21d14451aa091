"""The flags of `experience lag`, whose file has other columns than an extract."""

from experience.options.base import Day, Options, setting


class TriangleOptions(Options):
    as_of: Day | None = setting(None, "DATE", "Hold back later reports. Default: the last report.")
    columns: dict[str, str] = setting(
        {}, "ROLE=NAME", "The column for death_date, report_date or deaths."
    )
    date_format: str | None = setting(None, "FORMAT", "Such as %d/%m/%Y, excel or decimal-year.")
    decimal: str | None = setting(None, "point|comma", "The decimal mark of numbers.")
    encoding: str | None = setting(None, "NAME", "Such as cp1252. Default: detected.")
