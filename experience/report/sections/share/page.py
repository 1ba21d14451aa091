"""The report of a copy: its first screen, what it is, and its data."""

from datetime import date

import polars as pl

from experience.exposure.cells import poisson_interval
from experience.language import Message, Text, say
from experience.report.document import (
    Block,
    Bullets,
    Column,
    Finding,
    Heading,
    Report,
    Section,
    Table,
    column,
    label,
)
from experience.report.sections.money import waterfall
from experience.report.sections.share.copy import Copy
from experience.report.sections.share.figures import copy_figures, stored_bridge
from experience.report.sections.share.results import comparison_section, table_section
from experience.version import __version__

# Fewer late deaths would read as 0.0.
_LEAST_SHOWN = 0.05


def copy_report(copy: Copy) -> Report:
    source, bridge = copy.figures["input"], stored_bridge(copy)
    footer: list[Text] = [say("page.made_by", version=__version__)]
    if source["sha256"]:
        footer.append(say("page.checksum", file=source["name"], checksum=source["sha256"]))
    parts = [_about(copy), _rates(copy), comparison_section(copy), table_section(copy)]
    frames = {"cells": copy.cells, "amounts": copy.amounts, "table": copy.table}
    return Report(
        title=say("page.title", file=source["name"]),
        subtitle=say("share.subtitle", **copy.merging.limits),
        findings=[Finding(say("overview.trust"), [*_data(copy), *copy.withheld])],
        warnings=[*copy.grave, *copy.minor],
        parts=[part for part in parts if part],
        footer=footer,
        data=[(name, frame) for name, frame in frames.items() if frame is not None],
        minor=copy.minor,
        credits=copy.credits,
        verdict=copy.verdict,
        next_steps=(),  # its reader cannot rerun the study
        figures=copy_figures(copy),
        bridge=waterfall(bridge, copy.in_use[0]["name"]) if bridge and copy.in_use else None,
    )


def _data(copy: Copy) -> list[Message]:
    records, window = (copy.figures.get(key) for key in ("records", "window"))
    totals = copy.figures["totals"]
    lines = [say("share.volume", **totals)]
    if (late := totals["deaths_completed"] - totals["deaths"]) >= _LEAST_SHOWN:
        lines.append(say("share.completed", late=late))
    if window:
        lines.append(say("share.window", **{k: date.fromisoformat(v) for k, v in window.items()}))
    if records:
        lines.append(say("records.reconciled", **records))
    lines.append(say(f"share.age_{copy.age_basis}"))
    if copy.ages:
        lines.append(say("share.ages", first=copy.ages[0], last=copy.ages[1]))
    if copy.year_weights:
        weights = [f"{year}={weight:g}" for year, weight in copy.year_weights.items()]
        lines.append(say("share.year_weights", weights=weights))
    return lines


def _about(copy: Copy) -> Section:
    limits = [say("share.limit_deaths"), say("share.limit_persons"), say("share.limit_copies")]
    limits += [say("share.limit_amounts")] * (copy.amounts is not None)
    blocks: list[Block] = [
        say("share.intro"),
        Bullets([*copy.account, *copy.withheld]),
        Heading(say("share.limits")),
        Bullets(limits),
    ]
    return Section("share", say("share.title"), blocks)


def _rates(copy: Copy) -> Section:
    blocks: list[Block] = [
        say("share.rates_intro"),
        _rate_table(copy.cells.with_columns(copy.bands), say("rates.by_band")),
        _rate_table(copy.cells, say("rates.by_age"), folded=True),
    ]
    if copy.amounts is not None:
        columns = [
            column("sex"),
            column("age"),
            column("exposure", ",.0f"),
            column("deaths", ",.0f"),
        ]
        columns += [Column(say(key), ",.0f") for key in ("share.exposed", "share.of_deaths")]
        rows = [
            (label(sex), *sums, 1000 * sums[-1] / sums[-2])
            for sex, *sums in copy.amounts.sort("sex", descending=True, maintain_order=True).rows()
        ]
        columns.append(column("amount_rate", ",.2f"))
        blocks.append(Table(say("share.amounts"), columns, rows, say("share.unit")))
    return Section("rates", say("share.rates"), blocks)


def _rate_table(cells: pl.DataFrame, title: Message, *, folded: bool = False) -> Table:
    sums = cells.group_by("sex", "age", maintain_order=True).agg(pl.col("exposure", "deaths").sum())
    sums = sums.sort("sex", descending=True, maintain_order=True)
    ends = zip(*poisson_interval(sums["deaths"].to_numpy()), strict=True)
    rows = [
        (label(sex), age, years, deaths, *(1000 * count / years for count in (deaths, *interval)))
        for (sex, age, years, deaths), interval in zip(sums.rows(), ends, strict=True)
    ]
    columns = [column("sex"), column("age"), column("exposure", ",.0f"), column("deaths", ",.0f")]
    columns += [column("rate", ",.1f"), column("low", ",.1f"), column("high", ",.1f")]
    return Table(title, columns, rows, say("share.unit"), folded)
