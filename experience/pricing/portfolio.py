"""The value of the records in force, on one basis and against others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.errors import InputError
from experience.files.text import fold
from experience.language import Message, say
from experience.pricing.basis import Basis, table_ages
from experience.pricing.contracts import Annuity, Contract, Insurance
from experience.pricing.headers import MONTHLY, OTHER_PERIOD, THOUSANDS, says
from experience.pricing.interest import Interest, shifted
from experience.pricing.lives import base_of
from experience.pricing.options import BenefitKind, PricingOptions
from experience.tables.life_table import ANNUITANTS

SHIFTS = (-0.01, -0.005, 0.0, 0.005, 0.01)

_SUM_ASSURED = re.compile(r"face|assured|insured|asegura|capital|death|(?<!re)cover|sum.?at.?risk")
_ANNUITY = re.compile(r"pension|annuit|renta|haber")
_YEARS_TOTAL = rf"(annual|anual|yearly) (\w+ )*({MONTHLY})|12 (months|meses)"
_NO_BENEFIT = (
    r"premiums?|primas?|salary|salaries|wages?|salarios?|sueldos?|reserves?|reservas?|funds?"
    r"|fondos?|balance|saldo|account|constitutivo"
)


@dataclass(frozen=True)
class Valuation:
    """`values` are at the interest moved by each of `SHIFTS`. `claims` are next year's, by amount.

    Records outside the tables are in neither: they are `lives_outside`, with `amount_outside`.
    """

    lives: float
    amount: float
    lives_outside: float
    amount_outside: float
    values: tuple[float, ...]
    claims: float

    @property
    def value(self) -> float:
        return self.values[SHIFTS.index(0)]


@dataclass(frozen=True)
class Impact:
    """The same records on a reference (`held`) and on the best estimate (`needed`)."""

    name: str
    held: Valuation
    needed: Valuation

    @property
    def surpluses(self) -> tuple[float, ...]:
        """What reserves on the reference have to spare, at each of `SHIFTS`. Negative if short."""
        return tuple(a - b for a, b in zip(self.held.values, self.needed.values, strict=True))

    @property
    def surplus(self) -> float:
        return self.held.value - self.needed.value

    @property
    def share(self) -> float | None:
        """The surplus over the value on the reference."""
        return self.surplus / self.held.value if self.held.value else None


@dataclass(frozen=True, eq=False)
class PortfolioValue:
    total: Valuation
    by_sex: dict[str, Valuation]
    impacts: tuple[Impact, ...]
    # The same impacts for each sex alone.
    impacts_by_sex: dict[str, tuple[Impact, ...]]


def benefit_of(stated: BenefitKind | None, column: str) -> BenefitKind:
    """What the amounts are: as stated, or else as the name of their column suggests."""
    if stated:
        return stated
    if _SUM_ASSURED.search(fold(column)) and not _ANNUITY.search(fold(column)):
        return "sum-assured"
    monthly = says(column, MONTHLY) or re.search("month|mensual", fold(column))
    return "monthly-annuity" if monthly and not says(column, _YEARS_TOTAL) else "annuity"


def content_of(stated: BenefitKind | None, column: str | None) -> str:
    """The kind of a study's table, in XTbML's words. Empty leaves it as insured lives."""
    is_annuity = (stated or column) and benefit_of(stated, column or "") != "sum-assured"
    return ANNUITANTS if is_annuity else ""


def doubts_on_amounts(column: str) -> list[Message]:
    """Warnings if the column's name says that no kind of benefit describes its amounts."""
    signs = {"other_period": OTHER_PERIOD, "thousands": THOUSANDS, "no_benefit": _NO_BENEFIT}
    return [say(f"pricing.{key}", column=column) for key in signs if says(column, signs[key])]


def unit_contract(benefit: BenefitKind, options: PricingOptions) -> Contract:
    """The contract of a record whose amount is 1."""
    if benefit == "sum-assured":
        return Insurance(growth=options.growth)
    periods = 12 if benefit == "monthly-annuity" else 1
    frequency = options.frequency or periods
    return Annuity(
        amount=periods / frequency,
        frequency=frequency,
        timing=options.timing,
        growth=options.growth,
    )


def with_exact_ages(in_force: pl.DataFrame) -> pl.DataFrame:
    """Adds `age` to a frame with completed months."""
    return in_force.with_columns(age=(pl.col("age_months") + 0.5) / 12)


def as_groups(in_force: pl.DataFrame) -> pl.DataFrame:
    """`sex, age, lives, amount, amount_squared`, from a frame that has at least `age`.

    `amount` is a row's total. Unless `amount_squared` says otherwise, its lives share it equally.
    """
    if "age" not in in_force.columns:
        raise InputError(
            "The records in force need a column age; sex, amount and lives may follow."
        )
    defaults = {
        "sex": pl.lit("all"),
        "lives": pl.lit(1),
        "amount": pl.col("lives"),
        "amount_squared": (pl.col("amount").cast(pl.Float64) ** 2 / pl.col("lives")).fill_nan(0),
    }
    for name, default in defaults.items():
        if name not in in_force.columns:
            in_force = in_force.with_columns(default.alias(name))
    numbers = pl.col("age", "lives", "amount", "amount_squared").cast(pl.Float64).fill_nan(None)
    groups = in_force.select(pl.col("sex").cast(pl.String), numbers)
    for column in groups.iter_columns():
        if blanks := column.null_count():
            raise InputError(f"{blanks:,} of the records in force have no {column.name}.")
    return groups


def value_portfolio(
    in_force: pl.DataFrame,
    contract: Contract,
    basis: Basis,
    *,
    interest: Interest,
    references: Sequence[Basis] = (),
) -> PortfolioValue:
    """Value rows of `sex`, exact `age` and `amount`, each holding `amount` times `contract`.

    Each reference is compared with `basis` on the records that both can value.
    """
    groups = as_groups(in_force)
    sexes = groups["sex"].to_numpy()
    rates = [shifted(interest, shift) for shift in SHIFTS]
    own = _unit_values(groups, sexes, contract, basis, rates)
    others = [_unit_values(groups, sexes, contract, other, rates) for other in references]

    def impacts(rows: np.ndarray) -> tuple[Impact, ...]:
        found = []
        for reference, units in zip(references, others, strict=True):
            both = ~np.isnan(own[:, 0] + units[:, 0])
            held, needed = (_add_up(groups, values, rows, both) for values in (units, own))
            found.append(Impact(reference.name, held, needed))
        return tuple(found)

    valued, everyone = ~np.isnan(own[:, 0]), np.ones(groups.height, dtype=bool)
    of_sex = {sex: sexes == sex for sex in groups["sex"].unique().sort(descending=True)}
    return PortfolioValue(
        total=_add_up(groups, own, everyone, valued),
        by_sex={sex: _add_up(groups, own, rows, valued) for sex, rows in of_sex.items()},
        impacts=impacts(everyone),
        impacts_by_sex={sex: impacts(rows) for sex, rows in of_sex.items()},
    )


def _unit_values(
    groups: pl.DataFrame,
    sexes: np.ndarray,
    contract: Contract,
    basis: Basis,
    rates: Sequence[Interest],
) -> Floats:
    """For each row, the value of 1 at each rate and then next year's q. NaN outside the tables."""
    ages = groups["age"].to_numpy()
    inside, ages = basis.covers(sexes, ages), table_ages(basis, sexes, ages)
    units = np.full((len(ages), len(rates) + 1), np.nan)
    one_year = Insurance(term=1)
    for sex, table in basis.tables.items():
        rows = np.flatnonzero(inside & (sexes == sex))
        if not rows.size:
            continue
        # Only whole ages are valued, however many the records.
        whole = np.unique(np.append(np.floor(ages[rows]), np.ceil(ages[rows])))
        whole = whole[whole <= base_of(table).last_age]
        alone = Basis({sex: table}, year=basis.year)
        values = []
        for age in whole:
            policy = basis.policy(contract, sex, age)
            dying = alone.policy(one_year, sex, age).value(interest=0)
            values.append([*(policy.value(interest=rate) for rate in rates), dying])
        for place, column in enumerate(np.transpose(values)):
            units[rows, place] = np.interp(ages[rows], whole, column)
    return units


def _add_up(groups: pl.DataFrame, units: Floats, rows: np.ndarray, valued: np.ndarray) -> Valuation:
    lives, amounts = groups["lives"].to_numpy(), groups["amount"].to_numpy()
    used, outside = rows & valued, rows & ~valued
    *values, claims = (amounts[used] @ units[used]).tolist()
    return Valuation(
        lives=float(lives[used].sum()),
        amount=float(amounts[used].sum()),
        lives_outside=float(lives[outside].sum()),
        amount_outside=float(amounts[outside].sum()),
        values=tuple(values),
        claims=claims,
    )
