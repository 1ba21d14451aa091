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
    from experience.analysis.deciles import income_deficit
    from experience.diff_study import diff
    from experience.exposure.cells import Cells
    from experience.extract_study import Exposure, expose
    from experience.lag_study import reporting_lag
    from experience.options.contracts import Annuity, Insurance
    from experience.pricing.annuities import annuity
    from experience.pricing.basis import Basis
    from experience.pricing.group import group_premium, read_claims
    from experience.pricing.insurances import commutation, insurance
    from experience.pricing.interest import YieldCurve, load_yield_curve
    from experience.pricing.lives import SecondLife
    from experience.pricing.monte_carlo import simulate_policy, simulate_portfolio
    from experience.pricing.policy import Policy
    from experience.pricing.portfolio import value_portfolio
    from experience.pricing.tariffs import UnisexPremium, tariff
    from experience.projection_study import project
    from experience.simulation import sample
    from experience.study import Study, graduate, study
    from experience.table_studies.exporting import export_table
    from experience.table_studies.viewing import compare_tables, show_table
    from experience.tables.generational import GenerationalTable, Improvement
    from experience.tables.library import search_tables
    from experience.tables.life_table import LifeTable
    from experience.tables.references import load_generational, load_table
    from experience.tables.scales import load_improvement
    from experience.variant_studies.extension import extend
    from experience.variant_studies.unisex import unisex

__all__ = [
    "Annuity",
    "Basis",
    "Cells",
    "Exposure",
    "GenerationalTable",
    "Improvement",
    "InputError",
    "Insurance",
    "LifeTable",
    "Policy",
    "SecondLife",
    "Study",
    "UnisexPremium",
    "YieldCurve",
    "__version__",
    "annuity",
    "commutation",
    "compare_tables",
    "diff",
    "export_table",
    "expose",
    "extend",
    "graduate",
    "group_premium",
    "income_deficit",
    "insurance",
    "load_generational",
    "load_improvement",
    "load_table",
    "load_yield_curve",
    "project",
    "read_claims",
    "reporting_lag",
    "sample",
    "search_tables",
    "show_table",
    "simulate_policy",
    "simulate_portfolio",
    "study",
    "tariff",
    "unisex",
    "value_portfolio",
]

_HOMES = {
    "Annuity": "options.contracts",
    "Basis": "pricing.basis",
    "Cells": "exposure.cells",
    "Exposure": "extract_study",
    "GenerationalTable": "tables.generational",
    "Improvement": "tables.generational",
    "Insurance": "options.contracts",
    "LifeTable": "tables.life_table",
    "Policy": "pricing.policy",
    "SecondLife": "pricing.lives",
    "Study": "study",
    "UnisexPremium": "pricing.tariffs",
    "YieldCurve": "pricing.interest",
    "annuity": "pricing.annuities",
    "commutation": "pricing.insurances",
    "compare_tables": "table_studies.viewing",
    "diff": "diff_study",
    "export_table": "table_studies.exporting",
    "expose": "extract_study",
    "extend": "variant_studies.extension",
    "graduate": "study",
    "group_premium": "pricing.group",
    "income_deficit": "analysis.deciles",
    "insurance": "pricing.insurances",
    "load_generational": "tables.references",
    "load_improvement": "tables.scales",
    "load_table": "tables.references",
    "load_yield_curve": "pricing.interest",
    "project": "projection_study",
    "read_claims": "pricing.group",
    "reporting_lag": "lag_study",
    "sample": "simulation",
    "search_tables": "tables.library",
    "show_table": "table_studies.viewing",
    "simulate_policy": "pricing.monte_carlo",
    "simulate_portfolio": "pricing.monte_carlo",
    "study": "study",
    "tariff": "pricing.tariffs",
    "unisex": "variant_studies.unisex",
    "value_portfolio": "pricing.portfolio",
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
