"""Prints a price as text or JSON, and writes its folder on request."""

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import typer

from experience.cli import console
from experience.language import Language, Message, localise
from experience.pricing.quote_options import Output
from experience.workflows.output.destination import check_destination

if TYPE_CHECKING:
    from experience.report.document import Table
    from experience.workflows.price.quote import Quote


def deliver(
    price: "Callable[[Mapping[str, Any]], Quote]", flags: Mapping[str, Any], as_json: bool
) -> None:
    from experience.report.document import Table
    from experience.workflows.output.summary import plain

    output = Output.among(flags)
    check_destination("price", output.out, flags)
    quote, lang = price(flags), output.lang
    report = quote.write(output.out, lang) if output.out else None
    if as_json:
        # In ASCII, so that it survives any console's encoding.
        typer.echo(json.dumps(plain(quote.summary(lang)), indent=2))
    else:
        for block in quote.blocks:
            if isinstance(block, Table):
                _show_table(block, lang)
            elif isinstance(block, Message):
                console.show([block, ""], lang)
        console.show(quote.remarks.assumptions, lang)
    console.warn(quote.remarks.warnings, lang)
    if report:
        typer.echo(report, err=as_json)


def _show_table(table: "Table", lang: Language) -> None:
    columns = []
    for place, column in enumerate(table.columns):
        cells = [localise(row[place], lang, column.format) for row in table.rows]
        cells.insert(0, localise(column.heading, lang))
        align, width = str.rjust if column.format else str.ljust, max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    lines = ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    console.show([table.title, *lines, *filter(None, [table.note]), ""], lang)
