"""The value of the records in force, on one basis and against others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.language import say
from experience.pricing.basis import Basis
from experience.pricing.book import Bases, Book, Worth
from experience.pricing.contracts import Contract
from experience.pricing.interest import Interest, shifted
from experience.pricing.legs import EXPENSES, PREMIUMS
from experience.pricing.policy import check_lives

SHIFTS = (-0.01, -0.005, 0.0, 0.005, 0.01)
_UNSHIFTED = SHIFTS.index(0)
# What Solvency II's standard formula multiplies every q by.
SHOCKS = {"longevity": 0.8, "mortality": 1.15}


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
    expenses: float = 0.0
    premiums: float = 0.0

    @property
    def value(self) -> float:
        """Of the future benefits and expenses, less that of the future premiums."""
        return self.values[_UNSHIFTED]

    @property
    def benefits(self) -> float:
        """The present value of the benefits alone, before expenses and premiums."""
        return self.value - self.expenses + self.premiums


@dataclass(frozen=True)
class Shock:
    """With every q times `factor`: the `change` in value of the `lives` whose value rises."""

    factor: float
    change: float
    lives: float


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
        """The value held less the value needed. Below zero it is a shortfall."""
        return self.held.value - self.needed.value

    @property
    def share(self) -> float | None:
        """The surplus over the benefits' value on the reference, which no premiums can cancel."""
        return self.surplus / self.held.benefits if self.held.benefits else None


@dataclass(frozen=True, eq=False)
class PortfolioValue:
    """The value of the records, in `total` and in parts, and its `impacts` on each reference."""

    total: Valuation
    by_sex: dict[str, Valuation]
    impacts: tuple[Impact, ...]
    # The same impacts for each sex alone.
    impacts_by_sex: dict[str, tuple[Impact, ...]]
    # Empty where the records have no kinds, or no classes.
    by_kind: dict[str, Valuation] = field(default_factory=dict)
    by_class: dict[str, Valuation] = field(default_factory=dict)
    shocks: dict[str, Shock] = field(default_factory=dict)


def with_exact_ages(in_force: pl.DataFrame) -> pl.DataFrame:
    """Adds `age` to a frame with completed months."""
    return in_force.with_columns(age=(pl.col("age_months") + 0.5) / 12)


def as_groups(in_force: pl.DataFrame) -> pl.DataFrame:
    """`sex, age, lives, amount, amount_squared`, from a frame that has at least `age`.

    `amount` is a row's total. Unless `amount_squared` says otherwise, its lives share it equally.
    """
    if "age" not in in_force.columns:
        raise InputError(say("errors/pricing.needs_age"))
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
            raise InputError(say("errors/pricing.blanks", blanks=blanks, column=column.name))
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
    for own in (basis, *references):
        for sex in own.seconds.keys() & own.tables.keys():
            check_lives(contract, own.seconds[sex])
    book = Book.alike(groups, contract, interest)
    return value_book(book, [basis], [[own] for own in references])


def value_book(book: Book, bases: Bases, references: Sequence[Bases] = ()) -> PortfolioValue:
    groups, rates = book.groups, [shifted(book.interest, shift) for shift in SHIFTS]
    own, *others = (book.worth(each, rates) for each in (bases, *references))

    def impacts(rows: np.ndarray) -> tuple[Impact, ...]:
        found = []
        for reference, other in zip(references, others, strict=True):
            both = own.inside & other.inside
            held, needed = (_add_up(groups, worth, rows, both) for worth in (other, own))
            found.append(Impact(reference[0].name, held, needed))
        return tuple(found)

    def by(column: str, *, descending: bool = False) -> dict[Any, np.ndarray]:
        levels = groups[column].unique().sort(descending=descending) if column in groups else ()
        return {level: (groups[column] == level).to_numpy() for level in levels}

    def added(rows: np.ndarray) -> Valuation:
        return _add_up(groups, own, rows, own.inside)

    everyone, sexes = np.ones(groups.height, dtype=bool), by("sex", descending=True)
    names = [", ".join(f"{name} {level}" for name, level in each.items()) for each in book.classes]
    return PortfolioValue(
        total=added(everyone),
        by_sex={sex: added(rows) for sex, rows in sexes.items()},
        impacts=impacts(everyone),
        impacts_by_sex={sex: impacts(rows) for sex, rows in sexes.items()},
        by_kind={kind: added(rows) for kind, rows in by("kind").items()},
        by_class={names[place]: added(rows) for place, rows in by("class").items() if names[place]},
        shocks={name: _shock(book, bases, own, factor) for name, factor in SHOCKS.items()},
    )


def _shock(book: Book, bases: Bases, usual: Worth, factor: float) -> Shock:
    lives, amounts = book.groups.select("lives", "amount").to_numpy().T
    shocked = book.worth(bases, [book.interest], factor)
    changes = (shocked.parts[0] - usual.parts[_UNSHIFTED]).sum(axis=1)
    hurt = changes > 1e-12 * np.abs(amounts)
    return Shock(factor, float(changes[hurt].sum()), float(lives[hurt].sum()))


def _add_up(groups: pl.DataFrame, worth: Worth, rows: np.ndarray, valued: np.ndarray) -> Valuation:
    lives, amounts = groups["lives"].to_numpy(), groups["amount"].to_numpy()
    used, outside = rows & valued, rows & ~valued
    parts = worth.parts[:, used].sum(axis=1)
    return Valuation(
        lives=float(lives[used].sum()),
        amount=float(amounts[used].sum()),
        lives_outside=float(lives[outside].sum()),
        amount_outside=float(amounts[outside].sum()),
        values=tuple(parts.sum(axis=1).tolist()),
        claims=float(amounts[used] @ worth.dying[used]),
        expenses=float(parts[_UNSHIFTED, EXPENSES]),
        premiums=0.0 - float(parts[_UNSHIFTED, PREMIUMS]),
    )
