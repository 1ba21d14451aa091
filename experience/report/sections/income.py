"""Mortality by size of amount, and the deficit that a table by lives leaves."""

from collections.abc import Mapping

import polars as pl

from experience.analysis.income import FEWEST_DEATHS, Deficit
from experience.analysis.income_deciles import GAPS, YEARS_PAID, deficit_grid
from experience.language import Message, lives_of, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Absent, Block, Column, Section, Table, column, label
from experience.report.results import Results


def income_section(results: Results, *, annuities: bool) -> Section | Absent:
    found = results.analysis
    blocks: list[Block] = []
    if found.deficits and not annuities:
        ratios = [
            say("credibility.finding_for", share=deficit.relative_mortality, lives=lives_of(sex))
            for sex, deficit in found.deficits.items()
            if sex != "total"
        ]
        blocks.append(say("income.sums_assured", ratios=ratios))
    elif found.deficits:
        total = found.deficits["total"]
        low, high = total.interval
        verdict = "deficit" if low > 0 else "surplus" if high < 0 else "unclear"
        blocks += [say(f"income.{verdict}"), _deficits(found.deficits, results)]
        blocks += [say("income.allowed_for")] if results.fitting.weight == "amounts" else []
    if found.amount_bands is not None:
        bands = found.amount_bands
        panels = [_panel(bands, "ratio", "low", "high")]
        if bands["life_expectancy"].count():
            years = ("life_expectancy", "life_expectancy_low", "life_expectancy_high")
            panels.append(_panel(bands, *years))
        blocks += [Chart("income", say("income.chart"), say("income.caption"), panels)]
        blocks.append(_bands(bands, annuities=annuities))
    if not blocks:
        return Absent(say("income.title"), say("income.needs", deaths=FEWEST_DEATHS))
    if found.suspect_amounts is not None:
        blocks.insert(0, say("income.suspect", relative=found.suspect_amounts))
    blocks += [_deciles(results.interest)] if annuities else []
    return Section("income", say("income.title"), blocks)


def _deficits(deficits: Mapping[str, Deficit], results: Results) -> Table:
    return Table(
        say("income.deficits"),
        [
            column("sex"),
            Column(say("income.relative_mortality"), ".1%"),
            Column(say("income.of_reserves"), "+.2%"),
            *(column(name, "+.2%") for name in ("low", "high")),
            Column(say("income.of_capital"), "+.1%"),
        ],
        [
            (
                say("income.total") if sex == "total" else label(sex),
                *(d.relative_mortality, d.share_of_reserves, *d.interval, d.share_of_capital),
            )
            for sex, d in deficits.items()
            if sex != "total" or len(deficits) > 2
        ],
        note=say(
            "income.deficits_note", interest=results.interest, share=results.analysing.capital_share
        ),
    )


def _amount(edge: float) -> Message:
    return say("income.whole" if edge % 1 == 0 else "income.fraction", amount=edge)


def _band(low: float | None, high: float | None) -> Message:
    if low is not None and high is not None:
        return say("income.between", low=_amount(low), high=_amount(high))
    if low is not None:
        return say("income.from", low=_amount(low))
    return say("income.under", high=_amount(high or 0))


def _panel(bands: pl.DataFrame, value: str, low: str, high: str) -> Panel:
    series = [
        Series(
            label(own["sex"][0]),
            # The first band has no lower edge; as categories, full ranges would not fit the axis.
            [
                _band(None, below) if start is None else _band(start, None)
                for start, below in own.select("amount_from", "amount_below").rows()
            ],
            *(own[value], "points", own[low], own[high]),
        )
        for own in sorted(bands.partition_by("sex"), key=len, reverse=True)
    ]
    amount = say("income.band")
    if value == "ratio":
        relative = say("income.relative")
        return Panel(relative, amount, relative, series, y_format=".1%", levels=[1])
    return Panel(say("income.at_65"), amount, label("life_expectancy"), series)


def _bands(bands: pl.DataFrame, *, annuities: bool) -> Table:
    columns = {
        "exposure": column("exposure", ",.0f"),
        "share_of_amounts": Column(say("income.share"), ".1%"),
        "deaths": column("deaths", ",.0f"),
        "ratio": Column(say("income.relative"), ".1%"),
        "low": column("low", ".1%"),
        "high": column("high", ".1%"),
        "life_expectancy": Column(say("income.at_65"), ".2f"),
    } | ({"annuity": column("annuity", ".2f")} if annuities else {})
    return Table(
        say("income.bands"),
        [column("sex"), Column(say("income.band")), *columns.values()],
        [
            (
                label(row["sex"]),
                _band(row["amount_from"], row["amount_below"]),
                *(row[name] for name in columns),
            )
            for row in bands.iter_rows(named=True)
        ],
        note=say("income.bands_note", deaths=FEWEST_DEATHS),
        folded=True,
    )


def _deciles(interest: float) -> Table:
    return Table(
        say("income.deciles"),
        [Column(say("income.interest"), ".2%"), *(Column(str(gap), ".2%") for gap in GAPS)],
        [(rate, *deficits) for rate, deficits in deficit_grid(interest).items()],
        note=say("income.deciles_note", years=YEARS_PAID),
        folded=True,
    )
