"""Notices dates with no day. Some, such as 200801, would otherwise pass for 20/08/01."""

import re
from collections.abc import Mapping

from experience.errors import Question, Unsettled, quoted
from experience.files.date_forms import EMPTY, forms_of
from experience.files.dates import order_of
from experience.language import say

_PARTS = {"%Y": r"(?:18|19|20|21)\d\d", "%m": r"(?P<month>0[1-9]|1[0-2])"}
_PATTERNS = ("%Y%m", "%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y")
_LEAST_SHARE = 0.95
# Firsts of the month in 2019, as 190501, would all be Januaries.
_LEAST_MONTHS = 3


def refuse_months(
    counts: Mapping[str, Mapping[str, int]], date_format: str | None, file: str
) -> None:
    """Ask for the pattern of a column of months, unless the one given could be that column's."""
    if order_of(date_format) in ("ym", "my") or re.fullmatch("(%[dmy]){3}", date_format or ""):
        return
    for pattern in _PATTERNS:
        form = re.compile(re.sub("%[Ym]", lambda part: _PARTS[part[0]], pattern))
        for name, column in counts.items():
            found = {value: met["month"] for value in column if (met := form.fullmatch(value))}
            if len(set(found.values())) < _LEAST_MONTHS:
                continue
            dated = sum(count for value, count in column.items() if forms_of(value) is not EMPTY)
            if sum(column[value] for value in found) >= _LEAST_SHARE * dated:
                text = say("errors/files.months_only", values=quoted(sorted(found), 3))
                cause = say("errors/files.no_day")
                heading = say("errors/files.in_column", name=name, file=file, cause=cause)
                raise Unsettled(heading, [Question(text, "date-format", likely=pattern)])
