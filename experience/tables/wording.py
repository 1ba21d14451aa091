"""What a table's name or heading says about it."""

import re

from experience.files.text import fold
from experience.settings.base import AgeBasis, Sex

SEXES: tuple[Sex, ...] = ("male", "female", "all")

# PERM and PERF are the Spanish regulator's tables for men and women.
_MALE = "males?|men|man|hombres?|varon(?:es)?|masculin[oa]?s?|hommes?|homens|manner|perm"
_FEMALE = "females?|wom[ae]n|mujer(?:es)?|fem[ei]nin[oa]?s?|femmes?|mulheres|frauen|perf"
_BOTH = "unisex|both|total|ambos|all|persons"
_SEX_WORD = re.compile(
    rf"[-–_,/( ]*(?<![^\W_])(?:{_MALE}|{_FEMALE})(?![^\W_])\)?", flags=re.IGNORECASE
)


def words(text: str) -> list[str]:
    """The runs of letters and of digits, without case or accents."""
    return re.findall(r"\d+|[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", text)))


def stated_sex(text: str) -> Sex | None:
    """None where it names neither sex, or both, as a blend does."""
    found = words(text)
    male, female = (any(re.fullmatch(sex, word) for word in found) for sex in (_MALE, _FEMALE))
    if male == female or re.search(r"\d ?% *(fe)?male|blend", text, re.IGNORECASE):
        return None
    return "male" if male else "female"


def heading_sex(text: str) -> Sex | None:
    both = any(re.fullmatch(_BOTH, word) for word in words(text))
    return stated_sex(text) or ("all" if both else None)


def stated_basis(description: str) -> AgeBasis | None:
    if re.search(r"\bANB\b|(?i:age nearest)", description):
        return "nearest"
    return "last" if re.search(r"\bALB\b|(?i:age last)", description) else None


def common_name(names: list[str]) -> str:
    """One name for the tables of several sexes."""
    if len(set(names)) == 1:
        return names[0]
    names = [re.sub(r"\bPER[MF](?![^\W_])", "PER", name) for name in names]
    plain = (" ".join(_SEX_WORD.sub("", name).split()).strip(" -–_,") or name for name in names)
    return " / ".join(dict.fromkeys(plain))
