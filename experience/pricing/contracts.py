"""The terms of a contract. Each is a keyword argument and a flag of `experience price`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, ValidationError, model_validator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Options, setting
from experience.settings.checking import refusal

Timing = Literal["advance", "arrears"]
Approximation = Literal["two-term", "uniform-deaths"]
Kind = Literal["whole-life", "term", "endowment", "pure-endowment"]


def _as_rate(value: float) -> float:
    if abs(value) >= 1:
        raise InputError(
            say("errors/settings.as_fraction", fraction=f"{value / 100:g}", percent=value)
        )
    return value


def _as_share(value: float) -> float:
    if not 0 <= value <= 1:
        raise InputError(say("errors/pricing.share_form"))
    return value


Rate = Annotated[float, AfterValidator(_as_rate)]
Share = Annotated[float, AfterValidator(_as_share)]


class Terms(Options):
    """Options that answer a wrong value with an `InputError`."""

    if not TYPE_CHECKING:  # Type checkers keep the signature that the fields give.

        def __init__(self, **values):
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise refusal(error, type(self)) from None

    @classmethod
    def among(cls, flags: Mapping[str, Any]) -> Self:
        """From those of a command's flags that are its own."""
        return cls(**{name: flags[name] for name in cls.model_fields if name in flags})


class Benefit(Terms):
    amount: float = setting(1.0, "AMOUNT", "Each payment, or the sum assured.", gt=0)
    term: int | None = setting(
        None, "YEARS", "Years of benefit, after any deferral. Default: for life.", ge=0, le=150
    )
    deferred: int = setting(0, "YEARS", "Years before the benefit starts.", ge=0, le=150)
    increase: float = setting(0.0, "AMOUNT", "Added to the amount after each year of benefit.")
    growth: Rate = setting(0.0, "RATE", "Yearly growth of the amount, as a fraction.")

    @model_validator(mode="after")
    def _check_growth(self) -> Self:
        if self.increase and self.growth:
            raise InputError(say("errors/pricing.increase_or_growth"))
        return self


class Payments(Terms):
    frequency: int = setting(1, "COUNT", "Payments a year.", ge=1, le=365)
    timing: Timing = setting("advance", "advance|arrears", "Paid at each period's start, or end.")
    approximation: Approximation = setting(
        "two-term", "two-term|uniform-deaths", "How payments within a year are valued."
    )


class Cover(Terms):
    kind: Kind | None = setting(
        None,
        "whole-life|term|endowment|pure-endowment",
        "The kind of insurance. `insurance` takes term if --term is given, or else whole-life.",
    )
    claims_paid: Literal["year-end", "mid-year"] = setting(
        "year-end", "year-end|mid-year", "When in the year of death the sum is paid."
    )


class Guarantee(Terms):
    guarantee: int = setting(
        0, "YEARS", "Once payments start, they last this long in any case.", ge=0, le=150
    )


class Annuity(Guarantee, Payments, Benefit):
    """`amount`, paid `frequency` times a year to a life that is alive, or under its `guarantee`."""

    @model_validator(mode="after")
    def _check_guarantee(self) -> Self:
        if self.term is not None and self.guarantee > self.term:
            raise InputError(say("errors/valuation.long_guarantee", term=self.term))
        return self


class Insurance(Cover, Benefit):
    """`amount`, paid on death, on survival to the end of the term, or on either."""

    @property
    def cover(self) -> Kind:
        """The `kind`, or with none given: term if there is a `term`, and otherwise whole life."""
        return self.kind or ("whole-life" if self.term is None else "term")

    @model_validator(mode="after")
    def _check_term(self) -> Self:
        if self.cover == "whole-life" and self.term is not None:
            raise InputError(say("errors/pricing.whole_life_has_no_term"))
        if self.cover != "whole-life" and self.term is None:
            raise InputError(say("errors/pricing.needs_term", cover=self.cover))
        return self


Contract = Annuity | Insurance
