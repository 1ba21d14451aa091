"""Decides what each status means. An unknown one is never guessed."""

from collections.abc import Mapping

from experience.files.codes import Codes, Counts, apply_codes, given_codes, vocabulary
from experience.files.options import Meaning
from experience.records.roles import is_death_flag

# Records hold a status as its place here.
STATUSES = ("active", "death", "withdrawal")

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


def read_statuses(counts: Counts, header: str, chosen: Mapping[Meaning, tuple[str, ...]]) -> Codes:
    known = vocabulary(_STATUS_WORDS)
    if is_death_flag(header):
        known |= vocabulary(_FLAG_WORDS)
    return apply_codes(counts, known | given_codes(chosen, ("active", "death", "withdrawal")), [])


def death_words(header: str) -> list[str]:
    """The values, in lower case, by which a column of this name would say that a life died."""
    flags = _FLAG_WORDS["death"].split() if is_death_flag(header) else []
    return [*_STATUS_WORDS["death"].split(), "defunción", *flags]
