"""Group death and disability cover, priced from a year's claims (Barszcz et al., §V.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import polars as pl

from experience.errors import InputError, quoted
from experience.files.headers import OTHER_PERIOD, THOUSANDS, YEARLY, says
from experience.files.sheet import read_sheet
from experience.files.text import fold
from experience.language import say
from experience.pricing.basis import Basis
from experience.pricing.contracts import Annuity
from experience.pricing.interest import Interest
from experience.pricing.lives import whole_ages
from experience.pricing.policy import Policy

_KINDS = {
    "widow": ("widow", "spouse", "partner", "viud", "conyuge"),
    "child": ("child", "orphan", "hij", "huerfan"),
    "temporary": ("tempora", "transitori", "parcial", "partial"),
    "permanent": ("permanent",),
}
# The paper's fourth type of claim: a disabled pensioner dies, and leaves a widow or a child.
_AFTER_DISABILITY = {"widow-of-disabled": "widow", "child-of-disabled": "child"}
_DISABLED = r"(disab|invalid|incapac|discapac)\w*"
_OF_THE_DISABLED = rf"(of|de|del) (\w+ ){{0,2}}{_DISABLED}"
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
    """At one interest rate: the reserves R by kind of claim, the accounts S and the salaries A.

    The survivors of disabled pensioners, if there are any, are under `disabled_death`.
    """

    interest: Interest
    by_kind: dict[str, float]
    accounts: float
    salaries: float

    @property
    def reserves(self) -> float:
        """R, for all kinds of claim together."""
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
    return claims_and_unused(path)[0]


def claims_and_unused(path: str | PathLike[str]) -> tuple[pl.DataFrame, list[str]]:
    """The claims, and the file's columns that were not read."""
    sheet = read_sheet(Path(path), [name for names in _COLUMNS.values() for name in names])
    found = {role: header for role, names in _COLUMNS.items() if (header := sheet.find(names))}
    if not {"kind", "sex", "age", "amount"} <= found.keys():
        raise InputError(
            say(
                "errors/pricing.claims_columns",
                sheet=sheet.name,
                columns=quoted(sheet.cells.columns),
            )
        )
    for role, header in found.items():
        other_period = role == "amount" and says(header, f"{YEARLY}|{OTHER_PERIOD}")
        if other_period or says(header, THOUSANDS):
            raise InputError(say("errors/pricing.claims_unit", header=header, sheet=sheet.name))
    unused = [header for header in sheet.cells.columns if header not in found.values()]
    kind, sex = found.pop("kind"), found.pop("sex")
    kinds = pl.Series([_kind_of(text or "") for text in sheet.cells[kind]], dtype=pl.String)
    sheet.refuse(kind, kinds.is_null(), say("errors/pricing.write_one_of", kinds=_all_kinds()))
    disabled = pl.Series([says(text, _DISABLED) for text in sheet.cells[kind]])
    sheet.refuse(
        kind,
        (kinds == "child") & disabled,
        say("errors/pricing.permanent_or_child"),
    )
    numbers = sheet.numbers(list(found.values()))
    for role, header in found.items():
        sheet.refuse(header, numbers[header] < 0, say("errors/common.negative"))
        if role != "account":
            sheet.refuse(
                header, numbers[header].is_null(), say("errors/pricing.give_each_claim", role=role)
            )
    claims = numbers.select(**{role: numbers[header] for role, header in found.items()})
    return claims.fill_null(0).with_columns(kind=kinds, sex=sheet.sexes(sex)), unused


def _kind_of(text: str) -> str | None:
    kinds = [kind for kind, stems in _KINDS.items() if any(s in fold(text) for s in stems)]
    survivors = [kind for kind in kinds if kind in _AFTER_DISABILITY.values()]
    if len(survivors) == 1 and says(text, _OF_THE_DISABLED):
        return f"{survivors[0]}-of-disabled"
    return kinds[0] if len(kinds) == 1 else None


def _all_kinds() -> str:
    return ", ".join(map(repr, [*_KINDS, *_AFTER_DISABILITY]))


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
    advance. The account of a temporary claim stays with its member, and so is not counted. Nor is
    that of a `widow-of-disabled` or `child-of-disabled`, which passed on with the disability.
    """
    if not salaries > 0:
        raise InputError(say("errors/pricing.salaries"))
    for name, default in (("count", 1.0), ("account", 0.0)):
        if name not in claims.columns:
            claims = claims.with_columns(pl.lit(default).alias(name))
    monthly = Annuity(frequency=12, timing="arrears")
    limited = Annuity(amount=12) if yearly_temporary else monthly
    parts: list[tuple[str, float, Policy]] = []
    totals = claims.group_by("kind", "sex", "age", maintain_order=True).agg(
        (pl.col("amount") * pl.col("count")).sum()
    )
    for claim, sex, age, amount in totals.iter_rows():
        kind = _AFTER_DISABILITY.get(claim, claim)
        heading = "disabled_death" if claim in _AFTER_DISABILITY else kind
        if kind not in _KINDS:
            raise InputError(say("errors/pricing.claim_kind", kinds=_all_kinds(), kind=kind))
        if kind == "child" and age >= child_age:
            raise InputError(say("errors/pricing.child_too_old", age=age, child_age=child_age))
        own = disabled if disabled and kind in ("temporary", "permanent") else basis
        for whole, weight in whole_ages(own.policy(monthly, sex, age).table, age):
            term = {"child": child_age - whole, "temporary": temporary_years}.get(kind)
            contract = monthly if term is None else limited.model_copy(update={"term": term})
            parts.append((heading, amount * weight, own.policy(contract, sex, whole)))
    passed_on = claims.filter(~pl.col("kind").is_in(["temporary", *_AFTER_DISABILITY]))
    accounts = float((passed_on["account"] * passed_on["count"]).sum())
    premiums = []
    for rate in interest:
        reserves = dict.fromkeys(_KINDS, 0.0)
        for kind, amount, policy in parts:
            reserves[kind] = reserves.get(kind, 0.0) + amount * policy.value(interest=rate)
        premiums.append(GroupPremium(rate, reserves, accounts, salaries))
    return premiums
