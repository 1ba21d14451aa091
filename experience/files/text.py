"""How typed text is compared: without case, accents or padding."""

import re
import unicodedata

BLANKS = frozenset(
    {"", ".", "-", "--", "?", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "(null)", "none"}
    | {"nil", "\\n", "<na>", "<null>", "(blank)", "s/d", "n/d", "#n/d", "nulo", "(en blanco)"}
    | {"sin dato", "sin datos", "no aplica", "missing", "–", "—"}
)

# Joins a row's cells into one string. It is the ASCII unit separator, which no export holds.
CELL_SEPARATOR = "\x1f"

# Tested, in lower case, against a joined row that holds no readable record.
EMPTY_ROW = r"^[\s\x1f\x1a\x00=_*+|`-]*$"
FOOTER_ROW = (
    r"^[\s\x1f(*#=-]*("
    r"(grand |sub|gran )?total(es|s)?|suma?|(row|record)s? ?count|count|rows|records|registros"
    r"|filas|cantidad|recuento|trailer|eof|end of|fin de|number of|n.mero de|source|fuente|notes?"
    r"|notas?|generated|generado|exported|exportado|printed|page|p.gina"
    r"|[0-9][0-9.,]* (rows?|records?|filas?|registros?|policies|p.lizas|lives)"
    r")([^a-z0-9]|$)"
)

# A spreadsheet evaluates a cell that starts like this, unless it is a plain number.
FORMULA_START = r"^[\s]*[=+@-]|^[\t\r]"
PLAIN_NUMBER = r"^[-+]?[0-9.,]*$"

_FILLER_WORDS = {"de", "del", "la", "of", "the"}


def fold(text: str) -> str:
    """Lower case, no accents, single spaces, and none of Excel's ="..." armour."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in decomposed if unicodedata.category(c) not in ("Mn", "Cf"))
    plain = " ".join(text.replace("\0", "").casefold().split())
    return plain.removeprefix('="').strip("\"' ")


def is_blank(text: str | None) -> bool:
    return text is None or fold(text) in BLANKS


def name_key(header: str) -> str:
    """What is left of a column's name once its spelling habits are gone."""
    without_unit = re.sub(r"\(.*\)|\[.*\]", "", header).strip() or header
    words = re.findall(r"[^\W_]+", fold(without_unit))
    return "".join(word for word in words if word not in _FILLER_WORDS)


def holds_no_record(cells: list[str]) -> bool:
    """Whether a row that cannot be read as a record is only a blank, a rule or a footer."""
    joined = CELL_SEPARATOR.join(cells).lower()
    return bool(re.match(EMPTY_ROW, joined) or re.match(FOOTER_ROW, joined))
