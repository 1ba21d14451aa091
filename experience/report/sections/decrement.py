"""The report on one exit."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from experience.decrements.measure import ExitRates
from experience.decrements.rates import prefix_of
from experience.language import Message, Text, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import (
    Absent,
    Block,
    Bullets,
    Column,
    Finding,
    Report,
    Section,
    Table,
    column,
    label,
    ratio_columns,
)
from experience.report.results import Extract
from experience.report.sections import exit_rates
from experience.report.sections.data import audit_blocks, reconciliation_blocks
from experience.report.sections.exit_rates import heading
from experience.version import __version__

_MOST_LINES = 4
_MOST_OUTCOMES = 30


@dataclass(frozen=True, eq=False)
class ExitStudy:
    name: str
    checksum: str | None
    extract: Extract
    event: Sequence[str]
    # As `Outcomes.frame`.
    outcomes: pl.DataFrame
    rates: ExitRates
    assumption: Message | None
    # The probability and the tolerance of full credibility.
    standard: tuple[float, float]
    whole_periods: bool
    notes: Sequence[Message]
    warnings: Sequence[Message]


def decrement_report(study: ExitStudy) -> Report:
    found, period, used = study.rates, study.extract.period, study.extract.counts.used
    segments, title = exit_rates.segment_blocks(found, "rates"), say("decrement.segments")
    footer: list[Text] = [say("page.made_by", version=__version__)]
    if study.checksum:
        footer.append(say("page.checksum", file=study.name, checksum=study.checksum))
    findings = [
        Finding(say("decrement.how_many"), _totals(found)),
        Finding(say("decrement.any_spike"), _features(found)),
    ]
    if study.assumption:
        findings.append(Finding(say("decrement.as_assumed"), _ratios(found, study.assumption)))
    return Report(
        title=say("decrement.title", event=study.event, file=study.name),
        subtitle=say("page.subtitle", used=used, **vars(period.window))
        if period.dated
        else say("decrement.subtitle_undated", used=used),
        findings=findings,
        warnings=study.warnings,
        parts=[
            Section("rates", say("decrement.rates"), exit_rates.duration_blocks(found, "rates")),
            Section("segments", title, segments)
            if segments
            else Absent(title, say("decrement.segments_need")),
            _comparison(found, study.assumption),
            _data(study),
            _method(study),
        ],
        footer=footer,
        data=[("rates", found.table)],
    )


def _totals(found: ExitRates) -> list[Message]:
    total, period = found.total.row(0, named=True), found.cells.period
    rates = {name: exit_rates.in_words(q) for name, q in total.items() if "q" in name.split("_")}
    values = {**total, **rates, "q_yearly": 1 - (1 - total["q"]) ** 12}
    lines = [say(f"decrement.total_{period}", **values)]
    if total.get("amount_q") is not None:
        lines.append(say("decrement.total_amounts", **values))
    return lines


def _features(found: ExitRates) -> list[Message]:
    """A segment's own say more than those of the whole, which are a blend of theirs."""
    own = [feature for feature in found.features if feature.levels]
    whole = [feature for feature in found.features if not feature.levels]
    features = own if 0 < len(own) <= _MOST_LINES or not whole else whole
    largest = sorted(features, key=lambda f: -abs(f.q - f.without))[:_MOST_LINES]
    lines = [exit_rates.feature_line(found, f) for f in features if f in largest]
    if len(features) > len(lines) or (own and features is whole):
        lines.append(say("decrement.more_features"))
    return lines or [say("decrement.no_features")]


def _ratios(found: ExitRates, assumption: Message) -> list[Message]:
    total, lines = found.total.row(0, named=True), []
    for weight, prefix in (("lives", ""), ("amounts", "amount_")):
        if total.get(f"{prefix}ratio") is not None:
            own = {
                n: total[prefix + n] for n in ("ratio", "ratio_low", "ratio_high", "credibility")
            }
            multiple = total[f"{prefix}q_credible"] / total[f"{prefix}q_expected"]
            weighed = say(f"decrement.{weight}")
            lines.append(say("decrement.ratio_line", weight=weighed, multiple=multiple, **own))
    values = {"events": total["events"], "expected": total["expected"], "assumption": assumption}
    return [say("decrement.expected_line", **values), *lines]


def _comparison(found: ExitRates, assumption: Message | None) -> Section | Absent:
    title = say("decrement.comparison")
    if assumption is None:
        return Absent(title, say("decrement.comparison_needs"))
    (name, clock), prefix = exit_rates.clock(found), prefix_of(found.weight)
    rates, rate = found.by_duration, exit_rates.rate_format(found)
    drawn = rates.filter(pl.col("annual_exposure") >= exit_rates.FEWEST_DRAWN)
    ratio, low, high = (drawn[prefix + own] for own in ("ratio", "ratio_low", "ratio_high"))
    points = Series(label("ratio"), drawn[name], ratio, "points", low, high)
    weight = say(f"decrement.{found.weight}")
    panel = Panel(
        say("decrement.ratios", weight=weight),
        clock,
        label("ratio"),
        [points],
        y_format=".0%",
        levels=[1],
    )
    caption = say("decrement.comparison_caption", assumption=assumption)
    blocks: list[Block] = [Chart("comparison", title, caption, [panel])] if drawn.height > 1 else []
    columns = {
        "events": heading("actual", ",.0f"),
        "expected": heading("expected", ",.1f"),
        **dict(zip(("ratio", "ratio_low", "ratio_high"), ratio_columns(), strict=True)),
        "q": Column("q", rate),
        "q_expected": heading("assumed", rate),
        "credibility": Column(say("credibility.z"), ".0%"),
        "q_credible": heading("q_credible", rate),
    }
    rows = rates.select(name, *(prefix + own for own in columns)).rows()
    headings, note = [Column(clock, "d"), *columns.values()], say("decrement.comparison_note")
    blocks.append(Table(panel.title, headings, rows, note, folded=len(rows) > 30))
    return Section("comparison", title, blocks)


def _data(study: ExitStudy) -> Section:
    outcomes = study.outcomes.sort(pl.col("fate") != "event", maintain_order=True)
    rows = [
        (value or None, say(f"codes.{meaning}"), say(f"decrement.fate_{fate}"), records)
        for fate, meaning, value, records in outcomes.head(_MOST_OUTCOMES).iter_rows()
    ]
    columns = [heading("value"), column("read_as"), heading("counted_as"), column("records", ",d")]
    blocks: list[Block] = [
        *([Bullets(reasons)] if (reasons := study.extract.period.reasons) else []),
        Table(say("decrement.outcomes"), columns, rows, say("decrement.outcomes_note")),
        *reconciliation_blocks(study.extract),
    ]
    if study.notes:
        blocks += [say("data.assumed"), Bullets(study.notes)]
    return Section("data", say("data.title"), [*blocks, *audit_blocks(study.extract)])


def _method(study: ExitStudy) -> Section:
    covered, segments = study.extract.exit_day_covered, study.rates.cells.segments
    probability, tolerance = study.standard
    rules = [
        say("method.window"),
        say("method.exit_covered" if covered else "method.exit_not_covered"),
        say("decrement.method_exposure"),
        say("decrement.method_whole" if study.whole_periods else "decrement.method_cut"),
        *[say("decrement.method_age")] * ("age" in segments),
        *[say("decrement.method_year")] * ("year" in segments),
        say("decrement.method_intervals"),
        say("decrement.method_credibility", probability=probability, tolerance=tolerance),
        say("decrement.method_smoothing"),
    ]
    return Section("method", say("method.title"), [Bullets(rules), say("decrement.method_rerun")])
