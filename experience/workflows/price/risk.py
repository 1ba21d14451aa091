"""`experience price risk`."""

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from experience.arrays import Floats
from experience.language import lives_of, say
from experience.pricing.blocks import policy_blocks, portfolio_blocks
from experience.pricing.monte_carlo import simulate_blocks
from experience.pricing.quote_options import Partner, Scenarios
from experience.pricing.risk import Risk
from experience.report.document import Block
from experience.report.sections.price import density_chart, risk_table, sources_table
from experience.workflows.price.assumptions import Flags, interest_from, interest_summary, refuse
from experience.workflows.price.policies import policy_from, policy_summary
from experience.workflows.price.portfolio import READING, uniform_from
from experience.workflows.price.quote import Quote, Remarks
from experience.workflows.price.table_errors import table_errors

if TYPE_CHECKING:
    from experience.projection.projected import Projection

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)

_ENOUGH_IN_TAIL = 25
_FOR_A_PORTFOLIO = [
    *("column", "code", "grouped", "benefit"),
    *(name for group in READING for name in group.model_fields),
]


@dataclass(frozen=True, eq=False)
class _FittedAges:
    """A projection whose older ages move as its last fitted age does, with no extrapolation."""

    projection: "Projection"

    @property
    def last_year(self) -> int:
        return self.projection.last_year

    def simulate_ratios(self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int) -> Floats:
        fitted = np.minimum(ages, self.projection.history.ages[-1])
        return self.projection.simulate_ratios(fitted, years, paths, seed)


def price_risk(source: Path | None, flags: Flags) -> Quote:
    remarks, options = Remarks(), Scenarios.among(flags)
    if not Partner.among(flags).model_fields_set:
        refuse(flags, ["second_age_sd"], say("errors/price.needs_second"))
    if not options.history:
        refuse(flags, ["history_years"], say("errors/price.needs_history"))
    if source is None:
        refuse(flags, _FOR_A_PORTFOLIO, say("errors/price.for_a_portfolio"))
        policy, sex = policy_from(flags, remarks)
        interest = interest_from(flags, remarks)
        blocks, table, paths = policy_blocks(policy), flags["table"], 100_000
        lives = {sex: (policy.table, policy.second.table if policy.second else None)}
        about = policy_summary(policy, sex) | interest_summary(interest)
    else:
        why = say("errors/price.for_one_policy")
        refuse(flags, ["sex", "age", "select", "amount", "increase", "kind", "claims_paid"], why)
        book = uniform_from(source, flags, remarks)
        groups, basis = book.groups, book.basis
        groups = groups.filter(basis.covers(groups["sex"].to_numpy(), groups["age"].to_numpy()))
        blocks = portfolio_blocks(groups, book.contract, basis)
        table, interest, paths = book.table, book.interest, 10_000
        seconds = {sex: second.table for sex, second in basis.seconds.items()}
        lives = {sex: (own, seconds.get(sex)) for sex, own in basis.tables.items()}
        about = {**book.summary, "records": book.found.total.lives}
        if (drawn := sum(len(block.draws) for block in blocks)) < groups.filter(
            pl.col("amount") != 0
        )["lives"].sum():
            remarks.assume(say("pricing.pooled", lives=book.found.total.lives, drawn=drawn))
    longevity = _longevity(options, remarks)
    errors = table_errors(str(table), lives, options.table_deaths, flags, remarks)
    run = partial(
        simulate_blocks, interest=interest, paths=options.paths or paths, seed=options.seed
    )
    others = partial(
        run,
        blocks,
        interest_sd=options.interest_sd,
        second_age_sd=options.second_age_sd,
        longevity=longevity,
    )
    risk, sources = others(table_errors=errors), {}
    if errors:
        # With no life drawn, each path has the value expected on its own table.
        alone = run([replace(block, draws=np.zeros(0)) for block in blocks], table_errors=errors)
        sources = {"misestimation": alone, "others": others(), "together": risk}
    return _quote(risk, sources, options, about, remarks)


def _longevity(options: Scenarios, remarks: Remarks) -> _FittedAges | None:
    if not options.history:
        remarks.assume(say("pricing.no_longevity"))
        return None
    from experience.projection.forecast import fit_projection
    from experience.projection.options import ProjectionOptions
    from experience.projection.reading import read_history

    remarks.inputs += map(Path, options.history)
    fitting = ProjectionOptions(years=options.history_years)
    projection = fit_projection(read_history(options.history, fitting), fitting)
    years, lives = projection.history.years, lives_of(projection.history.sex)
    span = {"first": int(years[0]), "last": int(years[-1])}
    remarks.assume(say("pricing.longevity", model=projection.name, lives=lives, **span))
    remarks.warn(*projection.warnings)
    return _FittedAges(projection)


def _quote(
    risk: Risk,
    sources: dict[str, Risk],
    options: Scenarios,
    about: dict[str, Any],
    remarks: Remarks,
) -> Quote:
    level, paths = options.level, len(risk.values)
    measures = {
        "mean": risk.mean,
        "standard_deviation": risk.standard_deviation,
        "value_at_risk": risk.value_at_risk(level),
        "tail_value_at_risk": risk.tail_value_at_risk(level),
        "minimum_capital": risk.minimum_capital(level),
    }
    quantiles = {at: risk.value_at_risk(at) for at in QUANTILES}
    remarks.assume(say("pricing.paths", paths=paths, seed=options.seed))
    if options.interest_sd:
        remarks.assume(say("pricing.random_interest", sd=options.interest_sd))
    if options.second_age_sd:
        remarks.assume(say("pricing.random_age", sd=options.second_age_sd))
    if paths * (1 - level) < _ENOUGH_IN_TAIL:
        wanted = math.ceil(_ENOUGH_IN_TAIL / (1 - level))
        remarks.warn(say("pricing.thin_tail", count=paths * (1 - level), wanted=wanted))
    apart = {
        name: {
            "standard_deviation": own.standard_deviation,
            "minimum_capital": own.minimum_capital(level),
        }
        for name, own in sources.items()
    }
    summary = {
        "value": risk.premium,
        "level": level,
        **{name: own._asdict() for name, own in measures.items()},
        "variance": risk.variance,
        "quantiles": [{"level": at, **own._asdict()} for at, own in quantiles.items()],
        "sources": {
            name: {measure: own._asdict() for measure, own in figures.items()}
            for name, figures in apart.items()
        }
        or None,
        "paths": paths,
        "seed": options.seed,
        **about,
    }
    density = pl.DataFrame(dict(zip(("value", "share"), risk.density(), strict=True)))
    blocks: list[Block] = [risk_table(risk, level, measures, quantiles)]
    blocks += [sources_table(risk, apart)] if apart else []
    blocks.append(density_chart(risk, level))
    return Quote("risk", blocks, summary, remarks, {"density": density})
