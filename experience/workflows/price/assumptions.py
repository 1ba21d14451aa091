"""From flags to the tables, lives, interest and contract that they name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from experience.errors import InputError
from experience.files.own_output import earlier_files
from experience.language import Text, lives_of, say
from experience.pricing.basis import Basis, as_counted, mortality_in, select_in
from experience.pricing.contracts import Annuity, Contract, Cover, Insurance, Payments
from experience.pricing.interest import Interest, YieldCurve, load_yield_curve
from experience.pricing.lives import Mortality, SecondLife, base_of, years_ahead
from experience.pricing.quote_options import Discounting, Grid, Partner, Trend
from experience.pricing.terms import OTHER_SEX
from experience.pricing.wording import (
    ages_in_words,
    contract_in_words,
    rate_in_words,
    second_in_words,
)
from experience.tables.classes import load_by_class
from experience.tables.generational import GenerationalTable
from experience.tables.national.prospects import credits_of
from experience.tables.references import Reference, load_reference
from experience.tables.request import is_file, table_paths
from experience.tables.scales import load_scales, scale_for
from experience.workflows.price.quote import Remarks

Flags = Mapping[str, Any]

DEFAULT_INTEREST = 0.03
# Above this, 0.5 may have been meant as 0.5%.
_USUAL_INTEREST = 0.2


def required(value: Any, flag: str, example: Text) -> Any:
    if value is None or value == ():
        raise InputError(say("errors/price.required", flag=flag, example=example))
    return value


def refuse(flags: Flags, names: Sequence[str], why: Text) -> None:
    """A flag that would change nothing is a mistake."""
    for name in names:
        if name in flags:
            raise InputError(
                say("errors/price.pointless_flag", flag=name.replace("_", "-"), why=why)
            )


def contract_from(flags: Flags, remarks: Remarks, *, insurance: bool = False) -> Contract:
    contract: Contract
    if insurance or "kind" in flags:
        refuse(
            flags,
            [*Payments.model_fields, "guarantee"],
            say("errors/price.for_an_annuity"),
        )
        contract = Insurance.among(flags)
    else:
        refuse(flags, list(Cover.model_fields), say("errors/price.for_an_insurance"))
        contract = Annuity.among(flags)
    remarks.assume(contract_in_words(contract))
    return contract


def interest_from(flags: Flags, remarks: Remarks, default: float = DEFAULT_INTEREST) -> Interest:
    options = Discounting.among(flags)
    if options.curve:
        refuse(flags, ["interest"], say("errors/price.interest_twice"))
    rate = default if options.interest is None else options.interest
    interest = _checked(options.curve or rate, remarks)
    remarks.assume(say("pricing.interest", rate=rate_in_words(interest)))
    return interest


def interests_from(flags: Flags, remarks: Remarks) -> list[Interest]:
    grid = Grid.among(flags)
    given: list[float | Path] = [*grid.interest, *map(Path, grid.curve)]
    rates = [_checked(rate, remarks) for rate in dict.fromkeys(given or [DEFAULT_INTEREST])]
    remarks.assume(say("pricing.interest", rate=[rate_in_words(rate) for rate in rates]))
    return rates


def interest_summary(interest: Interest) -> dict[str, Any]:
    if isinstance(interest, YieldCurve):
        return {"interest": None, "curve": interest.name}
    return {"interest": interest, "curve": None}


def _checked(interest: float | Path, remarks: Remarks) -> Interest:
    curve = None
    if isinstance(interest, Path):
        remarks.inputs.append(interest)
        curve = load_yield_curve(interest)
        interest = float(abs(curve.rates).max())
    if abs(interest) > _USUAL_INTEREST:
        remarks.warn(say("pricing.high_interest", rate=interest))
    return curve or interest


def table_named(name: str) -> str:
    """A finished study's folder, or the study file in it, stands for its table.csv."""
    target, mark, selectors = name.partition("#")
    path = Path(target)
    is_study_file = path.suffix.lower() == ".toml" and is_file(path)
    if not is_study_file and not is_file(path / "table.csv"):
        return name
    folder = path.parent if is_study_file else path
    if is_study_file and not {path.name, "table.csv"} <= set(earlier_files(folder)):
        raise InputError(say("errors/price.no_table_yet", path=path))
    return f"{folder / 'table.csv'}{mark}{selectors}"


def reference_from(
    name: str | None,
    remarks: Remarks,
    improvement: str | None = None,
    base_year: float | None = None,
    *,
    by_class: bool = False,
) -> Reference:
    name = table_named(str(required(name, "--table", "gam-83")))
    remarks.inputs += table_paths(name) + table_paths(improvement or "")
    load = load_by_class if by_class else load_reference
    return load(name, improvement=improvement, base_year=base_year)


def references_from(names: Sequence[str], remarks: Remarks) -> list[Reference]:
    return told_apart([reference_from(name, remarks) for name in dict.fromkeys(names)])


def told_apart(found: Sequence[Reference]) -> list[Reference]:
    """Tables that share a name, as two studies' table.csv do, go by what was typed."""
    counts = Counter(reference.name for reference in found)
    return [replace(own, name=own.key) if counts[own.name] > 1 else own for own in found]


def sex_in(reference: Reference, sex: str | None) -> str:
    if sex is None and len(reference.tables) > 1:
        raise InputError(say("errors/price.give_sex", reference=reference.name))
    return sex or next(iter(reference.tables))


def basis_from(
    reference: Reference,
    sexes: Sequence[str],
    flags: Flags,
    remarks: Remarks,
    *,
    year: float | None = None,
    counted_by: str | None = None,
    by_duration: bool = False,
) -> Basis:
    """`year` holds unless the flags give one.

    `counted_by` is given for a portfolio, whose exact ages are put on each table's scale. It is
    the basis of a study's table that states none. Records with durations meet any select rates.
    """
    trend, partner = Trend.among(flags), Partner.among(flags)
    year = year if trend.year is None else trend.year
    if not trend.improvement:
        refuse(flags, ["base_year"], say("errors/price.needs_improvement"))
    select = select_in(reference, sexes) if by_duration else {}
    if len(select) == len(sexes):
        reference = replace(reference, select={})
        remarks.assume(say("terms.by_duration", table=reference.name))
    tables = {sex: _mortality(reference, sex, trend, remarks) for sex in sexes}
    tables = {sex: as_counted(table, counted_by) for sex, table in tables.items()}
    if counted_by:
        for table in tables.values():
            remarks.assume(*ages_in_words(reference.name, table))
    elif any(years_ahead(table) > 0 for table in tables.values()):
        remarks.warn(say("pricing.age_nearest", table=reference.name))
    for sex, table in tables.items():
        lives = lives_of(sex)
        if isinstance(table, GenerationalTable):
            years = {"base_year": table.base_year, "year": required(year, "--year", "2025")}
            remarks.assume(say("pricing.generational", lives=lives, table=table.name, **years))
        else:
            remarks.assume(say("pricing.static", lives=lives, table=table.name))
    seconds = {}
    if partner.model_fields_set:
        others = (
            reference_from(partner.second_table, remarks) if partner.second_table else reference
        )
        seconds = {sex: _second_life(sex, others, partner, trend, remarks) for sex in sexes}
        remarks.assume(*(second_in_words(sex, second) for sex, second in seconds.items()))
    remarks.assume(*credits_of([*tables.values(), *(own.table for own in seconds.values())]))
    return Basis(tables, name=reference.name, seconds=seconds, year=year, select=select)


def _mortality(reference: Reference, sex: str, trend: Trend, remarks: Remarks) -> Mortality:
    table, cautions = mortality_in(reference, sex)
    remarks.warn(*cautions)
    if not trend.improvement:
        return table
    remarks.inputs += table_paths(trend.improvement)
    scales, notes = load_scales(trend.improvement)
    remarks.warn(*notes)
    base_year = trend.base_year
    if base_year is None:
        base_year = table.base_year if isinstance(table, GenerationalTable) else table.calendar_year
    base_year = required(base_year, "--base-year", "2014")
    return GenerationalTable(base_of(table), scale_for(scales, sex), base_year)


def second_sex(first: str, partner: Partner) -> str:
    return partner.second_sex or OTHER_SEX.get(first, "all")


def _second_life(
    first: str, reference: Reference, partner: Partner, trend: Trend, remarks: Remarks
) -> SecondLife:
    sex = second_sex(first, partner)
    gap = partner.age_gap or 0.0
    probabilities = partner.probability or (1.0,)
    if first == "all" and len(probabilities) > 1:
        raise InputError(say("errors/price.one_probability"))
    return SecondLife(
        _mortality(reference, sex, trend, remarks),
        status=partner.second or "reversionary",
        age=partner.second_age,
        age_gap=-gap if (first, sex) == ("female", "male") else gap,
        share=1.0 if partner.share is None else partner.share,
        probability=probabilities[-1 if first == "female" else 0],
    )
