"""The commands under `tables` that derive one table from another."""

from typing import Annotated, Any

import typer

from experience.cli.console import present
from experience.cli.flags import as_settings, with_flags
from experience.pricing.options import AnnuityOptions, BlendOptions
from experience.settings.writing import WritingOptions
from experience.tables.options import GenerationOptions
from experience.workflows.output.destination import check_destination
from experience.workflows.tables.options import ExtensionOptions, PortfolioOptions

app = typer.Typer()

_VALUES = (GenerationOptions, AnnuityOptions)


@app.command()
@with_flags(WritingOptions, BlendOptions, PortfolioOptions, *_VALUES)
def unisex(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="Both sexes, or the men's.")],
    female: Annotated[str | None, typer.Argument(metavar="[WOMEN]", help="The women's.")] = None,
    **flags: Any,
) -> None:
    """Blend men's and women's rates, and show each blend's gap from the fair premium."""
    from experience.workflows.tables.unisex import unisex as run

    out = flags["out"] or "reports/unisex"
    check_destination("derive", out, table, female, flags)
    present(run(table, female, **as_settings(flags)), out)


@app.command()
@with_flags(WritingOptions, ExtensionOptions, *_VALUES)
def extend(table: Annotated[str, typer.Argument(metavar="TABLE")], **flags: Any) -> None:
    """Carry a table to extreme ages, and show the effect of closing at 100, 110, 120 or 125."""
    from experience.workflows.tables.extend import extend as run

    out = flags["out"] or "reports/extended"
    check_destination("derive", out, table, flags)
    present(run(table, **as_settings(flags)), out)
