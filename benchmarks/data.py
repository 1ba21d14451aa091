"""Synthetic extracts for the benchmarks, the same on every machine."""

import shutil
from pathlib import Path

import duckdb

START, LATER_START, END, AS_OF = "2000-01-01", "2010-01-01", "2019-12-31", "2021-12-31"

# Ids are not in order, and every record is valid, so that all contenders count the same lives.
_LIVES = f"""
WITH drawn AS (
    SELECT
        i,
        DATE '1990-01-01' + (hash(i, 1) % 11000)::INTEGER AS entry_date,
        entry_date - (9000 + hash(i, 2) % 18000)::INTEGER AS birth_date,
        entry_date + (1 + hash(i, 3) % 16000)::INTEGER AS leaves
    FROM range($rows) AS numbers(i)
)
SELECT
    'P' || lpad((i * 7919 % 1000000007)::VARCHAR, 10, '0') AS policy_id,
    if(hash(i, 4) % 10 < 7, 'M', 'F') AS sex,
    birth_date,
    entry_date,
    if(leaves <= DATE '{AS_OF}', leaves, NULL) AS exit_date,
    CASE WHEN exit_date IS NULL THEN 'active' WHEN hash(i, 5) % 3 = 0 THEN 'withdrawal'
         ELSE 'death' END AS status,
    round(exp(7 + (hash(i, 6) % 1000000) / 300000), 2) AS amount
FROM drawn
"""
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


def extract(folder: Path, rows: int, kind: str) -> Path:
    """The extract of this size as csv, parquet, spanish.csv or flawed.csv, made if missing."""
    path, draft = folder / f"synthetic_{rows}.{kind}", folder / "draft"
    if path.exists():
        return path
    if kind == "flawed.csv":
        _add_flaws(extract(folder, rows, "csv"), draft)
        return draft.rename(path)
    query = _IN_SPANISH if kind == "spanish.csv" else _LIVES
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
