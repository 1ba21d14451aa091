"""Mortality experience studies: a policy extract in, a report and a graduated table out.

Names load on first use, so that the command line starts without any numeric library.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from experience.errors import InputError
from experience.version import __version__

if TYPE_CHECKING:
    from experience.exposure.cells import Cells
    from experience.extract_study import Exposure, expose
    from experience.pricing.annuities import annuity
    from experience.simulation import sample
    from experience.study import Study, graduate, study
    from experience.tables.life_table import LifeTable
    from experience.tables.references import load_table

__all__ = [
    "Cells",
    "Exposure",
    "InputError",
    "LifeTable",
    "Study",
    "__version__",
    "annuity",
    "expose",
    "graduate",
    "load_table",
    "sample",
    "study",
]

_HOMES = {
    "Cells": "exposure.cells",
    "Exposure": "extract_study",
    "LifeTable": "tables.life_table",
    "Study": "study",
    "annuity": "pricing.annuities",
    "expose": "extract_study",
    "graduate": "study",
    "load_table": "tables.references",
    "sample": "simulation",
    "study": "study",
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'experience' has no attribute {name!r}")
        return getattr(import_module(f"experience.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing experience.study would otherwise put the module in the function's place.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
