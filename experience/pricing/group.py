"""Group death and disability cover, priced from a year's claims (Barszcz et al., §V.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import polars as pl

from experience.errors import InputError, quoted
from experience.ingest.sheet import read_sheet
from experience.ingest.text import fold
from experience.options.contracts import Annuity
from experience.pricing.basis import Basis
from experience.pricing.interest import Interest
from experience.pricing.lives import whole_ages
from experience.pricing.policy import Policy

_KINDS = {
    "widow": ("widow", "spouse", "partner", "viud", "conyuge"),
    "child": ("child", "orphan", "hij", "huerfan"),
    "temporary": ("tempora", "transitori", "parcial", "partial"),
    "permanent": ("permanent",),
}
_COLUMNS = {
    "kind": ("kind", "type", "claim", "claimtype", "tipo", "prestacion"),
    "sex": ("sex", "gender", "sexo"),
    "age": ("age", "edad"),
    "amount": ("amount", "monthlyamount", "monthlypension", "pension", "monto", "importe"),
    "account": ("account", "accountbalance", "balance", "saldo", "cuenta"),
    "count": ("count", "claims", "cantidad"),
}


@dataclass(frozen=True)
class GroupPremium:
    """At one interest rate: the reserves R by kind of claim, the accounts S and the salaries A."""

    interest: Interest
    by_kind: dict[str, float]
    accounts: float
    salaries: float

    @property
    def reserves(self) -> float:
        return sum(self.by_kind.values())

    @property
    def rate(self) -> float:
        """The net premium as a part of salaries, (R − S)/A."""
        return (self.reserves - self.accounts) / self.salaries

    def change_from(self, other: "GroupPremium") -> float | None:
        """The relative change in the rate. None unless the other's is positive."""
        return self.rate / other.rate - 1 if other.rate > 0 else None


def read_claims(path: str | PathLike[str]) -> pl.DataFrame:
    """A file of `kind, sex, age, amount` (monthly), with `account` and `count` if it has them."""
    sheet = read_sheet(Path(path), [name for names in _COLUMNS.values() for name in names])
    found = {role: header for role, names in _COLUMNS.items() if (header := sheet.find(names))}
    if not {"kind", "sex", "age", "amount"} <= found.keys():
        raise InputError(
            f"{sheet.name} needs the columns kind, sex, age and amount (monthly), and may have "
            f"account and count. Its columns are {quoted(sheet.cells.columns)}."
        )
    kind, sex = found.pop("kind"), found.pop("sex")
    kinds = pl.Series([_kind_of(text or "") for text in sheet.cells[kind]], dtype=pl.String)
    sheet.refuse(kind, kinds.is_null(), f"write one of {quoted(_KINDS)}")
    numbers = sheet.numbers(list(found.values()))
    for role, header in found.items():
        sheet.refuse(header, numbers[header] < 0, "it cannot be negative")
        if role != "account":
            sheet.refuse(header, numbers[header].is_null(), f"give each claim its {role}")
    claims = numbers.select(**{role: numbers[header] for role, header in found.items()})
    return claims.fill_null(0).with_columns(kind=kinds, sex=sheet.sexes(sex))


def _kind_of(text: str) -> str | None:
    kinds = [kind for kind, stems in _KINDS.items() if any(s in fold(text) for s in stems)]
    return kinds[0] if len(kinds) == 1 else None


def group_premium(
    claims: pl.DataFrame,
    basis: Basis,
    *,
    salaries: float,
    interest: Sequence[Interest],
    disabled: Basis | None = None,
    child_age: int = 21,
    temporary_years: int = 3,
    yearly_temporary: bool = False,
) -> list[GroupPremium]:
    """The premium at each interest rate, for a year's `claims` and the same year's `salaries`.

    `claims` has the columns that `read_claims` gives. Pensions are monthly in arrears: for life
    to widows and the permanently disabled, to `child_age` for children, and for `temporary_years`
    in temporary disability. `yearly_temporary` values the last two as Barszcz et al. do, yearly in
    advance. The account of a temporary claim stays with its member, and so is not counted.
    """
    if not salaries > 0:
        raise InputError("The salaries must be above 0: give the year's total for all members.")
    for name, default in (("count", 1.0), ("account", 0.0)):
        if name not in claims.columns:
            claims = claims.with_columns(pl.lit(default).alias(name))
    monthly = Annuity(frequency=12, timing="arrears")
    limited = Annuity(amount=12) if yearly_temporary else monthly
    parts: list[tuple[str, float, Policy]] = []
    totals = claims.group_by("kind", "sex", "age", maintain_order=True).agg(
        (pl.col("amount") * pl.col("count")).sum()
    )
    for kind, sex, age, amount in totals.iter_rows():
        if kind not in _KINDS:
            raise InputError(f"A claim's kind is one of {quoted(_KINDS)}, and not {kind!r}.")
        if kind == "child" and age >= child_age:
            raise InputError(
                f"A child's claim has age {age:g}, and children are paid until {child_age}. "
                "Remove it, raise --child-age, or call it permanent if it is for life."
            )
        own = disabled if disabled and kind in ("temporary", "permanent") else basis
        for whole, weight in whole_ages(own.policy(monthly, sex, age).table, age):
            term = {"child": child_age - whole, "temporary": temporary_years}.get(kind)
            contract = monthly if term is None else limited.model_copy(update={"term": term})
            parts.append((kind, amount * weight, own.policy(contract, sex, whole)))
    passed_on = claims.filter(pl.col("kind") != "temporary")
    accounts = float((passed_on["account"] * passed_on["count"]).sum())
    premiums = []
    for rate in interest:
        reserves = dict.fromkeys(_KINDS, 0.0)
        for kind, amount, policy in parts:
            reserves[kind] += amount * policy.value(interest=rate)
        premiums.append(GroupPremium(rate, reserves, accounts, salaries))
    return premiums
