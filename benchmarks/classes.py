"""Whether classes and selection are recovered, on simulated life offices with a known truth.

python -m benchmarks.classes [RUNS]
"""

import sys
from dataclasses import replace

import numpy as np

import experience as xp
from experience.workflows.sample.life import Office, simulate

LIVES, POLICY_YEARS = 40_000, 7


def studied(office: Office, seed: int) -> dict:
    lives = simulate(office, LIVES, seed)
    window = {"start": office.opened, "end": office.as_of}
    return xp.study(lives, **window, tables_by="smoker", select=10).summary()


def life_at_65(office: Office, sex: str, level: str) -> float:
    force = office.force(int(sex == "female"), level == "Y", np.arange(65, 125, 0.01) + 0.005, 99)
    return np.exp(-0.01 * force.cumsum()).sum() * 0.01


def main(runs: int) -> None:
    office, lives, years = Office(), [], []
    found = [studied(office, seed) for seed in range(runs)]
    for summary in found:
        for row in summary["classes"]["levels"]:
            truth, life = life_at_65(office, row["sex"], row["level"]), row["headline"]
            lives.append((life["interval"][0] < truth < life["interval"][1], life["value"] - truth))
        for year, row in enumerate(summary["selection"]["by_policy_year"][:POLICY_YEARS]):
            truth = office.force(0, 0, 60, year) / office.force(0, 0, 60, 99)
            years.append((row["fitted_low"] < truth < row["fitted_high"], row["fitted"] - truth))
    for name, rows in (
        ("A class's life expectancy at 65", lives),
        ("A year's select share", years),
    ):
        covered, error = np.mean(rows, axis=0)
        print(f"{name}: covered {covered:.0%}, mean error {error:+.3f}")
    alike = [studied(replace(office, smoking=1, first_year=1), seed) for seed in range(runs)]
    for name, summaries in (("With effects", found), ("With none", alike)):
        split = np.mean([own["classes"]["held_out"]["worth_having"] for own in summaries])
        selected = np.mean([own["selection"]["lasts_at_least"] > 0 for own in summaries])
        print(f"{name}: split worth having {split:.0%}, selection found {selected:.0%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
