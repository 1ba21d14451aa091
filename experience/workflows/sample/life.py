"""A seeded simulator of a synthetic life office, with smokers, selection and a lapse spike."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.workflows.sample.days import as_dates, day_number, in_days
from experience.workflows.settings import STUDY_FILE_VERSION

STUDY_FILE = f"""\
# A study of SYNTHETIC data from `experience sample --kind life`. No life in it is real.
format_version = {STUDY_FILE_VERSION}
input = "synthetic_policies.csv"
start = 2005-01-01
end = 2024-12-31
by = ["product"]

# The tables in use: the 2015 VBT for non-smokers and for smokers, with its select rates.
reference_for = ["smoker=N:soa:3265,3266", "smoker=Y:soa:3267,3268"]

# Propose a select-and-ultimate table for each class.
tables_by = "smoker"
select = 10
"""


@dataclass(frozen=True)
class Office:
    """The truth behind a simulation. Pairs are for men and women."""

    opened: date = date(2005, 1, 1)
    as_of: date = date(2024, 12, 31)
    share_of_men: float = 0.6
    share_of_smokers: float = 0.2
    share_of_term: float = 0.55
    # Makeham for non-smokers past selection, μ = c + a·exp(b·x).
    c: tuple[float, float] = (6e-4, 3e-4)
    a: tuple[float, float] = (8e-6, 4e-6)
    b: tuple[float, float] = (0.108, 0.112)
    # Smokers' multiple to age 60. Its logarithm then falls evenly, to nothing at 105.
    smoking: float = 2.3
    # The first policy year's share of ultimate mortality, and the years until it is the whole.
    first_year: float = 0.45
    select_years: int = 8
    # The yearly chance of a lapse by policy year; the last holds from then on.
    lapses: tuple[float, ...] = (0.09, 0.07, 0.055, 0.045, 0.035, 0.03)
    # Term premiums rise after ten years, so that many lapse in the tenth.
    spike: tuple[int, float] = (10, 0.3)

    def force(self, sex: np.ndarray, smokes: np.ndarray, age: Floats, duration: int) -> Floats:
        """At an exact age, after `duration` whole years. Sex is 0 for men."""
        a, b, c = (np.take(own, sex) for own in (self.a, self.b, self.c))
        smoking = self.smoking ** (smokes * np.clip((105 - age) / 45, 0, 1))
        selection = self.first_year ** (max(1 - duration / self.select_years, 0) ** 1.5)
        return floats((c + a * np.exp(b * age)) * smoking * selection)

    def lapse_rate(self, is_term: np.ndarray, duration: int) -> Floats:
        usual = self.lapses[min(duration, len(self.lapses) - 1)]
        return floats(np.where(is_term & (duration + 1 == self.spike[0]), self.spike[1], usual))


def simulate(office: Office, lives: int, seed: int) -> pl.DataFrame:
    """An extract of `lives` policies as known at the as-of date. Every exit is reported."""
    random = np.random.default_rng(seed)
    opened, as_of = map(day_number, (office.opened, office.as_of))
    entry = np.sort(opened + ((as_of - opened + 1) * random.random(lives) ** 1.5).astype(np.int64))
    sex = (random.random(lives) >= office.share_of_men).astype(int)
    smokes = random.random(lives) < office.share_of_smokers
    is_term = random.random(lives) < office.share_of_term
    age = np.where(is_term, 25 + 35 * random.beta(3, 2, lives), 35 + 45 * random.beta(3, 2, lives))
    death, lapse = np.full((2, lives), np.inf)
    for duration in range(office.as_of.year - office.opened.year + 1):
        forces = (
            (death, office.force(sex, smokes, age + duration + 0.5, duration)),
            (lapse, -np.log1p(-office.lapse_rate(is_term, duration))),
        )
        for years, force in forces:
            wait = random.exponential(size=lives) / force
            np.minimum(years, np.where(wait < 1, duration + wait, np.inf), out=years)
    # A lapse's own day is not observed, so it follows the last day of cover.
    exit_day = entry + np.where(death < lapse, in_days(death), in_days(lapse) + 1)
    has_left = exit_day <= as_of
    size = np.where(is_term, 150, 40) * np.exp(0.6 * random.standard_normal(lives))
    sum_assured = 1000 * np.ceil(size).astype(np.int64)
    # A rough tariff: the rate at an age well into the cover, with a loading and a fee.
    rate = office.force(sex, smokes, age + np.where(is_term, 12, 30 - age / 4), 99)
    return pl.DataFrame(
        {
            "policy_id": pl.int_range(1, lives + 1, eager=True).cast(pl.String).str.zfill(6),
            "sex": pl.Series(["M", "F"]).gather(sex),
            "birth_date": as_dates(entry - in_days(age)),
            "issue_date": as_dates(entry),
            "exit_date": as_dates(exit_day, has_left),
            "status": pl.Series(["active", "death", "lapse"]).gather(
                has_left * (1 + (death >= lapse))
            ),
            "smoker": np.where(smokes, "Y", "N"),
            "product": np.where(is_term, "term", "whole life"),
            "term_years": pl.Series(random.choice([20, 25], lives)).set(pl.Series(~is_term), None),
            "sum_assured": sum_assured,
            "annual_premium": np.round(30 + 1.1 * rate * sum_assured).astype(np.int64),
        }
    )


def extract(lives: int, seed: int) -> bytes:
    return simulate(Office(), lives, seed).write_csv().encode()
