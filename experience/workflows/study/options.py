"""What a study may ask for on its own graduated table."""

from typing import Self

from pydantic import model_validator

from experience.errors import InputError
from experience.language import say
from experience.pricing.options import BlendOptions
from experience.projection.options import LongTermRate, MethodOrAuto
from experience.settings.base import Range, Texts, setting
from experience.tables.options import GenerationOptions


class VariantOptions(BlendOptions, GenerationOptions):
    history: Texts = setting(
        (), "FILE", "History whose projection gives the scale: a CSV, or two HMD files."
    )
    history_years: Range | None = setting(None, "FIRST-LAST", "Years of the history to fit.")
    history_ages: Range | None = setting(None, "FIRST-LAST", "Ages of the history to fit.")
    history_method: MethodOrAuto | None = setting(
        None, "METHOD", "The history's model, as in `experience project`. Default: auto."
    )
    long_term_rate: LongTermRate | None = setting(
        None, "RATE", "The yearly fall in q to which the history's projection converges."
    )
    unisex: bool = setting(False, "", "Add a unisex table. --male-share or --pivot-age implies it.")
    extend: bool = setting(False, "", "Show the effect of closing at 100, 110, 120 and 125.")

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.improvement and self.history:
            raise InputError(say("errors/workflows.improvement_or_history"))
        if (self.history_years or self.history_ages) and not self.history:
            raise InputError(say("errors/workflows.years_need_history"))
        if (self.history_method or self.long_term_rate is not None) and not self.history:
            raise InputError(say("errors/workflows.method_needs_history"))
        return self
