"""Decides which column plays which role."""

from collections.abc import Mapping, Sequence

from experience.errors import InputError, quoted
from experience.files.text import fold, name_key
from experience.records.options import ROLES, Role


def _dates(english: str, spanish: str, others: str = "") -> str:
    """Every usual way to name the date of these events."""
    names = [
        form.format(event)
        for event in english.split()
        for form in ("{}date", "date{}", "{}dt", "dt{}")
    ]
    names += [
        prefix + event for event in spanish.split() for prefix in ("fecha", "fec", "fch", "fe", "f")
    ]
    return " ".join([*names, others])


_DEATH_FLAGS = (
    "dead died death deceased isdead isdeceased event deathflag deathindicator "
    "fallecido fallecida muerto"
)
_EXIT_REASONS = (
    "exitreason exitcause exittype reasonforexit causeexit terminationreason termreason "
    "terminationcause decrement motivobaja causabaja tipobaja motivosalida causasalida motivo causa"
)
_NAMES: dict[Role, str] = {
    "id": "policyid policynumber policyno policynum polnum polno polid policy policyref contractid "
    "contractnumber contractno contract certificate certificateno recordid memberid memberno "
    "membernumber poliza nopoliza npoliza nropoliza numpoliza numeropoliza idpoliza certificado "
    "contrato beneficio nrobeneficio idafiliado nroafiliado identificador",
    "sex": "gender sexo genero sexcode gendercode codsexo",
    "birth_date": _dates(
        "birth", "nacimiento nac nacim", "dob born birth birthday nacimiento dobth"
    ),
    "entry_date": _dates(
        "entry issue start effective commencement inception retirement enrolment enrollment join "
        "policystart policyissue",
        "alta ingreso entrada inicio emision efecto jubilacion iniciovigencia",
        "entry doe alta ingreso",
    ),
    "exit_date": _dates(
        "exit term termination end leaving cessation policyend",
        "baja salida egreso fin cese terminacion finvigencia",
        "exit dox",
    ),
    "status": "policystatus exitstatus statuscode polstatus estado estatus situacion estadopoliza "
    f"{_EXIT_REASONS} {_DEATH_FLAGS}",
    "death_date": _dates(
        "death deceased", "fallecimiento fallec muerte defuncion deceso", "dod dodth"
    ),
    "withdrawal_date": _dates(
        "withdrawal lapse surrender cancellation", "rescate anulacion cancelacion caducidad"
    ),
    "report_date": _dates(
        "report reported notification notified deathreport deathreported deathnotification",
        "denuncia aviso notificacion reporte declaracion registrofallecimiento registrobaja",
    ),
    "entry_report_date": _dates(
        "entryreport entryreported entryregistration entryregistered",
        "registroalta registroingreso procesoalta",
    ),
    "entry_age": "ageatentry issueage ageatissue enter edadentrada edadingreso edadalta",
    "exit_age": "ageatexit edadsalida edadbaja edadegreso",
    "amount": "faceamount sumassured suminsured benefit benefitamount pension annualpension "
    "monthlypension pensionamount annuity annuityamount annualamount renta rentaanual rentamensual "
    "monto importe capital capitalasegurado sumaasegurada haber habermensual",
    "snapshot_date": _dates(
        "snapshot asof asat valuation extract census",
        "corte valuacion valoracion extracto",
        "snapshot snapshotyear yearend",
    ),
    "person": "personid lifeid insuredid persona idpersona idasegurado",
}
_ROLE_OF: dict[str, Role] = {
    key: role for role, names in _NAMES.items() for key in (name_key(role), *names.split())
}


def is_known_name(header: str, chosen: Mapping[Role, str]) -> bool:
    return name_key(header) in _ROLE_OF or fold(header) in map(fold, chosen.values())


def recognised_roles(headers: Sequence[str]) -> dict[Role, str]:
    """The roles that exactly one of these names suggests."""
    roles = [_ROLE_OF.get(name_key(header)) for header in headers]
    return {
        role: h for role, h in zip(roles, headers, strict=True) if role and roles.count(role) == 1
    }


def could_be_status(header: str) -> bool:
    return _ROLE_OF.get(name_key(header)) == "status"


def is_death_flag(header: str) -> bool:
    """Whether the name asks "did this life die?", so that yes and no have a meaning."""
    return name_key(header) in _DEATH_FLAGS.split()


def is_exit_reason(header: str) -> bool:
    """Whether the name asks "why did it leave?", so that a blank can mean that it has not."""
    return name_key(header) in _EXIT_REASONS.split()


def find_column(name: str, headers: Sequence[str], setting: str, file: str) -> str:
    """The header that a user means by `name`."""
    for same in (str, fold, name_key):
        matches = [header for header in headers if same(header) == same(name)]
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        f"{file} has no column {name!r}, which {setting} names. "
        f"Its columns are {quoted(headers, 40)}."
    )


def assign_roles(headers: Sequence[str], chosen: Mapping[Role, str], file: str) -> dict[Role, str]:
    """The header for each role. Choosing an empty name leaves a role unused."""
    roles = {
        role: find_column(name, headers, f"--column {role}", file)
        for role, name in chosen.items()
        if name
    }
    free = [header for header in headers if header not in roles.values()]
    for role in ROLES:
        matches = [header for header in free if _ROLE_OF.get(name_key(header)) == role]
        if matches and role not in chosen:
            roles[role] = _only_match(role, matches, file)
    _prefer_dates(roles, chosen)
    _require_roles(roles, headers, file)
    return {role: roles[role] for role in ROLES if role in roles}


def _prefer_dates(roles: dict[Role, str], chosen: Mapping[Role, str]) -> None:
    """Ages stand in only for the dates that are missing."""
    by_ages = "entry_age" in roles and "entry_date" not in roles
    if by_ages and name_key(roles.get("exit_date", "")) == "exit" and "exit_date" not in chosen:
        roles.setdefault("exit_age", roles.pop("exit_date"))  # as R's enter and exit
    if "birth_date" in roles and "entry_date" in roles:
        roles.pop("entry_age", None)
    if roles.keys() & {"exit_date", "death_date"}:
        roles.pop("exit_age", None)


def _only_match(role: Role, matches: list[str], file: str) -> str:
    exact = [header for header in matches if name_key(header) == name_key(role)]
    if len(exact or matches) == 1:
        return (exact or matches)[0]
    raise InputError(
        f"In {file}, any of {quoted(matches)} could be the {role}. "
        f'Choose with --column {role}="{matches[0]}".'
    )


def _require_roles(roles: Mapping[Role, str], headers: Sequence[str], file: str) -> None:
    needs: list[tuple[Role, ...]] = [
        ("birth_date", "entry_age"),
        ("entry_date", "entry_age"),
        ("exit_date", "death_date", "exit_age"),
        ("status", "death_date"),
    ]
    if not roles.keys() & {"birth_date", "entry_date"} and "entry_age" in roles:
        needs[2] = ("exit_age", "birth_date")  # an exit date alone cannot be turned into an age
    missing = [options for options in needs if not any(role in roles for role in options)]
    if missing:
        names = "; ".join(" or ".join(options) for options in missing)
        raise InputError(
            f"{file} has no column recognised as {names}. Its columns are {quoted(headers, 40)}. "
            f"Name the right one with --column {missing[0][0]}=NAME."
        )
