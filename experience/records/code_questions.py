"""Asks what unknown codes mean. A meaning is only ever proposed, and only on stated evidence."""

import polars as pl

from experience.errors import Question, Unsettled
from experience.files.codes import Codes, code_key
from experience.files.date_forms import EMPTY, forms_of
from experience.files.options import Meaning
from experience.files.text import is_blank, name_key
from experience.language import Text, joined, say
from experience.records.accounting import Ledger, reason_text
from experience.records.fields import Fields
from experience.records.headings import ideas_in
from experience.records.options import Role
from experience.records.reading import Reading
from experience.records.statuses import STATUSES

# More than this, and the column is not one of codes.
_MOST_CODES = 20
_NEARLY_ALL = 0.98
# What these often mean, though not always: a claim may be for disability.
_OFTEN: dict[Meaning, str] = {
    "death": "claim claims claimed siniestro sinistro sinistre leistungsfall d dec dcd dth dc",
    "withdrawal": "l lap lps w wd wdr sur surr can canc",
    "active": "a act if inf other others otro otros outro outros autre autres sonstige",
}


def stop_if_codes_are_unknown(
    ledger: Ledger, fields: Fields, reading: Reading, limit: float
) -> None:
    """Stop if unknown codes cost too many rows, or could be hiding most of the deaths."""
    too_many = ledger.rejected_count > limit * ledger.read or ledger.rejected_count == ledger.read
    questions, lost = [], 0
    for role, codes in reading.codes.items():
        reason = f"unknown_{role}"
        count = ledger.reasons.get(reason, 0)
        rows = ledger.rejected.filter(pl.col("reason") == reason_text(reason))
        asked = _ask_about(role, codes, rows, fields, ledger.read) if count else []
        exits = [q for q in asked if role == "status" and q.subject and q.likely != "active"]
        no_code_for_death = "death" not in codes.meanings.values()
        hides_deaths = exits and (
            no_code_for_death or (count > ledger.deaths and any(q.likely == "death" for q in exits))
        )
        if (too_many and count > 0.1 * ledger.rejected_count) or (hides_deaths and fields.by_words):
            questions += asked
            lost += count
    if questions:
        heading = say(
            "errors/records.unknown_codes", lost=lost, read=ledger.read, source=fields.source.name
        )
        raise Unsettled(heading, questions)


def _ask_about(
    role: Role, codes: Codes, rows: pl.DataFrame, fields: Fields, read: int
) -> list[Question]:
    """`rows` are those rejected for this role's codes. Strays wait until they alone matter."""
    header = fields.roles[role]
    counts: dict[str, int] = {}
    for value, count in codes.counts.items():
        if value not in codes.meanings:
            key = "" if is_blank(value) else str(value).strip()
            counts[key] = counts.get(key, 0) + count
    if len(counts) > _MOST_CODES:
        return []
    questions = []
    for value, count in sorted(counts.items(), key=lambda item: (-item[1], item[0])):
        text = say(
            "errors/records.unknown_code", header=header, value=value, count=count, role=role
        )
        if role == "sex":
            questions.append(Question(text, "code", value, ("male", "female")))
            continue
        typed = _typed(rows, header).fill_null("").str.strip_chars()
        blanks = [found for found in typed.unique() if is_blank(found)]
        own = rows.filter(typed == value if value else typed.is_in(blanks))
        if value or own.height:
            likely, why = _evidence(value, own, fields, codes, set(counts))
            questions.append(Question(joined([text, why]), "code", value, STATUSES, likely))
    weighty = [q for q in questions if q.likely or counts[q.subject] >= 0.01 * read]
    return weighty or questions


def _evidence(
    value: str, rows: pl.DataFrame, fields: Fields, codes: Codes, unknown: set[str]
) -> tuple[Meaning | None, Text]:
    dates = {
        role: _dates(rows, fields.roles[role])
        for role in ("death_date", "withdrawal_date", "exit_date")
        if role in fields.roles and rows.height
    }
    shares = {role: found.len() / rows.height for role, found in dates.items()}
    if shares.get("death_date", 0) >= _NEARLY_ALL:
        return "death", say("errors/records.have_death_date")
    if shares.get("withdrawal_date", 0) >= _NEARLY_ALL:
        return "withdrawal", say("errors/records.have_withdrawal_date")
    if dates and max(shares.values()) <= 1 - _NEARLY_ALL and not fields.ends_by_number:
        ended = code_key(value) in f"{_OFTEN['death']} {_OFTEN['withdrawal']}".split()
        return None if ended else "active", say("errors/records.have_no_exit")
    exits = dates.get("exit_date", pl.Series(dtype=pl.String))
    if exits.len() >= 20 and exits.unique_counts().max() >= _NEARLY_ALL * exits.len():  # type: ignore[operator]
        return "active", say("errors/records.end_on_one_day")
    seen = say("errors/records.share_with_exit", share=shares["exit_date"]) if exits.len() else ""
    dies = "death" in codes.meanings.values()
    for meaning, words in _OFTEN.items():
        if code_key(value) in words.split() and not (meaning == "death" and dies):
            return meaning, joined([seen, say("errors/records.often_means", meaning=meaning)])
    pair = sorted(map(code_key, unknown - {""}))
    # Where only some rows have an exit date, the lower code with one may be the death.
    usual = fields.ends_by_number or (pair == ["0", "1"] and code_key(value) == "1")
    asks = ideas_in(fields.roles["status"])
    if value and "alive" in asks and pair == ["0", "1"]:
        return "active" if code_key(value) == "1" else "death", say(
            "errors/records.asks_who_is_alive"
        )
    # Some files count censoring as 1, and others as 0, under the same heading.
    usual = usual and not codes.meanings and not asks & {"censored", "alive"}
    usual = usual and "censor" not in name_key(fields.roles["status"])
    if value and usual and pair in (["0", "1"], ["1", "2"]):
        meaning = "death" if code_key(value) == pair[1] else "active"
        return meaning, say("errors/records.higher_is_death")
    return None, seen


def _typed(rows: pl.DataFrame, header: str) -> pl.Series:
    renamed = f"{header} (as typed)"
    return rows[renamed if renamed in rows.columns else header]


def _dates(rows: pl.DataFrame, header: str) -> pl.Series:
    typed = _typed(rows, header).drop_nulls()
    none = [v for v in typed.unique() if forms_of(v) is EMPTY or "9999" in v]
    return typed.filter(~typed.is_in(none))
