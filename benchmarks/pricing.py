"""Times pricing on synthetic data: `python benchmarks/pricing.py [POLICIES]`."""

import sys
import tempfile
import time
from collections.abc import Callable

import experience as xp
from experience.pricing.basis import Basis
from experience.pricing.contracts import Annuity
from experience.pricing.lives import SecondLife
from experience.pricing.monte_carlo import simulate_policy, simulate_portfolio
from experience.pricing.policy import Policy
from experience.pricing.portfolio import value_portfolio
from experience.workflows.price.in_force import read_in_force
from experience.workflows.price.portfolio import price_portfolio
from experience.workflows.price.quote import Remarks
from experience.workflows.settings import resolve_settings

LIVES = 1_000_000
ROUNDS = 3


def fastest(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """Each job's least time. They take turns, so that a busy spell falls on all alike."""
    seconds = dict.fromkeys(jobs, float("inf"))
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            seconds[name] = min(seconds[name], time.perf_counter() - start)
    return seconds


def main(policies: int = 1_000_000) -> None:
    tables = {sex: xp.load_table("gam-83", sex) for sex in ("male", "female")}
    monthly, basis = Annuity(frequency=12, timing="arrears"), Basis(tables)
    wife = SecondLife(tables["female"], age_gap=4, share=0.66, probability=0.72)
    policy = Policy(monthly, tables["male"], age=65, second=wife)
    with tempfile.TemporaryDirectory() as folder:
        extract = xp.sample(folder, lives=policies).with_name("synthetic_policies.csv")
        groups = read_in_force(resolve_settings(extract, {}), Remarks()).groups
        flags = {"table": "gam-83", "reference": ["gam-71"]}
        seconds = fastest(
            {
                f"Expose {policies:,} policies": lambda: xp.expose(extract),
                "Value them from the file, on 2 tables at 5 rates": lambda: price_portfolio(
                    extract, flags
                ),
                "Value them once read, on 1 table at 5 rates": lambda: value_portfolio(
                    groups, monthly, basis, interest=0.03
                ),
                "Simulate them on 10,000 paths": lambda: simulate_portfolio(
                    groups, monthly, basis, interest=0.03
                ),
                f"Simulate {LIVES:,} lives with a beneficiary": lambda: simulate_policy(
                    policy, interest=0.015, paths=LIVES
                ),
                "The same, with random interest and beneficiary's age": lambda: simulate_policy(
                    policy, interest=0.015, paths=LIVES, interest_sd=0.005, second_age_sd=3
                ),
            }
        )
    exposing = next(iter(seconds.values()))
    print("| Job | Seconds | Against exposing |\n|---|--:|--:|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {taken / exposing:.2f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
