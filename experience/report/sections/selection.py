"""How long underwriting keeps mortality down."""

from experience.analysis.classes import WORN_OFF, Selection
from experience.graduation.strata.tables import Strata
from experience.language import Message, lives_of, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table

# A point with fewer deaths has an interval too wide to draw.
_FEWEST_DRAWN = 5


def selection_section(strata: Strata, found: Selection) -> Section:
    rows, years = found.by_year, strata.select_years
    seen = rows.filter(rows["deaths"] >= _FEWEST_DRAWN)
    band = rows["fitted_low"], rows["fitted_high"]
    series = [
        Series(say("classes.fitted"), rows["policy_year"], rows["fitted"], "line", *band),
        Series(
            say("classes.seen"), seen["policy_year"], seen["ratio"], "points", *seen["low", "high"]
        ),
    ]
    title, year = say("selection.chart"), say("selection.year")
    marks = [(years + 1, say("selection.ultimate"))]
    panel = Panel("", year, say("selection.axis"), series, y_format=".0%", levels=[1], marks=marks)
    blocks: list[Block] = [
        say("selection.intro", years=years),
        *selection_findings(found),
        Chart("selection", title, say("selection.caption"), [panel]),
        *(_listing(strata, level, sex) for sex in strata.whole for level in strata.classes),
    ]
    return Section("selection", say("selection.title"), blocks)


def selection_findings(found: Selection) -> list[Message]:
    each = [
        say(
            "classes.one_ratio",
            level=level,
            ratio=own["fitted"],
            low=own["fitted_low"],
            high=own["fitted_high"],
        )
        for level, own in found.first_year.items()
    ]
    if not each:
        return [_of_whole(found)]
    # Classes that select in opposite ways may leave none to be seen in the whole.
    return [*[_of_whole(found)] * bool(found.lasts_at_least), say("selection.by_class", each=each)]


def _of_whole(found: Selection) -> Message:
    first = found.by_year.select("fitted", "fitted_low", "fitted_high").row(0, named=True)
    if not found.lasts_at_least:
        return say("selection.not_shown", **first)
    years = {"lasts": found.lasts, "least": found.lasts_at_least}
    return say("selection.lasts", near=WORN_OFF, **years, **first)


def _listing(strata: Strata, level: str, sex: str) -> Table:
    found = strata.classes[level][sex]
    table, years = strata.select_table(sex, found.table), range(strata.select_years + 1)
    first, last = found.fitted_ages
    ages = [age for age in range(first, last + 1) if table and age in table.ages and not age % 5]
    lives = say("selection.of_class", lives=lives_of(sex), level=level) if level else lives_of(sex)
    return Table(
        say("selection.listing", lives=lives),
        [
            Column(say("selection.issue_age"), "d"),
            *(Column(str(year + 1), ".3f") for year in years[:-1]),
            Column(say("selection.ultimate"), ".3f"),
        ],
        [(age, *(1000 * table.q([age + t for t in years], years))) for age in ages if table],
        note=say("selection.listing_note"),
        folded=True,
    )
