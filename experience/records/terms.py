"""Finds the columns that give each record's terms. They value the book, and count no exposure."""

import re
from collections.abc import Callable, Mapping, Sequence

from experience.files.text import name_key
from experience.records.contents import MOST
from experience.records.options import TERM_ROLES, Role, TermRole
from experience.records.roles import find_column
from experience.records.term_values import share_read

_POLICY = "(policy|pol|contract|benefit|cover|coverage|plan|pension|annuity)?"
_SPAN = "(period|term|length)?(in)?(en)?(years?|yrs?|months?|mths?|anos|anios|meses)?"
_PERIOD = "(annual|annuali[sz]ed|ann|yearly|monthly|modal|regular|instal+ment|office|gross)*"
_PART = "(share|fraction|proportion|percent|percentage|pct|pc|rate)"
_SPOUSE = "(spouses?|widows?|dependants?|dependents?|survivors?|partners?)(pension|benefit)?"
_END = "(maturity|mat|expiry|expiration|coverend|vencimiento)"
_START = "(vesting|(annuity|pension|payment|income)(start|commencement)|inicio(pago|renta))"
_PREMIUM = "(premium|prem)"

# With a column of kinds that is partly known, fewer records are misread than without it.
_KINDS_KNOWN = 0.3

# Each is matched against the whole of a heading, as `name_key` gives it.
_HEADINGS: dict[TermRole, str] = {
    "benefit_kind": "(product|prod|plan|benefit|policy|contract|cover|coverage|insurance|member)"
    "(type|kind|name|group|line)|(type|kind)(product|benefit|policy|cover)?|product|plan|cover"
    "|producto|modalidad|ramo|cobertura|tipo(producto|seguro|poliza|prestacion|cobertura)?",
    "term": f"{_POLICY}term{_SPAN}|plazo(poliza|seguro|cobertura)?{_SPAN}",
    "maturity_date": f"{_POLICY}{_END}(date|dt)?|(date|dt|fecha|fec){_END}",
    "maturity_age": f"{_POLICY}({_END}|cease|end)age|(age(at)?|edad){_END}",
    "deferment": f"(deferment|deferral|deferred|diferimiento){_SPAN}|(plazo|anos)diferimiento",
    "vesting_date": f"{_START}(date|dt)|(date|dt|fecha){_START}",
    "vesting_age": f"({_START}|retirement)age|(age(at)?|edad)({_START}|jubilacion|retiro)",
    "guarantee": f"(guaranteed?|gtee|certain|garantia){_SPAN}|(periodo|anos)garanti(a|zados?)"
    "|(period|years)certain",
    "premium": f"{_POLICY}{_PERIOD}{_PREMIUM}(amount|amt)?(annual|yearly|monthly|pa|pm)?"
    "|prima(tarifa|comercial|bruta)?(anual|mensual)?",
    "premium_term": f"{_PREMIUM}(paying|payment|pay)?(term|period|years){_SPAN}|ppt"
    f"|plazo(pago|primas?|pagoprimas?){_SPAN}",
    "premium_frequency": f"{_PREMIUM}(payment)?(frequency|freq|mode)"
    "|(frecuencia|periodicidad)(pago)?primas?",
    "indexation": "(annual|pension)?(indexation|escalation|cola|increase|revalorizacion"
    f"|indexacion|crecimiento){_PART}?|(index|growth|esc)rate",
    "spouse_share": f"{_SPOUSE}{_PART}|(reversion|reversionary){_PART}?"
    "|(porcentaje|pct)(reversion|viudez|viudedad|conyuge)",
}


def choose_terms(
    headers: Sequence[str],
    free: Sequence[str],
    chosen: Mapping[Role, str],
    file: str,
    values: Callable[[str], Mapping[str, int]],
) -> tuple[dict[TermRole, str], dict[str, TermRole]]:
    """The column for each term, and those passed over although their headings name one.

    Only the `free` headers are taken unasked, and only if their `values` bear the heading out.
    """
    found: dict[TermRole, str] = {}
    passed_over: dict[str, TermRole] = {}
    for role in TERM_ROLES:
        if name := chosen.get(role):
            found[role] = find_column(name, headers, f"--column {role}", file)
    for role in (role for role in TERM_ROLES if role not in chosen):
        named = [h for h in free if re.fullmatch(_HEADINGS[role], name_key(h))]
        shares = {h: share_read(role, h, values(h)) for h in named if h not in found.values()}
        if shares and max(shares.values()) >= (_KINDS_KNOWN if role == "benefit_kind" else MOST):
            found[role] = max(shares, key=shares.__getitem__)
        # Most columns of products hold codes that say nothing of the benefit.
        doubted = (h for h, share in shares.items() if share or role != "benefit_kind")
        passed_over |= {h: role for h in doubted if role not in found}
    return {role: found[role] for role in TERM_ROLES if role in found}, passed_over
