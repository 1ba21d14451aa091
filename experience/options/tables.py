"""Settings for the reference tables."""

from experience.options.base import Options, Texts, setting


class TableOptions(Options):
    references: Texts = setting(
        ("gam-71", "gam-83"),
        "TABLE",
        "gam-71, gam-83, soa:ID, soa:MALE,FEMALE or a file. The first is the table in use.",
        min_length=1,
    )
