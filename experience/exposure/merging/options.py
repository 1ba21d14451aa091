"""Settings of `experience share`."""

from experience.settings.base import Options, setting


class MergingOptions(Options):
    min_exposure: float = setting(
        10, "YEARS", "The least exposure on which a figure may rest.", ge=1
    )
    min_lives: int = setting(
        5, "COUNT", "The fewest lives behind a figure, and deaths behind a sum of amounts.", ge=3
    )
