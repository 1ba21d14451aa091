"""A seeded simulator of synthetic pensioners, in the image of Belliard's portfolio."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Integers
from experience.workflows.sample.days import YEAR, as_dates, day_number, in_days
from experience.workflows.settings import STUDY_FILE_VERSION

STUDY_FILE = f"""\
# A study of SYNTHETIC data from `experience sample`. No life in it is real.
format_version = {STUDY_FILE_VERSION}
input = "synthetic_policies.csv"

# The years before 1997 hold few deaths. With no `end`, the reporting lag sets it.
start = 1997-01-01
as_of = 2005-06-30
by = ["region"]

# The first is the table in use. The nation is compared too, and gives the future improvement.
references = ["gam-71", "gam-83"]
country = "Argentina"
"""


@dataclass(frozen=True)
class Portfolio:
    """The truth behind a simulation. Pairs are for men and women."""

    opened: date = date(1994, 7, 1)
    as_of: date = date(2005, 6, 30)
    share_of_men: float = 0.7
    youngest_entry: tuple[float, float] = (62.0, 59.0)
    # Gompertz, μ = a·exp(b·x), close to Belliard's rates read at the middle of their bands.
    a: tuple[float, float] = (5.6e-5, 3.2e-6)
    b: tuple[float, float] = (0.088, 0.113)
    withdrawal_rate: float = 0.02
    # Log-normal lags, as (median, mean) in months.
    death_lag: tuple[float, float] = (4.0, 8.0)
    entry_lag: tuple[float, float] | None = (1.5, 6.0)
    # Pensions are log-normal, and mortality falls as this power of the pension.
    pension_spread: float = 0.7
    income_gradient: float = 0.2


def simulate(portfolio: Portfolio, lives: int, seed: int) -> pl.DataFrame:
    """An extract of `lives` records as known at the as-of date.

    `true_death_date` also has the deaths that occurred by then and are not yet reported.
    """
    random = np.random.default_rng(seed)
    opened, as_of = map(day_number, (portfolio.opened, portfolio.as_of))
    # Business grows year on year. Entries not yet registered are drawn, and then never seen.
    entry = opened + ((as_of - opened + 1) * np.sqrt(random.random(2 * lives + 50))).astype(
        np.int64
    )
    registered = entry + _lags(random, portfolio.entry_lag, len(entry))
    seen = np.flatnonzero(registered <= as_of)[:lives]
    seen = seen[np.argsort(entry[seen], kind="stable")]
    entry, registered, lives = entry[seen], registered[seen], len(seen)

    sex = (random.random(lives) >= portfolio.share_of_men).astype(int)
    age = np.take(portfolio.youngest_entry, sex) + random.gamma(1.1, 3.3, lives).clip(max=30)
    income = portfolio.pension_spread * random.standard_normal(lives)
    tilt = portfolio.income_gradient
    frailty = np.exp(-tilt * income - (tilt * portfolio.pension_spread) ** 2 / 2)
    a, b = np.take(portfolio.a, sex) * frailty, np.take(portfolio.b, sex)
    death = entry + in_days(
        np.log1p(b * random.exponential(size=lives) / (a * np.exp(b * age))) / b
    )
    withdrawal = entry + 1 + in_days(random.exponential(1 / portfolio.withdrawal_rate, lives))
    report = death + _lags(random, portfolio.death_lag, lives)

    has_died = (death < withdrawal) & (death <= as_of)
    is_reported = has_died & (report <= as_of)
    has_left = (withdrawal <= death) & (withdrawal <= as_of)
    return pl.DataFrame(
        {
            "policy_id": pl.int_range(1, lives + 1, eager=True).cast(pl.String).str.zfill(6),
            "sex": pl.Series(["M", "F"]).gather(sex),
            "birth_date": as_dates(entry - in_days(age)),
            "entry_date": as_dates(entry),
            "entry_report_date": as_dates(registered),
            "exit_date": as_dates(np.minimum(death, withdrawal), is_reported | has_left),
            "status": pl.Series(["active", "death", "withdrawal"]).gather(
                is_reported + 2 * has_left
            ),
            "report_date": as_dates(report, is_reported),
            "annual_pension": np.round(4800 * np.exp(income)).astype(np.int64),
            "region": pl.Series(["Centre", "North", "South"]).gather(
                random.choice(3, lives, p=[0.73, 0.17, 0.1])
            ),
            "true_death_date": as_dates(death, has_died),
        }
    )


def extract(lives: int, seed: int) -> bytes:
    return _spoil(simulate(Portfolio(), lives, seed).drop("true_death_date")).write_csv().encode()


def _lags(random: np.random.Generator, months: tuple[float, float] | None, size: int) -> Integers:
    if months is None:
        return np.zeros(size, dtype=np.int64)
    median, mean = months
    spread = np.sqrt(2 * np.log(mean / median))
    return np.round(random.lognormal(np.log(median * YEAR / 12), spread, size)).astype(np.int64)


def _spoil(extract: pl.DataFrame) -> pl.DataFrame:
    """Give a few rows the faults that real extracts have, and repeat a few."""
    faults: list[dict[str, str | None]] = [
        {"birth_date": None},
        {"birth_date": "1936-02-30"},
        {"sex": "X"},
        {"status": "withdrawal", "exit_date": "1991-01-01", "report_date": None},
        {"status": "death", "exit_date": None, "report_date": None},
    ]
    extract = extract.cast(pl.String)
    spoilt = min(3 * len(faults), extract.height // 200)
    rows = np.linspace(0, extract.height - 1, spoilt + 2).astype(int)[1:-1]
    for number, row in enumerate(rows):
        for column, value in faults[number % len(faults)].items():
            extract[int(row), column] = value
    return pl.concat([extract, extract[rows[::2] + 1]])
