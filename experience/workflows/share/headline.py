"""The figures of summary.json that a copy keeps: those of the whole book, or of a whole sex."""

from collections.abc import Collection, Mapping
from typing import Any

from experience.exposure.merging.options import MergingOptions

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


def headline(
    summary: Mapping[str, Any], hidden: Collection[str], least: MergingOptions
) -> dict[str, Any]:
    """`hidden` are the sexes whose amounts may not be shown."""
    found: dict[str, Any] = _kept(summary, _KEPT)
    for row in found.get("comparison", ()):
        if row["weight"] == "amounts" and row["sex"] in hidden:
            row |= {"actual_to_expected": None, "interval": None}
    if ratios := summary.get("expected_in_file"):
        wholes = [r for r in ratios if not r["by"] and not (hidden and r["weight"] == "amounts")]
        found["expected_in_file"] = _kept(wholes, _keys("column weight ratio low high"))
    for sex, fit in found.get("graduation", {}).items():
        # At every age, the weights would trace the exposure.
        if weights := summary["graduation"][sex].get("own_weight"):
            age = str(fit["headline"]["age"])
            fit["own_weight"] = {age: weights[age]}
    if book := found.get("portfolio"):
        book["own_terms"] = bool(summary["portfolio"].get("terms"))
        found["portfolio"] = book if book["records"] >= least.min_lives else None
    return found


def _kept(value: Any, keys: Kept) -> Any:
    if isinstance(value, Mapping):
        return {key: _kept(value[key], keys[key]) for key in value if key in keys}
    return [_kept(item, keys) for item in value] if isinstance(value, list) else value
