"""The first screen of a copy: the study's own figures, as its summary stored them."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from experience.language import Message, joined, say
from experience.language.rounding import WHOLE_PERCENT, Estimate
from experience.pricing.bridge import STEPS, Bridge, Step
from experience.report.document import label
from experience.report.first_screen import Figure, Reading
from experience.report.sections.money import money_figure
from experience.report.sections.share.copy import Copy
from experience.tables.life_table import PENSION_AGE


def copy_figures(copy: Copy) -> list[Figure]:
    """As in the study, an unusable one shows only its A/E."""
    found = [_on_file(copy) or _ratio(copy)]
    if not (copy.verdict and copy.verdict.level == "unusable"):
        fits = copy.figures.get("graduation") or {}
        found += [_expectancy(fits), _own_weight(fits), _money(copy)]
    return [figure for figure in found if figure and figure.readings]


def stored_bridge(copy: Copy) -> Bridge | None:
    book = copy.figures.get("portfolio") or {}
    if tuple(own["step"] for own in book.get("bridge", ())) != STEPS:
        return None
    steps = tuple(Step(**own) for own in book["bridge"])
    return Bridge(steps, _ends(book["best_estimate"]["interval"]))


def _ends(interval: Sequence[float | None] | None) -> tuple[float, float] | None:
    low, high = interval or (None, None)
    return None if low is None or high is None else (low, high)


def _ratio(copy: Copy) -> Figure | None:
    if not (rows := copy.in_use):
        return None
    readings = [
        Reading.of(label(row["sex"]), Estimate(ratio, _ends(row["interval"]), percent=True))
        for row in rows
        if (ratio := row["actual_to_expected"]) is not None
    ]
    table, notes = rows[0]["name"], [joined([say(f"overview.by_{rows[0]['weight']}"), "."], "")]
    notes += [say("overview.benchmark", table=table)] * (not copy.has_table_in_use)
    return Figure(say("overview.ratio", table=table), readings, notes, "comparison")


def _on_file(copy: Copy) -> Figure | None:
    """A file's own expected deaths are its table in use, unless another was chosen."""
    if copy.has_table_in_use or not (rows := copy.figures.get("expected_in_file")):
        return None
    readings = [
        Reading.of(
            joined([say(f"overview.by_{row['weight']}"), row["column"]], ", "),
            Estimate(row["ratio"], _ends([row["low"], row["high"]]), percent=True),
        )
        for row in rows
    ]
    return Figure(say("overview.ratio_on_file"), readings)


def _expectancy(fits: Mapping[str, Any]) -> Figure:
    readings = []
    for sex, fit in fits.items():
        own = fit.get("headline")
        if not own and (life := fit.get("best_estimate_life_at_65")):  # an early release's
            own = {**life, "age": PENSION_AGE, "until": None, "value": life["years"]}
        if own:
            key = "share.dying" if own["until"] else "overview.at_age"
            name = say(key, lives=label(sex), age=own["age"], until=own["until"])
            estimate = Estimate(own["value"], _ends(own["interval"]), percent=bool(own["until"]))
            readings.append(Reading.of(name, estimate))
    return Figure(say("overview.expectancy"), readings, [say("share.expectancy_note")], "table")


def _own_weight(fits: Mapping[str, Any]) -> Figure:
    readings = [
        Reading(say("overview.at_age", lives=label(sex), age=age), WHOLE_PERCENT.of(weight))
        for sex, fit in fits.items()
        for age, weight in (fit.get("own_weight") or {}).items()
    ]
    return Figure(say("overview.own_weight"), readings, [say("overview.borrows")])


def _money(copy: Copy) -> Figure | None:
    if not (book := copy.figures.get("portfolio")):
        return None
    end = date.fromisoformat(book["date"])
    basis = [say("portfolio.basis", lives=book["records"], end=end, interest=book["interest"])]
    basis += _benefit(book)
    if not ((bridge := stored_bridge(copy)) and copy.in_use):
        value = Estimate(book["value"], _ends(book.get("value_interval")))
        return Figure(say("overview.money"), [Reading.of(say("table.proposed"), value)], basis)
    scale = book["best_estimate"]["improvement"]
    basis.append(
        say("portfolio.improvement", scale=scale) if scale else say("portfolio.no_improvement")
    )
    return money_figure(bridge, copy.in_use[0]["name"], basis, in_use=copy.has_table_in_use)


def _benefit(book: Mapping[str, Any]) -> list[Message]:
    key = "share.assumed" if book.get("benefit_assumed") else "share.benefit"
    kind = say(key, kind=say(f"pricing.means_{book['benefit']}"))
    net = [say("share.net")] * book["net_of_premiums"]
    return [say("share.own_terms") if book["own_terms"] else kind, *net]
