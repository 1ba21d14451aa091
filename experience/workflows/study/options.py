"""What a study may ask for on its own graduated table."""

from typing import Self

from pydantic import model_validator

from experience.pricing.options import BlendOptions
from experience.settings.base import Range, Texts, setting
from experience.tables.options import GenerationOptions


class VariantOptions(BlendOptions, GenerationOptions):
    history: Texts = setting(
        (), "FILE", "History from which Lee-Carter gives the scale: a CSV, or two HMD files."
    )
    history_years: Range | None = setting(None, "FIRST-LAST", "Years of the history to fit.")
    history_ages: Range | None = setting(None, "FIRST-LAST", "Ages of the history to fit.")
    unisex: bool = setting(False, "", "Add a unisex table. --male-share or --pivot-age implies it.")
    extend: bool = setting(False, "", "Show the effect of closing at 100, 110, 120 and 125.")

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.improvement and self.history:
            raise ValueError("Give --improvement or --history, and not both")
        if (self.history_years or self.history_ages) and not self.history:
            raise ValueError("--history-years and --history-ages need --history")
        return self
