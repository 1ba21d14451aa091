"""Decides what each code, such as a sex, means. One that could mean two things has no meaning."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from experience.errors import InputError, Question, Unsettled
from experience.files.options import Meaning
from experience.files.text import fold, is_blank, name_key
from experience.language import Message, say

Counts = Mapping[str | None, int]

# Records hold a sex as its place here.
SEXES = ("all", "male", "female")

_SEX_WORDS: dict[Meaning, str] = {
    "male": "male males man men masculino masc hombre hombres varon varones h v homme",
    "female": "female females woman women femenino fem mujer mujeres f w femme",
}
# Study files of format 1 do not know these.
_MORE_SEX_WORDS: dict[Meaning, str] = {
    "male": "hommes masculin homem homens mann manner maenner mannlich maennlich mr herr monsieur",
    "female": "femmes feminin feminino femenina mulher mulheres frau frauen weiblich mrs ms miss "
    "mme madame",
}
YES = "1 true t yes y si s verdadero"
NO = "0 false f no n falso"
_STRAY_SHARE = 0.02


@dataclass(frozen=True)
class Codes:
    """Each value as typed, with its count and any meaning."""

    counts: Counts
    meanings: dict[str | None, Meaning]
    notes: tuple[Message, ...] = ()

    @property
    def unknown(self) -> dict[str, int]:
        """The values that have no meaning, with their counts."""
        found = self.counts.items()
        return {v: n for v, n in found if v and v not in self.meanings and not is_blank(v)}

    def values_for(self, meaning: str) -> list[str]:
        return sorted(value or "" for value, held in self.meanings.items() if held == meaning)


def sexes_among(counts: Mapping[str, int]) -> float:
    """The share of these values that are words for a sex, or else M and F."""
    known = vocabulary(_SEX_WORDS) | vocabulary(_MORE_SEX_WORDS)
    keys = {code_key(value) for value in counts}
    letters = {"m", "f"} if {"m", "f"} <= keys else set()
    words = {key for key in keys & known.keys() if len(key) > 2} | letters
    found = sum(count for value, count in counts.items() if code_key(value) in words)
    return found / max(1, sum(counts.values()))


def read_sexes(
    counts: Counts, header: str, chosen: Mapping[Meaning, tuple[str, ...]], by_words: bool = True
) -> Codes:
    given = given_codes(chosen, ("male", "female"))
    known = vocabulary(_SEX_WORDS) | (vocabulary(_MORE_SEX_WORDS) if by_words else {})
    if flag := re.fullmatch(r"(?:is|sex)?(fe)?male(?:flag|ind)?", name_key(header)):
        words: dict[Meaning, str] = (
            {"female": YES, "male": NO} if flag[1] else {"male": YES, "female": NO}
        )
        if {code_key(value) for value in counts} <= {"", *vocabulary(words)}:
            return apply_codes(counts, vocabulary(words) | given, [])
    totals: dict[str, int] = {}
    for value, count in counts.items():
        totals[code_key(value)] = totals.get(code_key(value), 0) + count
    notes = []
    if "m" in totals and "m" not in given:
        meaning, note = _meaning_of_m(totals, header, known | given)
        known["m"] = meaning
        notes += [note] if note else []
    digits = {key for key in totals if key.isdecimal()}
    # ISO 5218 also has 0 (not known) and 9; a common 0 points to some other scheme.
    is_iso = "2" in digits and digits <= {"0", "1", "2", "9"}
    if is_iso and totals.get("0", 0) < totals.get("1", 0) and not given.keys() & {"1", "2"}:
        known |= {"1": "male", "2": "female"}
        notes.append(say("codes.iso_sexes"))
    return apply_codes(counts, known | given, notes)


def with_counts(counts: Mapping[str, int], limit: int = 12) -> str:
    ranked = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    more = f" (+{len(ranked) - limit})" if len(ranked) > limit else ""
    return ", ".join(f"{value!r} ({count})" for value, count in ranked[:limit]) + more


def _meaning_of_m(
    totals: Mapping[str, int], header: str, known: Mapping[str, Meaning]
) -> tuple[Meaning, Message | None]:
    """M is male beside F, and mujer beside H or V."""
    others = {key: count for key, count in totals.items() if key in known}
    # A spelt-out "male" beside M says nothing: it may be the same sex, typed twice.
    male_letters = sum(n for k, n in others.items() if known[k] == "male" and len(k) == 1)
    female_letters = sum(n for k, n in others.items() if known[k] == "female" and len(k) == 1)
    if female_letters and male_letters <= _STRAY_SHARE * female_letters:
        return "male", None
    if male_letters and female_letters <= _STRAY_SHARE * male_letters:
        return "female", say("codes.m_is_female")
    in_english = re.search(r"gender|sex(code|cd)?$", name_key(header))
    if in_english and not male_letters and others.keys() <= {"male", "female"}:
        return "male", say("codes.m_is_male", column=header)
    text = say("errors/files.sex_values", values=with_counts(totals))
    raise Unsettled(
        say("errors/files.m_is_ambiguous", header=header),
        [Question(text, "code", "M", ("male", "female"))],
    )


def code_key(value: str | None) -> str:
    if value is None or is_blank(value):
        return ""
    # A spreadsheet or a frame turns the code 1 into 1.0, and a mainframe into 01.
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", fold(value))
    return number[1] if number else re.sub(r"[\s_.-]", "", fold(value))


def vocabulary(words: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, text in words.items() for word in text.split()}


def given_codes(
    chosen: Mapping[Meaning, tuple[str, ...]], meanings: tuple[Meaning, ...]
) -> dict[str, Meaning]:
    given: dict[str, Meaning] = {}
    for meaning in meanings:
        for value in chosen.get(meaning, ()):
            if given.setdefault(code_key(value), meaning) != meaning:
                raise InputError(
                    say(
                        "errors/files.code_twice",
                        value=value,
                        given=given[code_key(value)],
                        meaning=meaning,
                    )
                )
    return given


def apply_codes(counts: Counts, known: Mapping[str, Meaning], notes: list[Message]) -> Codes:
    meanings = {value: known[code_key(value)] for value in counts if code_key(value) in known}
    return Codes(counts, meanings, tuple(notes))
