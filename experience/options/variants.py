"""Settings for the tables derived from a study's own."""

from experience.options.base import Options


class VariantOptions(Options):
    pass
