"""Where a table's years of age lie, which the words "last" and "nearest" alone do not say.

A study's age moves with each birthday, so its age x last birthday runs from exact age x. An
insurer's is fixed at a policy anniversary and kept for a year. There it is the lives aged x
nearest birthday who start, on average, from exact age x, and those aged x last who start at x + ½.
"""

from experience.tables.life_table import LifeTable

POLICY_AGES = "policy anniversaries"


def start_of_age(basis: str | None, *, policy_ages: bool = False) -> float:
    """The exact age from which the rate for age x runs, less x. With no basis stated, 0."""
    return 0.5 * (policy_ages - (basis == "nearest")) if basis else 0.0


def table_start(table: LifeTable) -> float:
    return start_of_age(table.age_basis, policy_ages=table._policy_ages)
