"""Decides what each status means. An unknown one is never guessed."""

from collections.abc import Mapping

from experience.files.codes import NO, YES, Codes, Counts, apply_codes, given_codes, vocabulary
from experience.files.options import Meaning
from experience.records.headings import is_death_flag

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

_FLAG_WORDS: dict[Meaning, str] = {"death": YES, "active": NO}

# Study files of format 1 do not know these.
_MORE_STATUS_WORDS: dict[Meaning, str] = {
    "active": "current survived surviving premiumpaying inforcepaidup reducedpaidup ativo ativa "
    "emvigor actif envigueur encours vivant vivante envie censure aktiv lebend lebt "
    "laufend inkraft bestehend beitragsfrei zensiert censurado",
    "death": "deaths decease deces decede decedee mort morte falecido falecida falecimento morto "
    "morta tod tot todesfall verstorben gestorben sterbefall",
    "withdrawal": "lapses surrenders fullsurrender cancel forfeited commuted resgate resgatado "
    "resgatada cancelamento desligado desligada portabilidade rachat rachattotal rachete rachetee "
    "resilie resiliee resiliation annule annulee annulation echu echeance radie storno storniert "
    "transferredout gekundigt gekuendigt kundigung kuendigung ruckkauf rueckkauf ablauf abgelaufen",
}
_MORE_FLAG_WORDS: dict[Meaning, str] = {
    "death": "sim verdadeiro oui vrai ja j wahr",
    "active": "nao non faux nein falsch",
}


def read_statuses(
    counts: Counts, header: str, chosen: Mapping[Meaning, tuple[str, ...]], by_words: bool = True
) -> Codes:
    known = vocabulary(_STATUS_WORDS) | (vocabulary(_MORE_STATUS_WORDS) if by_words else {})
    if is_death_flag(header, by_words=by_words):
        known |= vocabulary(_FLAG_WORDS) | (vocabulary(_MORE_FLAG_WORDS) if by_words else {})
    return apply_codes(counts, known | given_codes(chosen, ("active", "death", "withdrawal")), [])


def death_words(header: str) -> list[str]:
    """The values, in lower case, by which a column of this name would say that a life died."""
    flags = f"{YES} {_MORE_FLAG_WORDS['death']}" if is_death_flag(header) else ""
    accented = "defunción óbito décès décédé décédée"
    return f"{_STATUS_WORDS['death']} {_MORE_STATUS_WORDS['death']} {accented} {flags}".split()
