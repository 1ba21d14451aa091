"""Random lives, under random headings, shapes and containers, give their cells or a refusal."""
# ruff: noqa: E501

import gzip
import random
from datetime import date

import polars as pl
import pytest

import experience as xp
from experience.errors import Unsettled
from experience.workflows.expose import count_extract
from experience.workflows.questions import answered
from experience.workflows.settings import resolve_settings
from tests.support import DAY, anniversary, assert_counted, count_day_by_day, random_lives

START, END = date(2012, 1, 1), date(2014, 12, 31)
LANGUAGES = ("en", "es", "pt", "fr", "de")
# For each column, its names in those languages.
HEADINGS = {
    "policy_id": "policy no|contract id|mbr nbr; nro póliza; num apólice|matrícula; no police; vertrag nr",
    "sex": "gender cd|insured sex; sexo asegurado; sexo; sexe; geschlecht",
    "birth_date": "insured dob|mbr birth dt; fec nac; dt nasc|data de nascimento; date naissance; geburtsdatum|geb dat",
    "entry_date": "date in|pol eff dt; fecha inicio póliza; dt início|data adesão; date d'effet; versicherungsbeginn",
    "exit_date": "date out|pol term dt; fecha fin póliza; dt saída; date sortie; abgangsdatum",
    "status": "pol stat|vital status; situación póliza; situação; statut; vertragsstatus",
    "death_date": "insured dod|dth dt; fec fallec; data do óbito; date décès; sterbedatum",
    "withdrawal_date": "surr dt; fec rescate; dt resgate; date rachat; stornodatum",
    "follow_up": "follow up days; días seguimiento; dias de seguimento; suivi jours; beobachtung tage",
    "entry_age": "entry age days; edad entrada días; idade entrada dias; âge entrée jours; eintrittsalter tage",
    "year": "calendar year; año; ano; exercice; jahr",
    "duration": "policy year; año póliza; ano apólice; année police; versicherungsjahr",
    "spouse": "spouse birth dt; fec nac cónyuge; dt nasc cônjuge; date naissance conjoint; geburtsdatum ehegatte",
    "smoker": "smoking status; estado civil; estado civil; état civil; raucher",
}  # fmt: skip
CODES = {
    "male": "M; Hombre; Masculino; H; männlich",
    "female": "F; Mujer; Feminino; F; weiblich",
    "active": "In force; Vigente; Ativo; En cours; aktiv",
    "death": "Deceased; Fallecido; Óbito; Décès; verstorben",
    "withdrawal": "Lapsed; Rescate; Resgate; Résilié; Storno",
}
CONTAINERS = ("excel", "text", "gzip", "parquet", "frame")
STYLES = (
    lambda name: name.upper().replace(" ", "_"),
    lambda name: name.title().replace(" ", ""),
    lambda name: name.replace(" ", "."),
    lambda name: "TBL_" + name.upper().replace(" ", "_"),
    lambda name: name.capitalize(),
)


def as_it_is(life):
    yield life


def with_a_date_for_each_exit(life):
    status, left = life.pop("status"), life.pop("exit_date")
    life |= {f"{kind}_date": left if status == kind else None for kind in ("death", "withdrawal")}
    yield life | {"exit_date": left if status == "active" else None}


def with_follow_up(life):
    left = life.pop("exit_date") or date(2021, 1, 1)
    yield life | {"follow_up": (left - life["entry_date"]).days}


def with_age_in_days(life):
    born = life.pop("birth_date")
    yield life | {"entry_age": (life["entry_date"] - born).days}


def years_of(life):
    return range(life["entry_date"].year, min((life["exit_date"] or date.max).year, 2020) + 1)


def a_row_a_year_with_the_final_status(life):
    yield from (life | {"year": year} for year in years_of(life))


def a_row_a_year_as_then_known(life):
    for year in years_of(life):
        ended = life["exit_date"] and life["exit_date"].year == year
        yield life | {"year": year} | ({} if ended else {"status": "active", "exit_date": None})


def a_row_a_policy_year(life):
    *earlier, last = range(1, len(years_of(life)) + 1)
    yield from (life | {"duration": n, "status": "active", "exit_date": None} for n in earlier)
    yield life | {"duration": last}


def a_spell_a_year_with_the_final_status(life):
    start, left = life["entry_date"], life["exit_date"]
    while (renewal := anniversary(start, 1)) < (left or END) - DAY:
        yield life | {"entry_date": start, "exit_date": renewal - DAY}
        start = renewal
    yield life | {"entry_date": start}


SHAPES = (
    as_it_is,
    with_a_date_for_each_exit,
    with_follow_up,
    with_age_in_days,
    a_row_a_year_with_the_final_status,
    a_row_a_year_as_then_known,
    a_row_a_policy_year,
    a_spell_a_year_with_the_final_status,
)


def disguised(lives, shape, draw):
    language, style = draw.randrange(len(LANGUAGES)), draw.choice(STYLES)

    def worded(entry):
        return draw.choice(entry.split("; ")[language].split("|"))

    codes = {meaning: worded(entry) for meaning, entry in CODES.items()}
    rows = []
    for life in lives:
        own = {name: value for name, value in life.items() if name in HEADINGS}
        own |= {"spouse": life["birth_date"] + 400 * DAY, "smoker": draw.choice("SN")}
        rows += shape(own)
    frame = pl.DataFrame(rows, infer_schema_length=None)
    frame = frame.with_columns(pl.col("^(sex|status)$").replace(codes))
    names = {name: style(worded(HEADINGS[name])) for name in frame.columns}
    if draw.random() < 0.25:
        names[draw.choice(["entry_date", "sex"])] = "V7"
    return frame.select(draw.sample(frame.columns, frame.width)).rename(names)


def stored(frame, kind, draw, path):
    if kind == "frame":
        return frame
    if kind == "parquet":
        frame.write_parquet(path)
        return path
    if kind == "excel":
        with path.open("wb") as file:
            frame.write_excel(file, position=(draw.randrange(4), draw.randrange(3)))
        return path
    pattern = draw.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d%b%Y"])
    text = frame.write_csv(separator=draw.choice(",;\t|"), date_format=pattern)
    content = text.encode(draw.choice(["utf-8", "utf-8-sig", "cp1252"]))
    path.write_bytes(gzip.compress(content) if kind == "gzip" else content)
    return path


@pytest.mark.parametrize("seed", range(16))
def test_the_same_cells_at_the_first_or_second_try(seed, tmp_path):
    draw, lives = random.Random(seed), random_lives(seed, 60)
    frame = disguised(lives, SHAPES[seed % len(SHAPES)], draw)
    source = stored(frame, CONTAINERS[seed % len(CONTAINERS)], draw, tmp_path / "extract")
    window = {"start": START, "end": END, "as_of": "2021-12-31"}
    try:
        found = xp.expose(source, **window)
    except Unsettled as refusal:
        settings = resolve_settings(source, window)
        for question in refusal.questions:
            assert question.likely is not None, refusal
            settings = answered(settings, question, question.likely)
        found = count_extract(settings)
    cells = found.cells.observed().select("sex", "age", "year", "days", "deaths", "withdrawals")
    assert_counted(cells, count_day_by_day(lives, START, END))
