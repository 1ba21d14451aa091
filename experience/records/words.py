"""What the words of a heading stand for, in English, Spanish, Portuguese, French and German."""

import re
from functools import lru_cache

from experience.files.text import fold

# A key with a space gives its words two ideas at once.
_WORDS = {
    "birth": "birth born brth bth birthday nacimiento nac nacim nacido nascimento nasc nascto "
    "naissance naiss nais geburt geb geboren",
    "entry": "entry enter entered ent issue issued iss start started begin effective eff "
    "commencement commence commenced comm inception incept incep retirement retired retire ret "
    "enrolment enrollment enrol enroll enrolled join joined joining hire hired admission "
    "underwriting baseline purchase inclusion alta ingreso entrada inicio ini inicial emision "
    "efecto jubilacion contratacion afiliacion suscripcion ingresso emissao adesao admissao "
    "concessao contratacao aposentadoria inscricao entree debut deb effet souscription sousc "
    "adhesion affiliation emission liquidation eintritt beginn zugang abschluss anfang",
    "exit": "exit exited term termination terminated terminate trm end ended stop leaving leave "
    "leaver cessation cease ceased censor censoring decrement baja salida egreso fin cese "
    "terminacion termino saida fim encerramento desligamento cessacao sortie cloture austritt "
    "abgang ende beendigung",
    "death": "death dead died deceased dth decease fallecimiento fallec fallecido fallecida "
    "muerte muerto defuncion deceso obito falecimento falecido morte deces decede dc mort tod "
    "todes sterbe verstorben gestorben tot",
    "withdrawal": "withdrawal withdrawn withdraw lapse lapsed surrender surrendered surr "
    "cancellation cancelled canceled cancel rescate anulacion cancelacion caducidad resgate "
    "cancelamento resiliation resil rachat annulation radiation storno kundigung kuendigung "
    "ruckkauf rueckkauf",
    "report": "report reported notification notified notice advised registered registration "
    "denuncia aviso notificacion declaracion registro notificacao comunicacao declaration meldung "
    "melde",
    "snapshot": "snapshot asof asat valuation extract census corte valuacion valoracion avaliacao "
    "arrete inventaire stichtag bewertung",
    "birth date": "dob ddn fnac",
    "death date": "dod",
    "entry date": "doe doj dib",
    "exit date": "dox dol",
    "birth year": "yob jahrgang",
    "death year": "yod",
    "date": "date dates dt dte dat day fecha fec fch fe data datum tag am",
    "year": "year yr yyyy ano anio annee an jahr exercice ejercicio exercicio",
    "month": "month mth mnth mes monat",
    "period": "period periodo periode competencia quarter qtr calendar cal zeitraum",
    "age": "age edad idade alter",
    "sex": "sex gender gndr gend sexo genero sexe genre geschlecht geschl",
    "sex flag": "male female",
    "status": "status stat sts state outcome vital estado estatus situacion situacao sit statut "
    "etat situation zustand",
    "reason": "reason rsn cause motivo causa motif raison grund ursache",
    "code": "code cd cod codigo",
    "claim": "claim siniestro sinistro sinistre",
    "kind": "type typ mode tipo art",
    "flag": "flag flg indicator ind is has indicador top kennzeichen kz",
    "event": "event evento evenement ereignis fustat fail failure",
    "censored": "cens cnsr censored censure censura",
    "alive": "alive living survived vivo vivant lebend lebt",
    "follow": "followup follow futime fu fup survtime survival surv stime seguimiento "
    "supervivencia seguimento acompanhamento sobrevida suivi survie beobachtung nachbeobachtung",
    "time": "time duration dur tenure exposure expo tiempo duracion exposicion tempo duracao "
    "exposicao temps duree exposition dauer zeit",
    "days": "days dias jours tage tagen",
    "weeks": "weeks wks semanas semaines wochen",
    "months": "months mths mos meses mois monate monaten",
    "quarters": "quarters trimestres quartale",
    "years": "years yrs anos anios ans annees jahre jahren",
    "amount": "amount amt face sum monto importe suma capital montante valor vlr vl montant mt "
    "mnt betrag summe",
    "benefit": "benefit pension pen annuity renta haber renda beneficio pensao rente arrerage "
    "leistung",
    "policy": "policy pol plcy contract contr certificate cert member mbr mem memb record "
    "participant employee poliza contrato certificado afiliado apolice participante police "
    "contrat adherent vertrag versicherungsschein schein mitglied",
    "holder": "holder policyholder insured ins life person client customer cust annuitant "
    "pensioner patient subject owner ph asegurado titular persona cliente segurado pessoa assure "
    "personne tete versicherte versicherter versicherten kunde kunden vp vn",
    "id": "id identifier number num no nbr nr nro numero ref reference key identificador "
    "identifiant nummer",
    "id policy": "matricula matricule vsnr vnr",
    # Alone, these could be anything.
    "from": "in from first since desde von",
    "until": "out to until thru left last hasta ate bis ultima ultimo dernier derniere",
    "date unknown": "update",
    "attained": "attained att current curr actual atual atteint final",
    # The column is about someone else, or about what is only planned.
    "other": "spouse sp sps spse partner wife husband widow dependant dependent dep child father "
    "mother joint second secondary agent broker adviser conyuge conjuge conjoint ehegatte premium "
    "prem prima premio prime cotisation beitrag next expected planned scheduled normal maturity "
    "prevista prevu prevue partial parcial partiel guarantee guar rider loan marital civil "
    "smoking smoker tobacco health employment place country city lugar lieu ort weight rate count "
    "cnt band group grp class variance",
    "": "of the at on as a de del la el al da do du des d l le en em im der s f n up ann p pa "
    "bruto brut desc description name value val main primary original orig annual yearly monthly "
    "anual mensual mensal annuel annuelle mensuelle jahres monats gross total assured asegurada "
    "garanti cover coverage cov risk scheme plan vigencia cobertura versicherung vers observation "
    "obs study seen contact known payment pago usd eur gbp exact 1",
}
_IDEAS = {word: tuple(key.split()) for key, words in _WORDS.items() for word in words.split()}
_LONGEST_RUN = 40


def split_words(header: str) -> list[str]:
    """The words of INSURED_DOB, DateIn or issue.date, in lower case."""
    spaced = re.sub(r"(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    joined = re.sub(r"\b(as) (of|at)\b", r"\1\2", re.sub(r"[\W_]+", " ", fold(spaced)))
    return re.findall(r"[^\W\d]+|\d+", joined)


@lru_cache(maxsize=4096)
def ideas_of(word: str) -> tuple[str, ...] | None:
    """What a word stands for, or the words run together in it. None if it is not known."""
    if word in _IDEAS:
        return _IDEAS[word]
    pieces = _pieces(word) if len(word) <= _LONGEST_RUN else None
    if not pieces or max(map(len, pieces)) < 3:
        return None
    return tuple(idea for piece in pieces for idea in _IDEAS[piece])


def _pieces(word: str) -> list[str] | None:
    """The fewest known words that spell this one, as in dtnasc or geburtsdatum."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(word) + 1):
        ways = [
            [*before, piece]
            for start, before in best.items()
            if (piece := word[start:end]) in _IDEAS
            and (len(piece) > 1 or piece in ("s" if start else "fdn"))
        ]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(word))
