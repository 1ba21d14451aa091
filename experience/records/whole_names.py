"""The headings that name a role outright. They outrank any that `headings` reads word by word.

Study files of format 1 know only these, so the list must not change.
"""

from experience.files.text import name_key
from experience.records.options import Role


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


def role_named(header: str) -> Role | None:
    return _ROLE_OF.get(name_key(header))


def names_death_flag(header: str) -> bool:
    return name_key(header) in _DEATH_FLAGS.split()


def names_exit_reason(header: str) -> bool:
    return name_key(header) in _EXIT_REASONS.split()
