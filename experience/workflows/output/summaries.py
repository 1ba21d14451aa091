"""The keys of summary.json for projections and derived tables."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from experience.pricing.extreme_ages import Closing
from experience.pricing.projection import Assessment
from experience.pricing.unisex import BLENDS, Unisex
from experience.pricing.unisex_mix import Mix
from experience.projection.choice import Choice
from experience.projection.outlook import PERCENTILES, BackTest
from experience.projection.projected import Projection


def model_summary(projection: Projection) -> dict[str, Any]:
    history, model, walk = projection.history, projection.model, projection.walk
    return {
        "method": model.method,
        "fit": model.fit,
        "sex": history.sex,
        "ages": history.ages[[0, -1]],
        "years": history.years[[0, -1]],
        "variance_explained": projection.variance_explained,
        "deviance": projection.deviance,
        "drift": walk.drift[0],
        "volatility": walk.volatility[0],
        "slope_drift": walk.drift[1] if len(walk.drift) > 1 else None,
        "jump_off": projection.options.jump_off,
        "link": model.likelihood.link,
        "likelihood": model.likelihood.name,
        "parameters": model.parameters,
        "cells": int((model.weights > 0).sum()),
        "aic": model.aic(history),
        "long_term_rate": projection.options.long_term_rate,
    }


def _choice(choice: Choice) -> dict[str, Any] | None:
    trials = [asdict(trial) for trial in choice.trials]
    return {"origins": choice.origins, "trials": trials} if trials else None


def assessment_summary(found: Assessment) -> dict[str, Any]:
    projection, second = found.own.projection, found.second
    return {
        "model": model_summary(projection),
        "choice": _choice(found.own.choice),
        "basis": asdict(found.basis),
        "values": [asdict(row) for row in found.views],
        "simulation": {
            "age": found.age,
            "percentiles": PERCENTILES,
            "life_expectancy": found.expectancy_spread,
            "annuity": found.annuity_spread,
        },
        "other_jump_off": asdict(found.other_jump_off),
        "back_test": _back_test(found.own.back_test),
        "second_opinion": None
        if second is None
        else {
            "model": model_summary(second.projection),
            "cohort": asdict(second.value),
            "back_test": _back_test(second.back_test),
        },
        "closing": closing_summary(found.closings),
    }


def closing_summary(closings: Sequence[Closing]) -> list[dict[str, Any]]:
    return [
        {
            "age": row.age,
            "closing_age": row.closing_age,
            **asdict(row.value),
            "years_lost": row.years_lost,
            "annuity_change": row.annuity_change,
            "survivors": row.survivors,
        }
        for row in closings
    ]


def unisex_summary(found: Unisex, mix: Mix | None) -> dict[str, Any]:
    return {
        "blend": found.blend,
        "male_share": found.male_share,
        "mix_from": mix.counted if mix else "given",
        "pivot_age": found.pivot_age,
        "basis": asdict(found.basis),
        "premiums": [
            {
                "age": row.age,
                "male": row.male,
                "female": row.female,
                "fair": row.fair,
                **{blend: row.unisex[blend] for blend in BLENDS},
                **{f"{blend}_gap": row.gap(blend) for blend in BLENDS},
            }
            for row in found.premiums
        ],
    }


def _back_test(test: BackTest | None) -> dict[str, Any] | None:
    if test is None:
        return None
    return {
        "years": test.fan.years[[0, -1]],
        "from_age": test.age,
        "actual_to_expected": test.actual_to_expected,
        "mean_absolute_error": test.error,
        "years_inside_95": test.years_inside,
        "failed": test.failed,
    }
