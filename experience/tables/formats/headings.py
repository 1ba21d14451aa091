"""What each column of a user's table holds, from its heading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from experience.files.banners import as_printed
from experience.files.text import name_key
from experience.settings.base import Sex
from experience.tables.request import OPTIONS
from experience.tables.wording import heading_sex, stated_sex, words

# Written as `name_key` gives them, the likeliest first.
AGES = (
    *("age", "edad", "agegrp", "agegroup", "ageband", "grupoedad", "grupoedades", "gruposedad"),
    *("agegrpstart", "attainedage", "exactage", "edadexacta", "agex", "edadx", "ageyears", "ages"),
    *("ageinterval", "edades", "idade", "alter", "x"),
)
SEX_COLUMNS = ("sex", "gender", "sexo", "genero", "sexe", "geschlecht")
LABELS = {
    **dict.fromkeys(("table", "tabla", "tablename", "name", "nombre"), "table"),
    **dict.fromkeys(("country", "pais", "location", "regionsubregioncountryorarea"), "country"),
    **dict.fromkeys(("period", "periodo", "quinquenio"), "period"),
    **dict.fromkeys(("year", "ano", "anio", "time", "calendaryear"), "year"),
}
# Our own exports' columns, and others that describe a row without telling tables apart.
_BEHIND_A_MARGIN = ("margin_for", "margin_factor", "qx_best_estimate")
ABOUT = (
    "source",
    "provenance",
    "scale",
    "baseyear",
    "anobase",
    "centraldate",
    "verdict",
    "agebasis",
    "agesat",
    "xtbmlkind",
    "xtbmlnation",
    "classesby",
)
# A column of classes with one of these names is headed NAME_class.
_NOT_FOR_CLASSES = {*ABOUT, *OPTIONS, "sex", "age", "table", "period", "number", "column"}

# Tried in order against a heading's words.
_MEASURES = {
    "other": r"^n? ?(d|t|a|s) ?x( n)?$|^n ?l ?x$|\bl x n$|^n$|interval|span|^(deaths|exposures?)$"
    r"|number of deaths|person years|years lived|survival ratio|^(notes?|notas?|comments?)$"
    r"|^(defunciones|expuestos|exposicion|low|high|lower|upper)$",
    "select": r"^select \d+\b",
    "lambda": r"\blam[b]?da\b|\bλ",
    "improvement": r"improvement|mejora|\baa ?x?\b",
    "q": r"\bn?q( ?[xy]| ?xn)?\b|probabilit\w* of d|death probab|probab\w* de (mor|mue|fall)",
    "p": r"\bn?p ?[xy]\b",
    "m": r"\bn?m ?x\b|^m$|central",
    "l": r"\bl ?[xy]\b|^l$|survivors|number surviving|s(obre|uper)vivientes",
    "e": r"\be ?[xy]\b|expecta|esperanza",
}
_UNITS = {
    1_000_000: r"1[ ,.]?000[ ,.]?000|million|mill[oó]n",
    100_000: r"100[ ,.]?000|cien mil|hundred thousand",
    10_000: r"10[ ,.]?000|diez mil|ten thousand|‱",
    1000: r"(?<!\d)1[ ,.]?000(?!\d)|‰|thousand|mille?\b|por[ _]mil",
    100: r"%|per[ _]?cent|por[ _]?cien|p[eo]r[ _]?100(?!\d)|hundred|(?<![a-z])pct",
}


@dataclass(frozen=True)
class Heading:
    """`measure` is a key of `_MEASURES`, or None where the heading does not say."""

    text: str
    measure: str | None
    sex: Sex | None
    year: int | None
    per: int | None
    # Its own words and those of its banner, where `text` is numbered for being repeated.
    printed: str = ""
    banner: str = ""

    @property
    def is_capital_l(self) -> bool:
        return self.measure == "l" and bool(re.search(r"(?<![^\W_])L[ _]?\(?x", self.text))

    @property
    def policy_year(self) -> int:
        """Of a column of select rates."""
        return next(int(word) for word in words(self.text) if word.isdigit())

    @property
    def is_over_band(self) -> bool:
        """Whether it is written as ₙqₓ is."""
        return bool(re.search(r"\b(n|5 )q ?x|\bq x [n5]\b", " ".join(words(self.text))))


def class_heading(column: str) -> str:
    is_rate = re.fullmatch(r"[qmle]x|lambda\d*|(select|improvement|error)\d*", name_key(column))
    is_taken = is_rate or name_key(column) in _NOT_FOR_CLASSES or column in _BEHIND_A_MARGIN
    return f"{column}_class" if is_taken else column


def read_headings(texts: Sequence[str], banners: Mapping[str, str]) -> list[Heading]:
    """`banners` has the text over each of the sheet's columns."""
    printed = {text: as_printed(text, list(banners)) for text in texts}
    letters = sex_letters([*printed.values(), *banners.values()])
    are_blocks = any(text != own for text, own in printed.items())
    # A study's table with a margin says how it got there, and `qx` is the table.
    found = [
        _under(
            _read(printed[text], letters), _read(banners.get(text, ""), letters), text, are_blocks
        )
        for text in texts
        if text not in _BEHIND_A_MARGIN
    ]
    # Continental usage: x is a man's age, and y a woman's.
    symbols = {"".join(words(h.text)): h for h in found if not h.sex}
    for men, women in (("qx", "qy"), ("lx", "ly")):
        if men in symbols and women in symbols:
            sexes: dict[str, Sex] = {symbols[men].text: "male", symbols[women].text: "female"}
            found = [replace(h, sex=sexes.get(h.text, h.sex)) for h in found]
    # Beside lx, Lx is the years lived.
    has_survivors = any(h.measure == "l" and not h.is_capital_l for h in found)
    return [h for h in found if not (h.is_capital_l and has_survivors)]


def _under(own: Heading, banner: Heading, text: str, are_blocks: bool) -> Heading:
    """Over headings that do not repeat, a banner may be a mere note: only its sex counts."""
    found = replace(own, text=text, printed=own.text, banner=banner.text)
    if not are_blocks:
        return replace(found, sex=own.sex or stated_sex(banner.text))
    return replace(
        found,
        measure=own.measure or banner.measure,
        sex=own.sex or banner.sex,
        year=own.year or banner.year,
        per=own.per or banner.per,
    )


def known_names() -> set[str]:
    """The headings by which the sheet reader finds the header row."""
    sexes = (
        "",
        "male",
        "female",
        "males",
        "females",
        "men",
        "women",
        "hombres",
        "mujeres",
        "m",
        "f",
    )
    values = ("", "q", "qx", "nqx", "mx", "nmx", "lx", "px", "aax", "improvement", "lambda")
    pairs = {name for v in values for s in sexes for name in (v + s, s + v) if len(name) > 1}
    return {*AGES, *SEX_COLUMNS, *LABELS, *pairs, "q", "l", "varones", "qxbase", "rate", "tasa"}


def first_of(texts: Sequence[str], keys: Sequence[str]) -> str | None:
    return next((text for key in keys for text in texts if name_key(text) == key), None)


def _read(text: str, letters: dict[str, Sex]) -> Heading:
    found = words(text)
    sex = heading_sex(text)
    for place in (-1, 0):
        if not sex and found and found[place] in letters:
            sex = letters[found.pop(place)]
    plain = " ".join(word for word in found if not heading_sex(word))
    measure = next((name for name, form in _MEASURES.items() if re.search(form, plain)), None)
    year = re.search(r"(?<!\d)(1[89]|2[0-3])\d\d(?!\d)", text)
    return Heading(text, measure, sex, int(year[0]) if year else None, stated_unit(text))


def stated_unit(text: str) -> int | None:
    """The number of lives for which a heading says that its rates are given."""
    return next((unit for unit, form in _UNITS.items() if re.search(form, text.lower())), None)


def sex_letters(texts: Sequence[str]) -> dict[str, Sex]:
    """M is male beside F, and mujer beside H or V. Alone it may be the central rate."""
    ends = {found[place] for found in map(words, texts) if found for place in (0, -1)}
    for male, female in (("m", "f"), ("h", "m"), ("v", "m"), ("h", "f")):
        if {male, female} <= ends:
            return {male: "male", female: "female"}
    return {}
