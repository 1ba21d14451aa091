"""Synthetic extracts for the benchmarks, the same on every machine."""

import shutil
from pathlib import Path

import duckdb

START, LATER_START, END, AS_OF = "2000-01-01", "2010-01-01", "2019-12-31", "2021-12-31"

# Ids are not in order, and every record is valid, so that all contenders count the same lives.


def _lives(policy: str, birth_date: str, more: str = "") -> str:
    """Row `i` is of this policy. `more` are further columns."""
    return f"""
WITH drawn AS (
    SELECT
        {policy} AS policy,
        if(policy % 10 = 3, policy - 1, policy) AS person,
        DATE '1990-01-01' + (hash(policy, 1) % 11000)::INTEGER AS entry_date,
        entry_date + (1 + hash(policy, 3) % 16000)::INTEGER AS leaves
    FROM range($rows) AS numbers(i)
)
SELECT
    'P' || lpad((policy * 7919 % 1000000007)::VARCHAR, 10, '0') AS policy_id,
    if(hash({"person" if more else "policy"}, 4) % 10 < 7, 'M', 'F') AS sex,
    {birth_date} AS birth_date,
    entry_date,
    if(leaves <= DATE '{AS_OF}', leaves, NULL) AS exit_date,
    CASE WHEN exit_date IS NULL THEN 'active' WHEN hash(policy, 5) % 3 = 0 THEN 'withdrawal'
         ELSE 'death' END AS status,
    round(exp(7 + (hash(policy, 6) % 1000000) / 300000), 2) AS amount,
    {more}
FROM drawn
"""


_LIVES = _lives("i", "entry_date - (9000 + hash(policy, 2) % 18000)::INTEGER")
_FLAWS = (
    "M,,2001-05-17,,active,1200.5",
    "F,1950-02-31,2001-05-17,,active,1200.5",
    "M,1950-02-13,2001-05-17,,death,1200.5",
    "F,1950-02-13,2001-05-17,1999-01-20,withdrawal,1200.5",
)
_IN_SPANISH = f"""
SELECT
    policy_id AS "Nº Póliza",
    if(sex = 'M', 'H', 'M') AS "Sexo",
    strftime(birth_date, '%d/%m/%Y') AS "Fecha de nacimiento",
    strftime(entry_date, '%d/%m/%Y') AS "Fecha de alta",
    strftime(exit_date, '%d/%m/%Y') AS "Fecha de baja",
    CASE status WHEN 'active' THEN 'Vigente' WHEN 'death' THEN 'Defunción' ELSE 'Baja' END
        AS "Estado",
    translate(format('{{:,.2f}}', amount), ',.', '.,') AS "Renta"
FROM ({_LIVES})
"""
# One row in 200 repeats the one before, as many lack a date of birth, and one policy in ten is a
# person's second.
_UNTIDY = _lives(
    "if(i % 200 = 1, i - 1, i)",
    "if(hash(policy, 9) % 200 = 0, NULL, DATE '1925-01-01' + (hash(person, 2) % 14000)::INTEGER)",
    f"""
    'N' || lpad((person * 7919 % 1000000007)::VARCHAR, 10, '0') AS person_id,
    if(status = 'death', least(exit_date + (hash(policy, 7) % 120)::INTEGER, DATE '{AS_OF}'), NULL)
        AS report_date,
    ['north', 'south', 'east', 'west'][1 + (hash(person, 8) % 4)::INTEGER] AS region""",
)


def extract(folder: Path, rows: int, kind: str) -> Path:
    """Made if missing. The kinds are csv, parquet, spanish.csv, flawed.csv and untidy.parquet."""
    path, draft = folder / f"synthetic_{rows}.{kind}", folder / "draft"
    if path.exists():
        return path
    if kind == "flawed.csv":
        _add_flaws(extract(folder, rows, "csv"), draft)
        return draft.rename(path)
    query = {"spanish.csv": _IN_SPANISH, "untidy.parquet": _UNTIDY}.get(kind, _LIVES)
    options = {"csv": "FORMAT csv", "spanish.csv": "FORMAT csv, DELIMITER ';'"}
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        copy = f"COPY ({query}) TO $path ({options.get(kind, 'FORMAT parquet')})"
        database.execute(copy, {"rows": rows, "path": str(draft)})
    if kind == "spanish.csv":
        recoded = folder / "recoded"
        windows = {"encoding": "cp1252", "newline": "\r\n"}
        with draft.open(encoding="utf-8") as text, recoded.open("w", **windows) as target:
            shutil.copyfileobj(text, target)
        recoded.replace(draft)
    return draft.rename(path)


def _add_flaws(clean: Path, target: Path) -> None:
    """Every thousand lines, add a row that is rejected, so the totals stay those of `clean`."""
    with clean.open() as lines, target.open("w") as flawed:
        for number, line in enumerate(lines, 1):
            flawed.write(line)
            if number % 1000 == 0:
                flawed.write(f"X{number},{_FLAWS[number // 1000 % len(_FLAWS)]}\n")
