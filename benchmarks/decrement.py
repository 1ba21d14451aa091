"""Judges the smoothing of `experience decrement` against simulated truths.

python benchmarks/decrement.py [RUNS]
"""

import sys

import numpy as np
import polars as pl

from experience.decrements.cells import ExitCells
from experience.decrements.smoothing import smooth

YEARS, MONTHS = np.arange(20), np.arange(96)
FALLING = 0.03 + 0.07 * np.exp(-YEARS / 2.5)
MONTHLY = 0.004 + 0.012 * np.exp(-MONTHS / 10)
# Each truth's rates, and the durations of its features.
TRUTHS = {
    "Flat": (np.full(20, 0.05), []),
    "Falling": (FALLING, []),
    "Humped": (0.03 + 0.05 * np.exp(-(((YEARS - 6) / 3.5) ** 2)), []),
    "Spike of 30% in year 10": (np.where(YEARS == 9, 0.3, FALLING), [9]),
    "Doubled in year 8": (FALLING * (1 + (YEARS == 7)), [7]),
    "Charge ends: 2%, 20%, then 6%": (np.select([YEARS < 7, YEARS == 7], [0.02, 0.2], 0.06), [7]),
    "Monthly, falling": (MONTHLY, []),
    "Monthly, ×4 at anniversaries": (MONTHLY * (1 + 3 * (MONTHS % 12 == 11)), [11]),
}


def simulate(q: np.ndarray, policies: int, random: np.random.Generator) -> ExitCells:
    """Policies issued evenly over as many periods as `q` has."""
    reach = 1 - np.arange(len(q)) / len(q)
    trials = np.ceil(policies * reach * np.cumprod(np.r_[1, 1 - q[:-1]]))
    events = random.binomial(trials.astype(int), q)
    sums = {"events": events, "exposure": trials - events / 2, "annual_exposure": trials}
    frame = pl.DataFrame({"duration": np.arange(len(q)), **sums})
    return ExitCells(frame, period="year" if len(q) == len(YEARS) else "month")


def judge(q: np.ndarray, places: list[int], policies: int, runs: int) -> dict[str, float]:
    random, results = np.random.default_rng(policies), []
    for _ in range(runs):
        cells = simulate(q, policies, random)
        found, trials = smooth(cells), cells.frame["annual_exposure"].to_numpy()
        crude, rates = cells.frame["events"].to_numpy() / trials, found.rates
        errors = [
            np.average((own / q - 1) ** 2, weights=trials)
            for own in (crude, rates["q_smooth"].to_numpy())
        ]
        at = {feature.duration for feature in found.features}
        invented = any(all(abs(own - place) > 1 for place in places) for own in at)
        covered = (
            (rates["q_smooth_low"].to_numpy() < q) & (q < rates["q_smooth_high"].to_numpy())
        ).mean()
        results.append([*errors, at >= set(places), invented, covered])
    crude, smoothed, *shares = np.mean(results, axis=0)
    names = ("crude", "smoothed", "found", "invented", "covered")
    return dict(zip(names, (crude**0.5, smoothed**0.5, *shares), strict=True))


if __name__ == "__main__":
    print("| Truth | Policies | Crude error | Smoothed | Found | Invented | Band covers |")
    for name, (q, places) in TRUTHS.items():
        for policies in (2_000, 50_000):
            own = judge(q, places, policies, int(sys.argv[1]) if sys.argv[1:] else 100)
            cells = (f"{v:.0%}" if places or k != "found" else "" for k, v in own.items())
            print(f"| {name} | {policies:,} | {' | '.join(cells)} |", flush=True)
