"""The commands under `tables` that derive one table from another."""

from typing import Annotated, Any

import typer

from experience.cli.flags import as_settings, with_flags
from experience.cli.projection import publish
from experience.options import variants as options
from experience.options.writing import WritingOptions

app = typer.Typer()

_VALUES = (options.GenerationOptions, options.AnnuityOptions)


@app.command()
@with_flags(WritingOptions, options.BlendOptions, options.PortfolioOptions, *_VALUES)
def unisex(
    table: Annotated[str, typer.Argument(metavar="TABLE", help="Both sexes, or the men's.")],
    female: Annotated[str | None, typer.Argument(metavar="[WOMEN]", help="The women's.")] = None,
    **flags: Any,
) -> None:
    """Blend men's and women's rates, and show each blend's gap from the fair premium."""
    from experience.variant_studies.unisex import unisex as run

    publish(run(table, female, **as_settings(flags)), flags["out"], "reports/unisex")


@app.command()
@with_flags(WritingOptions, options.ExtensionOptions, *_VALUES)
def extend(table: Annotated[str, typer.Argument(metavar="TABLE")], **flags: Any) -> None:
    """Carry a table to extreme ages, and show the effect of closing at 100, 110, 120 or 125."""
    from experience.variant_studies.extension import extend as run

    publish(run(table, **as_settings(flags)), flags["out"], "reports/extended")
