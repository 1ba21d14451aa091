"""The figures of summary.json that a copy keeps: those of the whole book, or of a whole sex."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from experience.exposure.merging.options import MergingOptions
from experience.language import Message, say
from experience.workflows.share.amounts import Secrets

# A key keeps only numbers, text and lists of them, or else the keys named under it.
Kept = Mapping[str, Any]


def _keys(names: str, **nested: Kept) -> Kept:
    return {**{name: {} for name in names.split()}, **nested}


_VALUES = _keys("life_expectancy annuity")
_GRADUATION = _keys(
    "method weight fitted_ages tail base_year",
    margin=_keys("factor"),
    at_65=_VALUES,
    best_estimate_life_at_65=_keys("years interval"),
    headline=_keys("age until value interval"),
)
_KEPT = _keys(
    "",
    input=_keys("name sha256"),
    records=_keys("read used outside_window duplicates rejected excluded"),
    window=_keys("start end as_of"),
    totals=_keys("days exposure deaths withdrawals deaths_completed exposure_completed"),
    graduation=dict.fromkeys(("male", "female", "all"), _GRADUATION),
    # Not `table`, which may be a path.
    comparison=_keys("name sex weight actual_to_expected interval closest", at_65=_VALUES),
    table_trend=_keys("yearly_change interval"),
    portfolio=_keys(
        "date benefit benefit_assumed interest records value value_interval",
        bridge=_keys("step change value"),
        best_estimate=_keys("value interval surplus improvement premiums"),
    ),
)
_FROM_SQUARES = {"interval", "low", "high", "value_interval", "own_weight"}


def headline(
    summary: Mapping[str, Any], secrets: Secrets, least: MergingOptions
) -> tuple[dict[str, Any], list[Message]]:
    """With the reasons for any that are left out to protect an amount."""
    found: dict[str, Any] = _kept(summary, _KEPT)
    for row in found.get("comparison", ()):
        if row["weight"] == "amounts" and row["sex"] in secrets.unrated:
            row |= {"actual_to_expected": None, "interval": None}
    if ratios := summary.get("expected_in_file"):
        wholes = [r for r in ratios if not r["by"]]
        wholes = [r for r in wholes if not (secrets.unrated and r["weight"] == "amounts")]
        found["expected_in_file"] = _kept(wholes, _keys("column weight ratio low high"))
    for sex, fit in found.get("graduation", {}).items():
        # At every age, the weights would trace the exposure.
        if weights := summary["graduation"][sex].get("own_weight"):
            age = str(fit["headline"]["age"])
            fit["own_weight"] = {age: weights[age]}
    if book := found.get("portfolio"):
        book["own_terms"] = bool(summary["portfolio"].get("terms"))
        book["net_of_premiums"] = bool(book.get("best_estimate", {}).get("premiums"))
        found["portfolio"] = book if book["records"] >= least.min_lives else None
    reasons = []
    for leave_out, key in _OMISSIONS:
        before = deepcopy(found)
        leave_out(found, secrets)
        reasons += [say(key)] * (found != before)
    return found, reasons


def _leave_out_fit(found: dict[str, Any], secrets: Secrets) -> None:
    if secrets.in_tables:
        for key in found.keys() & {"table_trend", "portfolio"}:
            found[key] = None
        for fit in found.get("graduation", {}).values():
            for key in fit.keys() & {"at_65", "best_estimate_life_at_65", "headline", "own_weight"}:
                fit[key] = None


def _leave_out_value(found: dict[str, Any], secrets: Secrets) -> None:
    if secrets.in_force:
        found["portfolio"] = None


def _leave_out_bridge(found: dict[str, Any], secrets: Secrets) -> None:
    """Its step for amounts is made from the amounts that died."""
    if secrets.dominated and (book := found.get("portfolio")):
        found["portfolio"] = {k: v for k, v in book.items() if k not in ("bridge", "best_estimate")}


def _leave_out_intervals(found: dict[str, Any], secrets: Secrets) -> None:
    """Those whose width is made from the squared amounts."""
    if not secrets.in_squares:
        return
    book = found.get("portfolio") or {}
    rows = [*found.get("comparison", ()), *found.get("expected_in_file", ())]
    holders = [book.get("best_estimate"), *(row for row in rows if row["weight"] == "amounts")]
    if secrets.by_amounts:
        holders += [book, found.get("table_trend")]
        for fit in found.get("graduation", {}).values():
            holders += [fit, fit.get("headline"), fit.get("best_estimate_life_at_65")]
    for own in filter(None, holders):
        own |= dict.fromkeys(own.keys() & _FROM_SQUARES)


_OMISSIONS = (
    (_leave_out_fit, "share.no_fit"),
    (_leave_out_value, "share.no_value"),
    (_leave_out_bridge, "share.no_bridge"),
    (_leave_out_intervals, "share.no_intervals"),
)


def _kept(value: Any, keys: Kept) -> Any:
    if isinstance(value, Mapping):
        return {key: _kept(value[key], keys[key]) for key in value if key in keys}
    return [_kept(item, keys) for item in value] if isinstance(value, list) else value
