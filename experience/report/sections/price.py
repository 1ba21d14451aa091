"""The tables and charts of `experience price`."""

from collections.abc import Sequence

import polars as pl

from experience.language import Text, say
from experience.pricing.group import GroupPremium
from experience.pricing.risk import Estimate, Risk
from experience.pricing.wording import rate_in_words
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Column, Table, column, label
from experience.report.sections.portfolio import heading


def money_format(size: float) -> str:
    """Enough decimals for the value of 1, and no more than cents for a large sum."""
    return ",.6f" if abs(size) < 10 else ",.4f" if abs(size) < 1000 else ",.2f"


def figures_table(title: Text, figures: Sequence[tuple[str, float]]) -> Table:
    columns = [heading(name, money_format(value)) for name, value in figures]
    return Table(title, columns, [[value for _, value in figures]])


def reserves_table(reserves: pl.DataFrame) -> Table:
    money = money_format(reserves["benefits"].to_numpy().max())
    columns = [column("duration", "d"), column("age", "g")]
    columns += [heading(name, money) for name in reserves.columns[2:]]
    return Table(say("price.reserves"), columns, reserves.rows(), say("price.reserves_note"))


def commutation_table(frame: pl.DataFrame) -> Table:
    columns = [column("age", "d"), *(Column(f"{name[0]}ₓ", ",.4f") for name in frame.columns[1:])]
    return Table(say("price.commutation"), columns, frame.rows())


def tariff_tables(tariff: pl.DataFrame) -> list[Table]:
    """For one basis, the sexes side by side as in a regulation; for several, a grid by sex."""
    money = money_format(tariff["value"].to_numpy().max())
    bases = tariff.select("table", "interest", "curve").n_unique()
    tables = []
    for part in tariff.partition_by("sex") if bases > 1 else [tariff]:
        columns, values = [column("age", "g")], [part["age"].unique(maintain_order=True)]
        for own in part.partition_by("table", "interest", "curve", "sex"):
            table, interest, curve, sex = own.row(0)[:4]
            name = say("price.basis", table=table, rate=curve or rate_in_words(interest))
            columns.append(Column(name if bases > 1 else _sex(sex), money))
            values.append(own["value"])
            if bases == 1 and "pension_per_1000" in own.columns:
                columns.append(heading("pension_per_1000", ",.4f"))
                values.append(own["pension_per_1000"])
        title = say("price.tariff_of", lives=_sex(sex) if bases > 1 else name)
        tables.append(Table(title, columns, list(zip(*values, strict=True))))
    return tables


def mix_table(mixes: pl.DataFrame, tariff: float) -> Table:
    money = money_format(tariff)
    columns = [heading("male_share", ".1%"), heading("fair", money), heading("gain", "+.2%")]
    return Table(say("price.mixes", tariff=tariff), columns, mixes.rows())


def group_table(premiums: Sequence[GroupPremium]) -> Table:
    first = premiums[0]
    kinds = [kind for kind, reserve in first.by_kind.items() if reserve]
    sums = [heading(name, ",.0f") for name in (*kinds, "all_reserves", "accounts")]
    return Table(
        say("price.group"),
        [heading("interest"), *sums, heading("rate", ".4%"), heading("change", "+.1%")],
        [
            [
                rate_in_words(own.interest),
                *(own.by_kind[kind] for kind in kinds),
                own.reserves,
                own.accounts,
                own.rate,
                own.change_from(first),
            ]
            for own in premiums
        ],
        say("price.group_note", salaries=first.salaries),
    )


def risk_table(
    risk: Risk, level: float, measures: dict[str, Estimate], quantiles: dict[float, Estimate]
) -> Table:
    money = _risk_format(risk)
    rows = [[say("price.value_by_formula"), risk.premium, None]]
    rows += [[say(f"price.{name}", level=100 * level), *own] for name, own in measures.items()]
    rows += [[say("price.quantile", level=100 * at), *own] for at, own in quantiles.items()]
    columns = [heading("measure"), heading("value", money), heading("simulation_error", money)]
    return Table(say("price.risk"), columns, rows)


def sources_table(risk: Risk, sources: dict[str, dict[str, Estimate]]) -> Table:
    names = ("standard_deviation", "minimum_capital", "simulation_error")
    columns = [heading("source"), *(heading(name, _risk_format(risk)) for name in names)]
    rows = [
        [say(f"price.source_{name}"), own["standard_deviation"].value, *own["minimum_capital"]]
        for name, own in sources.items()
    ]
    return Table(say("price.sources"), columns, rows, say("price.sources_note"))


def _risk_format(risk: Risk) -> str:
    return ",.0f" if risk.premium > 1e5 else money_format(risk.premium)


def density_chart(risk: Risk, level: float) -> Chart:
    middles, shares = risk.density()
    panel = Panel(
        say("price.distribution"),
        say("price.value"),
        say("price.share_of_paths"),
        [Series(say("price.share_of_paths"), middles, shares)],
        x_format=",.0f" if risk.premium > 100 else ",.2f",
        y_format=".1%",
        marks=[(risk.premium, say("price.premium_mark")), (risk.value_at_risk(level)[0], "VaR")],
    )
    return Chart("density", say("price.density"), say("price.density_caption"), [panel])


def _sex(sex: str) -> Text:
    return say("price.unisex") if sex == "unisex" else label(sex)
