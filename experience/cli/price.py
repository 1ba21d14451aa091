"""The commands of `experience price`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experience.cli.flags import as_settings, with_flags
from experience.cli.price_output import deliver
from experience.lag.options import WindowOptions
from experience.pricing import quote_options as quotes
from experience.pricing.contracts import Benefit, Cover, Guarantee, Payments
from experience.pricing.expenses import Expenses, RunningExpenses
from experience.pricing.options import AmountOptions
from experience.records.options import RecordOptions, ValueOptions

app = typer.Typer(no_args_is_help=True)

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]

_LIFE = (quotes.OneTable, quotes.OneSex, quotes.Age, quotes.Discounting)
_POLICY = (*_LIFE, quotes.Selection)
_CONTRACT = (Benefit, Payments, Guarantee, Cover)
_FURTHER = (quotes.Trend, quotes.Partner, quotes.Output)
_RECORDS = (AmountOptions, quotes.Listing, ValueOptions, RecordOptions, WindowOptions)
_INPUT = "An extract, a study.toml or, with --grouped, a list of ages and amounts."


@app.command()
@with_flags(*_POLICY, Benefit, Payments, Guarantee, quotes.Premiums, Expenses, *_FURTHER)
def annuity(as_json: Json = False, **flags: Any) -> None:
    """Value a life annuity on one or two lives."""
    from experience.workflows.price.policies import price_policy

    deliver(lambda given: price_policy(given, insurance=False), as_settings(flags), as_json)


@app.command()
@with_flags(*_POLICY, Benefit, Cover, quotes.Premiums, Expenses, *_FURTHER)
def insurance(as_json: Json = False, **flags: Any) -> None:
    """Value a life insurance, with its net or gross premium and reserves."""
    from experience.workflows.price.policies import price_policy

    deliver(lambda given: price_policy(given, insurance=True), as_settings(flags), as_json)


@app.command()
@with_flags(*_LIFE, quotes.Trend, quotes.Output)
def commutation(as_json: Json = False, **flags: Any) -> None:
    """List the commutation columns, from --age on if it is given."""
    from experience.workflows.price.policies import commutation_columns

    deliver(commutation_columns, as_settings(flags), as_json)


@app.command()
@with_flags(quotes.TariffScope, quotes.OneSex, quotes.Grid, *_CONTRACT, quotes.Mix, *_FURTHER)
def tariff(as_json: Json = False, **flags: Any) -> None:
    """Tabulate single premiums by age and sex. Repeat --table or --interest for a grid.

    The contract is an annuity, unless --kind names an insurance.
    """
    from experience.workflows.price.tariffs import price_tariff

    deliver(price_tariff, as_settings(flags), as_json)


@app.command()
@with_flags(
    quotes.OneTable,
    quotes.Age,
    quotes.Discounting,
    quotes.Mix,
    quotes.GivenTariff,
    *_CONTRACT,
    *_FURTHER,
)
def unisex(as_json: Json = False, **flags: Any) -> None:
    """Find one premium for both sexes, the mix that a tariff implies, and the cost if it moves.

    The contract is an annuity, unless --kind names an insurance.
    """
    from experience.workflows.price.tariffs import price_unisex

    deliver(price_unisex, as_settings(flags), as_json)


@app.command()
@with_flags(
    quotes.OneTable,
    quotes.Discounting,
    quotes.Compared,
    Payments,
    RunningExpenses,
    *_FURTHER,
    *_RECORDS,
)
def portfolio(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help=_INPUT)],
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Value the records in force on --table, with the surplus or shortfall on each --reference."""
    from experience.workflows.price.portfolio import price_portfolio

    deliver(lambda given: price_portfolio(source, given), as_settings(flags), as_json)


@app.command()
@with_flags(*_POLICY, quotes.Scenarios, *_CONTRACT, *_FURTHER, *_RECORDS)
def risk(
    source: Annotated[Path | None, typer.Argument(metavar="[INPUT]", help=_INPUT)] = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Simulate the present value of one policy, or of INPUT's records: VaR and minimum capital.

    One policy is an annuity, unless --kind names an insurance. --out draws the density.
    """
    from experience.workflows.price.risk import price_risk

    deliver(lambda given: price_risk(source, given), as_settings(flags), as_json)


@app.command()
@with_flags(quotes.OneTable, quotes.Grid, quotes.GroupCover, quotes.Trend, quotes.Output)
def group(
    source: Annotated[
        Path, typer.Argument(metavar="CLAIMS", help="kind, sex, age, amount (monthly), account.")
    ],
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Price group death and disability cover from a year's claims: (R - S)/A."""
    from experience.workflows.price.tariffs import price_group

    deliver(lambda given: price_group(source, given), as_settings(flags), as_json)
