"""summary.json: a study's figures for other programs. docs/outputs.md describes each key."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from experience.lag.distribution import LagDistribution
from experience.results import Counted, Results
from experience.version import __version__

if TYPE_CHECKING:
    from experience.analysis.comparison import Comparison
    from experience.graduation.fit import Fit

SUMMARY_VERSION = 1

_TOTALS = ("days", "exposure", "deaths", "withdrawals", "deaths_completed", "exposure_completed")


def summarise(counted: Counted, results: Results | None = None) -> dict[str, Any]:
    extract, lang = counted.extract, counted.settings.lang
    sums = {} if counted.cells.rates_only else counted.cells.sums().row(0, named=True)
    reporting = extract.period.reporting if extract else None
    summary = {
        "format_version": SUMMARY_VERSION,
        "version": __version__,
        "input": {"name": counted.name, "sha256": counted.checksum},
        "records": asdict(extract.counts) if extract else None,
        "window": asdict(extract.period.window) if extract else None,
        "totals": {name: sums.get(name) for name in _TOTALS},
        "lag": _lag(reporting.deaths) if reporting else None,
        "entry_lag": _lag(reporting.entries) if reporting else None,
        "graduation": _graduations(results) if results else {},
        "comparison": [_comparison(c, results) for c in results.comparisons] if results else [],
        "notes": [
            n.text(lang) for n in (*counted.notes, *(extract.period.reasons if extract else ()))
        ],
        "warnings": [warning.text(lang) for warning in (results or counted).warnings],
    }
    return dict(plain(summary))


def plain(value: Any) -> Any:
    """The value in JSON's own types. A number that is not finite becomes null."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, date) else value


def to_json(summary: Mapping[str, Any]) -> bytes:
    return (json.dumps(plain(summary), indent=2, ensure_ascii=False) + "\n").encode()


def _lag(lag: LagDistribution | None) -> dict[str, float] | None:
    if lag is None:
        return None
    return {
        "mean_months": lag.mean_months,
        "median_months": lag.median_months,
        "plain_mean_months": lag.plain_mean_months,
        "events": lag.events,
    }


def _graduations(results: Results) -> dict[str, Any]:
    return {
        sex: {
            **_fit(found.fit),
            "fitted_ages": found.fitted_ages,
            "base_year": found.table.base_year,
            "at_65": asdict(results.values[sex]) if sex in results.values else None,
            "candidates": [_fit(fit) for fit in found.candidates],
            "failures": {method: str(reason) for method, reason in found.failures.items()},
        }
        for sex, found in results.graduations.items()
    }


def _fit(fit: "Fit") -> dict[str, Any]:
    return {
        "method": fit.method,
        "formula": fit.formula,
        "parameters": fit.parameters,
        "standard_errors": fit.standard_errors,
        "deviance": fit.deviance,
        "aic": fit.aic,
        "chi_square": fit.chi_square,
        "residual_degrees": fit.residual_degrees,
        "r_squared": fit.r_squared,
    }


def _comparison(found: "Comparison", results: Results) -> dict[str, Any]:
    line = asdict(found.on_observed) if found.on_observed else {}
    return {
        "table": found.key,
        "name": found.name,
        "sex": found.sex,
        "actual": found.actual,
        "expected": found.expected,
        "actual_to_expected": found.actual_to_expected,
        "interval": found.interval,
        "mean_relative_difference": found.mean_relative_difference,
        **{name: line.get(name) for name in ("a", "b", "r_squared")},
        "on_graduated": asdict(found.on_graduated) if found.on_graduated else None,
        "at_65": asdict(found.values) if found.values else None,
        "closest": results.closest.get(found.sex) is found,
    }
