"""The tests of each graduation, and the surface of a two-dimensional one."""

import numpy as np

from experience.graduation.fit import Fit, Surface, widening_for
from experience.graduation.graduate import Graduation
from experience.language import Message, lives_of, say
from experience.language.rounding import as_p_value
from experience.report.chart import Chart, HeatMap
from experience.report.document import Block, Bullets, Column, Heading, Table, age_group, label

_OUTCOMES = {True: "passed", False: "failed", None: "untested"}


def adherence_blocks(found: dict[str, Graduation]) -> list[Block]:
    blocks: list[Block] = [Heading(say("adherence.heading"))]
    lines = [
        line
        for sex, graduation in found.items()
        for line in (_score(sex, graduation), _noise(sex, graduation.fit))
        if line
    ]
    blocks += [Bullets(lines)] * bool(lines)
    return blocks + [_tests(sex, graduation) for sex, graduation in found.items()]


def surface_blocks(found: dict[str, Graduation]) -> list[Block]:
    panels = [_heat_map(sex, g.fit, g.fit.surface) for sex, g in found.items() if g.fit.surface]
    if not panels:
        return []
    return [Chart("surface", say("graduation.surface"), say("graduation.surface_caption"), panels)]


def _tests(sex: str, found: Graduation) -> Table:
    return Table(
        say("adherence.title", lives=lives_of(sex)),
        [
            Column(say("adherence.test")),
            Column(say("adherence.outcome")),
            Column(label("p_value"), ".3f", as_p_value),
            Column(say("adherence.meaning")),
        ],
        [
            (
                say(f"adherence.{check.name}"),
                say(f"adherence.{_OUTCOMES[check.passed]}"),
                check.p_value,
                check.verdict,
            )
            for check in found.checks
        ],
        note=say("adherence.note") if len(found.checks) > 1 else None,
        folded=all(check.passed is not False for check in found.checks),
    )


def _score(sex: str, found: Graduation) -> Message | None:
    outcomes = [check.passed for check in found.checks if check.passed is not None]
    if not outcomes:
        return None
    return say("adherence.score", lives=label(sex), passed=sum(outcomes), count=len(outcomes))


def _noise(sex: str, fit: Fit) -> Message | None:
    if fit.dispersion is None:
        return None
    key = "overdispersed" if fit.widening > 1 else "not_overdispersed"
    # Sexes that are fitted together share one factor, whichever of them gave cause for it.
    if fit.widening > 1 and widening_for(fit.dispersion, fit.residual_degrees) == 1:
        key = "widened_together"
    return say(f"adherence.{key}", lives=label(sex), dispersion=fit.dispersion, factor=fit.widening)


def _heat_map(sex: str, fit: Fit, surface: Surface) -> HeatMap:
    ages = zip(fit.data.ages.tolist(), fit.data.widths.tolist(), strict=True)
    relative = np.where(surface.exposed, surface.rates / fit.fitted[:, None], np.nan)
    return HeatMap(
        label(sex),
        label(surface.axis),
        label("age"),
        say("graduation.surface_value"),
        surface.columns.tolist(),
        [age if width == 1 else age_group(age, width) for age, width in ages],
        relative,
        centre=1.0,
        reach=min(1.0, float(np.nanmax(np.abs(relative - 1)))),
        format=".0%",
    )
