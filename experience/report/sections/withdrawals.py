"""Withdrawal rates by policy year."""

from experience.analysis.analyse import Analysis
from experience.language import say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Absent, Block, Section, Table, column, label

_FEWEST_YEARS_DRAWN = 30


def withdrawals_section(found: Analysis) -> Section | Absent:
    rates, title = found.withdrawals, say("withdrawals.title")
    if rates is None:
        return Absent(title, say("withdrawals.needs"))
    blocks: list[Block] = []
    drawn = rates.filter(rates["exposure"] >= _FEWEST_YEARS_DRAWN)
    if drawn.height > 1:
        points = Series(
            title, drawn["duration"], drawn["rate"], "points", drawn["low"], drawn["high"]
        )
        panel = Panel(title, label("duration"), label("rate"), [points], y_format=".2%")
        caption = say("withdrawals.caption", years=_FEWEST_YEARS_DRAWN)
        blocks.append(Chart("withdrawals", say("withdrawals.rates"), caption, [panel]))
    formats = {"duration": "d", "exposure": ",.1f", "withdrawals": ",.0f"}
    columns = [column(name, formats.get(name, ".2%")) for name in rates.columns]
    note = say("withdrawals.note")
    blocks.append(Table(say("withdrawals.rates"), columns, rates.rows(), note, bool(blocks)))
    return Section("withdrawals", title, blocks)
