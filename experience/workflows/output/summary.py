"""summary.json: a study's figures for other programs. docs/reference/outputs.md has each key."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from experience.lag.change import LagChange
from experience.lag.distribution import LagDistribution
from experience.language import Language
from experience.report.results import Counted
from experience.version import __version__

SUMMARY_VERSION = 1

_TOTALS = ("days", "exposure", "deaths", "withdrawals", "deaths_completed", "exposure_completed")


def summarise(counted: Counted, lang: Language) -> dict[str, Any]:
    extract = counted.extract
    sums = {} if counted.cells.rates_only else counted.cells.sums().row(0, named=True)
    reporting = extract.period.reporting if extract else None
    movements = extract.roll_forward if extract else None
    summary = {
        "format_version": SUMMARY_VERSION,
        "version": __version__,
        "input": {"name": counted.name, "sha256": counted.checksum},
        "records": asdict(extract.counts) if extract else None,
        "window": asdict(extract.period.window) if extract and extract.period.dated else None,
        "totals": {name: sums.get(name) for name in _TOTALS},
        "lag": _lag(reporting.deaths) if reporting else None,
        "lag_change": _change(reporting.change) if reporting else None,
        "completion_error": counted.cells.completion_error,
        "entry_lag": _lag(reporting.entries) if reporting else None,
        "checks": {check.name: check.count for check in extract.checks} if extract else None,
        "roll_forward": None if movements is None else movements.to_dicts(),
        "graduation": {},
        "comparison": [],
        "notes": [
            n.text(lang) for n in (*counted.notes, *(extract.period.reasons if extract else ()))
        ],
    }
    if not extract:
        summary["grouped_rows"] = {"excluded": counted.excluded_rows}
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


def _change(change: LagChange | None) -> dict[str, Any] | None:
    if change is None:
        return None
    return {"date": change.day, "earlier_mean_months": change.earlier_mean_months}


def _lag(lag: LagDistribution | None) -> dict[str, float] | None:
    if lag is None:
        return None
    return {
        "mean_months": lag.mean_months,
        "median_months": lag.median_months,
        "plain_mean_months": lag.plain_mean_months,
        "events": lag.events,
    }
