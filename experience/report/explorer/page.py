"""Renders the explorer as one section of the page, with its own style, data and script."""

from pathlib import Path
from typing import Any

from markupsafe import Markup

from experience.engine.templates import environment
from experience.files.text import FORMULA_START, PLAIN_NUMBER
from experience.language import Language, Message, say, shown
from experience.report.document import label
from experience.report.explorer.cube import Explorer, Scale, Split
from experience.report.layout import PALETTE
from experience.report.ratios import LARGEST_RATIO, THIN_ABOVE, THIN_SPAN, thin_note

_FOLDER = Path(__file__).parent
# They share one scope, and each uses only those before it.
_SCRIPTS = ("poisson", "cells", "words", "table", "axes", "chart", "download", "controls")
# What the script says. It fills in their values itself.
_LABELS = ("exposure", "deaths", "actual", "expected", "ratio", "low", "high", "per_thousand")
_WORDS = (
    *("view", "view_whole", "pair", "lives", "amounts", "only", "all_but", "whole", "no_ratio"),
    *("empty", "total", "chosen", "every", "short_ratio", "rate", "rate_reported", "table_rate"),
    *("actual_amount", "expected_amount", "thousands", "millions", "amount_axis", "log_axis"),
    *("point", "uncovered", "completed", "scattered", "weighted", "largest", "faint", "dashes"),
    *("first_rows", "chart_of"),
)


class _Unfilled(dict[str, object]):
    def __missing__(self, name: str) -> str:
        return f"{{{name}}}"


def explorer_html(explorer: Explorer, lang: Language) -> Markup:
    pages = environment(_FOLDER, autoescape=True)
    pages.filters["text"] = lambda value: shown(value, lang)
    splits = [_split(split, lang) for split in explorer.splits]
    words = {name: shown(label(name), lang) for name in _LABELS}
    words |= {name: shown(Message(f"explorer.{name}", _Unfilled()), lang) for name in _WORDS}
    words["thin"] = shown(thin_note(), lang)
    content = {
        **explorer.packed,
        "splits": splits,
        "references": [own.name for own in explorer.references],
        "words": words,
        "marks": {"thousands": shown(1000, lang, ",")[1], "decimal": shown(0.5, lang)[1]},
        "ratios": {"above": THIN_ABOVE, "span": THIN_SPAN, "largest": LARGEST_RATIO},
        "colours": PALETTE,
        "formula": FORMULA_START,
        "number": PLAIN_NUMBER,
    }
    script = "\n".join((_FOLDER / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    section = pages.get_template("explorer.html").render(
        explorer=explorer, splits=splits, content=content, script=Markup(script), say=say
    )
    return Markup(section)


def _split(split: Split, lang: Language) -> dict[str, Any]:
    found = {"key": split.key, "name": shown(split.name, lang), "count": len(split)}
    if isinstance(split, Scale):
        return {**found, "spans": split.spans}
    if split.key == "sex":
        names = [shown(label(str(sex)), lang) for sex in split.levels]
        return {**found, "levels": names, "stored": split.levels}
    return {**found, "levels": [shown(level, lang) for level in split.levels]}
