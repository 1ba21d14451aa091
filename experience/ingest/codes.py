"""Decides what each sex and status value means. A value that could mean two things has none."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from experience.errors import InputError
from experience.ingest.columns import is_death_flag
from experience.ingest.text import fold, is_blank, name_key
from experience.language import Message, say
from experience.options.reading import Meaning

Counts = Mapping[str | None, int]

# How records hold them. sql/scan.sql repeats the numbers for readers of the queries.
SEXES = ("all", "male", "female")
STATUSES = ("active", "death", "withdrawal")

_SEX_WORDS: dict[Meaning, str] = {
    "male": "male males man men masculino masc hombre hombres varon varones h v homme",
    "female": "female females woman women femenino fem mujer mujeres f w femme",
}
_STATUS_WORDS: dict[Meaning, str] = {
    "active": "active inforce alive living inpayment censored survivor paidup activo activa "
    "vigente envigor vigor vivo viva enpago encurso",
    "death": "death dead died deceased deathclaim fallecido fallecida fallecimiento muerte "
    "muerto muerta defuncion deceso obito bajaporfallecimiento",
    "withdrawal": "withdrawal withdrawn withdrew lapse lapsed surrender surrendered cancelled "
    "canceled cancellation matured maturity expired expiry transferred transferout baja rescate "
    "rescatado rescatada anulado anulada anulacion cancelado cancelada cancelacion caducado "
    "caducada caducidad vencido vencida vencimiento traspaso",
}
_FLAG_WORDS: dict[Meaning, str] = {
    "death": "1 true t yes y si s verdadero",
    "active": "0 false f no n falso",
}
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


def read_sexes(counts: Counts, header: str, chosen: Mapping[Meaning, tuple[str, ...]]) -> Codes:
    given = _given(chosen, ("male", "female"))
    known = _vocabulary(_SEX_WORDS)
    totals: dict[str, int] = {}
    for value, count in counts.items():
        totals[_key(value)] = totals.get(_key(value), 0) + count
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
        notes.append(say("ingest.iso_sexes"))
    return _apply(counts, known | given, notes)


def read_statuses(counts: Counts, header: str, chosen: Mapping[Meaning, tuple[str, ...]]) -> Codes:
    known = _vocabulary(_STATUS_WORDS)
    if is_death_flag(header):
        known |= _vocabulary(_FLAG_WORDS)
    return _apply(counts, known | _given(chosen, ("active", "death", "withdrawal")), [])


def death_words(header: str) -> list[str]:
    """The values, in lower case, by which a column of this name would say that a life died."""
    flags = _FLAG_WORDS["death"].split() if is_death_flag(header) else []
    return [*_STATUS_WORDS["death"].split(), "defunción", *flags]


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
        return "female", say("ingest.m_is_female")
    in_english = name_key(header) in ("sex", "gender", "sexcode", "gendercode")
    if in_english and not male_letters and others.keys() <= {"male", "female"}:
        return "male", say("ingest.m_is_male", column=header)
    raise InputError(
        f"In column {header!r}, M could be male or mujer: the values are {with_counts(totals)}. "
        "Settle it with --code male=M or --code female=M."
    )


def _key(value: str | None) -> str:
    if value is None or is_blank(value):
        return ""
    # A spreadsheet or a frame turns the code 1 into 1.0, and a mainframe into 01.
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", fold(value))
    return number[1] if number else re.sub(r"[\s_.-]", "", fold(value))


def _vocabulary(words: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, text in words.items() for word in text.split()}


def _given(
    chosen: Mapping[Meaning, tuple[str, ...]], meanings: tuple[Meaning, ...]
) -> dict[str, Meaning]:
    given: dict[str, Meaning] = {}
    for meaning in meanings:
        for value in chosen.get(meaning, ()):
            if given.setdefault(_key(value), meaning) != meaning:
                raise InputError(
                    f"--code gives {value!r} as both {given[_key(value)]} and {meaning}. Keep one."
                )
    return given


def _apply(counts: Counts, known: Mapping[str, Meaning], notes: list[Message]) -> Codes:
    meanings = {value: known[_key(value)] for value in counts if _key(value) in known}
    return Codes(counts, meanings, tuple(notes))
