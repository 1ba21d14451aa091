"""What a heading of grouped data may mean, by its words in five languages."""

import re
from functools import lru_cache

from experience.exposure.cells import AMOUNTS
from experience.files.text import name_key
from experience.tables.formats.headings import stated_unit
from experience.tables.wording import words

KEYS = ("age", "sex", "year", "duration", "issue_age")

_NAMES = {
    "age": "age x ages ageband agegroup edad edades grupoedad grupoetario",
    "sex": "sex gender sexo genero",
    "year": "year calendaryear ano anio",
    "duration": "duration duracion",
    "deaths": "deaths death d dx actual actualdeaths muertes muertos defunciones fallecidos "
    "fallecimientos",
    "exposure": "exposure exposures ec centralexposure personyears pyears exposicion expuestos "
    "anospersona",
    "rate": "rate m mx centralrate tasa tasacentral",
    "withdrawals": "withdrawals lapses bajas",
    "days": "days",
    **{column: name_key(column) for column in AMOUNTS},
}
_ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}

# Each word has the first sense that it matches.
_SENSES = {
    "derived": r"smooth\w*|graduat\w*|fitted|suaviz\w*|ajust\w*|liss\w+|geglattet\w*|ratio|ae|smr"
    r"|lower|upper|low|high|ci|se|cum\w*|acum\w*|mean|average|avg|squared|share|basis|ind"
    r"|expectancy|esperanza|completed|birth|cohort|nacimiento|cause|standardi[sz]ed",
    "issue": r"issue|entry|entrada|ingreso|emision|emissao|entree|souscription|eintritt",
    "issue_age": r"issueage|entryage|eintrittsalter",
    "age": r"ages?|age(gr(ou)?p|band|class)|att(ained)?age|edad(es)?|idades?|etari[oa]"
    r"|alter(s\w+)?|lebensalter",
    "expected": r"expected\w*|expdth|esperad[oa]s?|attendue?s?|theoriques?|erwartet\w*",
    "actual": r"actuals?|observ(ed|ad[oa]s|es)|obs|reales",
    "deaths": r"n?deaths?(count)?|dths?|died|dead|deceased|claims?|events?|dx|muert[eo]s?"
    r"|defunciones|fa[l]+eci\w+|siniestros|obitos?|mort[eo]?s?|sinistros|sinistres|deces|decedes"
    r"|tote|todesfa\w+|sterbefa\w+|(ge|ver)storben\w*",
    "exp": r"exp",
    "exposure": r"expo|expos\w+|expuest[oa]s?|etr|ecx?|pyrs|pyears|(person|life)years|risk|riesgo"
    r"|risco|risque|personenjahre|verweildauer|risikojahre",
    "lives": r"lives|alive|persons?|life|members?|pop|popul\w+|poblacion|vivos?|vidas|personas?"
    r"|pessoas?|asegurados|segurados|effectifs?|personnes?|vivants|bestand|bevolkerung|lebende",
    "q": r"qx?|probabilit\w+|probabilidade?|sterbewahrscheinlichkeit\w*",
    "rate": r"rates?|mx|mu|raw|crude|tasas?|taxas?|taux|brut[aeo]?s?|roh\w?|sterberate|hazard",
    "withdrawals": r"withdrawals?|lapses?|surrenders?|bajas|rescates|rachats|storno",
    "amount": r"amounts?|amt|assured|face|benefits?|pensions?|montos?|importes?|capita(l|les|ux)"
    r"|sumas?|montantes?|montants?|valor|betrag|versicherungssumme",
    "duration": r"durations?|dur|duracion|duracao|duree|antiguedad|anciennete|dauer",
    "policy_year": r"policyyear|polyr|versicherungsjahr",
    "policy": r"polic(y|ies)|pol|polizas?|apolices?|police",
    "year": r"years?|yr|anos?|anio|annees?|(kalender|beobachtungs|berichts)?jahre?",
    "sex": r"sex[eo]?|gender|genero|genre|geschlecht",
    "filler": r"\d+|n|nb|no|num|number|count|cnt|total|sum|of|at|to|in|per|de|del|da|do|des|d|al"
    r"|ao|au|qtda?|qtde|quantidade|cantidad|numero|nombre|anzahl|group|band|grupo|faixa|classe"
    r"|attained|calendar|central|initial|annual|mortality|mortalidade?|mortalite|x",
}
_SYMBOLS = {"d": "deaths", "e": "exposure", "ex": "exposure", "exc": "exposure", "m": "rate"}


def named_role(header: str) -> str | None:
    """The role of which this is a usual whole name."""
    role = _ROLE_OF.get(name_key(header))
    return "rate" if role == "deaths" and _is_per_many(header) else role


def _is_per_many(header: str) -> bool:
    """As "Deaths (per 1,000)" is, which makes it a rate."""
    text = header.lower().replace("_", " ")
    return bool(re.search(r"\b(per|por|pour|je)\b|[%‰]", text) and stated_unit(text))


@lru_cache(maxsize=4096)
def senses(header: str) -> frozenset[str]:
    """The senses of its words, with "other" for those that have none."""
    found = words(header)
    if symbol := _SYMBOLS.get("".join(found)):
        return frozenset({symbol})
    return frozenset(
        next((sense for sense, form in _SENSES.items() if re.fullmatch(form, word)), "other")
        for word in found
    ) - {"filler"}


def suggested_roles(header: str) -> list[str]:
    """The roles that its words allow, the likeliest first. Its values must choose among them."""
    found = senses(header)
    if "derived" in found or {"actual", "expected"} <= found:
        return []
    money = "amount_" * ("amount" in found)
    is_rate = bool(found & {"rate", "q"}) or ("deaths" in found and _is_per_many(header))
    if "expected" in found or {"exp", "deaths"} <= found:
        return [] if is_rate else [f"{money}expected"]
    if "withdrawals" in found:
        return [] if is_rate or money else ["withdrawals"]
    if is_rate:
        return [] if money else ["rate"]
    is_policy_year = "policy_year" in found or {"policy", "year"} <= found
    allowed = {
        "issue_age": "issue_age" in found or {"issue", "age"} <= found,
        "age": "age" in found and "issue" not in found,
        "year": "year" in found and not found & {"issue", "exposure", "lives", "policy"},
        "duration": ("duration" in found or is_policy_year) and "exposure" not in found,
        "sex": "sex" in found,
        f"{money}deaths": bool(found & {"deaths", "actual"}) and "exposure" not in found,
        f"{money}exposure": bool(found & {"exposure", "exp", "lives"}),
    }
    return [role for role, holds in allowed.items() if holds]


def vagueness(header: str) -> int:
    """Of two headings for one role, the less vague is taken."""
    if named_role(header):
        return 0
    found = senses(header)
    is_head_count = "lives" in found and not found & {"exposure", "year", "deaths"}
    return 1 + ("other" in found) + 2 * is_head_count


def without_amounts(headers: list[str]) -> list[str]:
    """Beside "claim count", plain "claims" are money."""
    counts = [header for header in headers if {"count", "cnt"} & set(words(header))]
    return [h for h in headers if h in counts or senses(h) not in map(senses, counts)]


def is_known(header: str) -> bool:
    """Whether a cell looks like a heading, which is how the header row is found."""
    return bool(named_role(header) or (len(header) < 40 and suggested_roles(header)))
