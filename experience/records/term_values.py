"""What the values in a column of terms mean: years, dates, rates, sums and kinds of benefit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from experience.files import numbers
from experience.files.date_forms import TIME_OF_DAY, UNREADABLE, forms_of
from experience.files.dates import read_dates
from experience.files.day_counts import DayCount
from experience.files.text import BLANKS, fold
from experience.records.headings import unit_named
from experience.records.options import TermRole
from experience.records.words import split_words

_ANNUITY = r"annuit\w*|pension\w*|rentas?|jubila\w+"
# The first that a value's words match. A kind that is None can be named, but not valued.
_KINDS = (
    (None, r"joint(?!.*annuit)|unit|universal|variable|decreasing|mortgage|decreciente"),
    (None, r"critical|disability|care|health"),
    ("term", r"term (assurance|insurance)"),
    ("pure-endowment", r"pure endowment|(dotal|capital) (puro|diferido)"),
    ("endowment", r"endow\w*|mixto|dotal"),
    ("deferred-annuity", r"deferred(?! (term|whole))|diferid[oa]"),
    ("immediate-annuity", r"immediate|in payment|pensioner|inmediata|spia"),
    ("immediate-annuity", r"^(widow\w*|spouse|depend[ae]nt|beneficiary|viud\w+)"),
    ("annuity", _ANNUITY),
    ("whole-life", r"whole ?(of )?life|wl|wol|vida entera|vitalici[oa]|^life$"),
    ("term", r"term|temporary|temporal"),
)
_FREQUENCIES = (
    (0, r"^0$|single|unique|unic[oa]|paid up"),
    (2, r"^(2|h)$|semi\w*|half|semestral"),
    (1, r"^(1|a|y)$|annual\w*|yearly|anual"),
    (4, r"^(4|q)$|quarter\w*|trimestral"),
    (12, r"^(12|m)$|month\w*|mensual"),
)
_FOR_LIFE = ("life", "whole life", "for life", "lifetime", "wl", "vitalicio", "vitalicia")
_NOTHING = ("none", "nil", "level", "no", "n", "ninguna")
_MARKS = r"\s*(%|years?|yrs?|y|anos)$"
_LONGEST = 120
_IN_A_YEAR = {"months": 12, "quarters": 4, "weeks": 52, "days": 365.25}
# A date with a year of two digits is taken to be no further ahead than this.
_YEARS_AHEAD = 70


@dataclass(frozen=True)
class Habits:
    """How the file writes its numbers and dates."""

    file: str
    decimal: numbers.Decimal | None = None
    delimiter: str | None = ","
    date_format: str | None = None
    day_counts: Collection[DayCount] = ()


def read_term(
    role: TermRole, header: str, counts: Mapping[str, int], habits: Habits
) -> pl.DataFrame:
    """Each distinct `text` with its `records`, its `value`, and whether it is `unread`.

    A value that is null and not unread is a blank. Times are in years, and rates are fractions.
    """
    texts = pl.Series("text", list(counts), pl.String)
    # Premiums can be many, and have no words to fold.
    words = texts.str.to_lowercase() if role == "premium" else texts.map_elements(fold, pl.String)
    blank = words.is_in(sorted(BLANKS))
    if role.endswith("_date"):
        value, blank = _dates(header, counts, habits)
    elif role == "benefit_kind":
        value = pl.Series([_meaning(text, _KINDS) for text in counts], dtype=pl.String)
    elif role == "premium_frequency":
        value = pl.Series([_meaning(text, _FREQUENCIES) for text in counts], dtype=pl.Float64)
    else:
        value, open_ended = _quantities(role, header, texts, words, habits)
        blank |= open_ended
    records = pl.Series(list(counts.values()), dtype=pl.Int64)
    return texts.to_frame().with_columns(
        records=records, value=value, unread=value.is_null() & ~blank
    )


def share_read(role: TermRole, header: str, counts: Mapping[str, int]) -> float:
    """Of a sample's values, those that could be this term, however the file writes them."""
    if not counts:
        return float(role != "benefit_kind")
    if role.endswith("_date"):
        forms = ((forms_of(re.sub(TIME_OF_DAY, "", text)), n) for text, n in counts.items())
        read = sum(count for own, count in forms if own is not UNREADABLE)
        small = all(text.isdecimal() and len(text) < 4 for text in counts)
        return 0.0 if small else read / sum(counts.values())
    is_flag = "1" in counts and counts.keys() <= {"0", "1"}
    if is_flag and role not in ("spouse_share", "premium_frequency"):
        return 0.0
    readings = (read_term(role, header, counts, Habits("", mark)) for mark in ("point", "comma"))
    unread = min(int(own.filter("unread")["records"].sum()) for own in readings)
    is_yes_or_no = {*map(fold, counts)} & {"y", "yes", "si", "s", "true"} and role != "benefit_kind"
    return 0.0 if is_yes_or_no and unread else 1 - unread / sum(counts.values())


def _meaning(text: str, meanings: tuple[tuple[object, str], ...]) -> object:
    words = " ".join(split_words(text.removesuffix(".0")))
    return next((own for own, signs in meanings if re.search(rf"\b({signs})\b", words)), None)


def _dates(header: str, counts: Mapping[str, int], habits: Habits) -> tuple[pl.Series, pl.Series]:
    days_only = [re.sub(TIME_OF_DAY, "", text) for text in counts]
    own = {header: dict(zip(days_only, counts.values(), strict=True))}
    found = read_dates(own, habits.date_format, habits.file, habits.day_counts)
    day = pl.col("day")
    too_late = pl.col("short_year") & (day.dt.year() > date.today().year + _YEARS_AHEAD)
    texts = pl.Series("text", days_only, pl.String).to_frame()
    days = texts.join(found[header].lookup, on="text", maintain_order="left").with_columns(
        pl.when(too_late).then(day.dt.offset_by("-100y")).otherwise(day)
    )
    return days["day"], ~days["unreadable"]


def _quantities(
    role: TermRole, header: str, texts: pl.Series, words: pl.Series, habits: Habits
) -> tuple[pl.Series, pl.Series]:
    """The numbers that make sense for the role, and which texts say that there is no limit."""
    bare = texts if role == "premium" else words.str.replace(_MARKS, "")
    decimal = habits.decimal or numbers.decimal_among(bare, habits.delimiter, habits.file)
    size, nowhere = (
        numbers.read_numbers(bare, decimal),
        pl.Series([False] * len(texts), dtype=pl.Boolean),
    )
    if role == "premium":
        return _within(size, 0, 1e100), nowhere
    if role in ("indexation", "spouse_share"):
        marked = words.str.ends_with("%")
        rate = _as_fractions(role, header, size, marked).set(words.is_in(_NOTHING), 0.0)
        return _within(rate, *((-0.5, 0.999) if role == "indexation" else (0, 1))), nowhere
    years = size / (1 if role.endswith("_age") else _IN_A_YEAR.get(unit_named(header) or "", 1))
    if role in ("deferment", "guarantee", "vesting_age"):
        return _within(years.set(words.is_in(_NOTHING), 0.0), 0, _LONGEST), nowhere
    sentinels = [999.0, 9999.0, *[0.0] * (role != "premium_term")]
    for_life = words.is_in(_FOR_LIFE) | size.is_in(sentinels).fill_null(False)
    return _within(years.set(for_life, None), 0, _LONGEST + 1), for_life


def _as_fractions(role: TermRole, header: str, size: pl.Series, marked: pl.Series) -> pl.Series:
    """Numbers with no % are per cent if any is too large for a fraction, or may be factors."""
    bare = size.filter(~marked).drop_nulls().to_numpy()
    largest = bare.max(initial=0)
    if role == "indexation" and 1 < largest < 1.2 and bare.min() >= 1:
        return (size / 100).zip_with(marked, size - 1)
    # Under a heading with %, a spreadsheet shows 3% and holds 0.03.
    said = "%" in header or {"pct", "pc", "percent", "percentage"} & {*split_words(header)}
    are_percent = largest > 1 or (role == "indexation" and largest >= (0.2 if said else 1))
    return size / 100 if are_percent else (size / 100).zip_with(marked, size)


def _within(values: pl.Series, low: float, high: float) -> pl.Series:
    return values.set(~values.is_between(low, high).fill_null(False), None)
