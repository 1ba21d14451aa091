"""How far the default table, and the money, fall from a known truth. Prints Markdown tables.

Run from the checkout as `python -m benchmarks.accuracy`. `--method simplest`, the default of study
files of format 1, is scored on the same draws. No truth's family is in the prior scored on it.
"""

import argparse
import re
from collections import defaultdict

import numpy as np
import polars as pl

from benchmarks import books
from experience.graduation.ages import ages_studied
from experience.graduation.bayesian.build_prior import learn, published_pairs
from experience.graduation.dating import Timeline
from experience.graduation.options import GraduationOptions
from experience.graduation.sexes import Background, graduate_sexes
from experience.pricing.annuities import annuity
from experience.pricing.basis import Basis
from experience.pricing.book import Book
from experience.pricing.contracts import Annuity
from experience.pricing.dated import Dated
from experience.tables.references import load_reference

AGES, INTEREST = (65, 85), 0.03
STANDARD = load_reference("gam-71")
TIMELINE = Timeline(2005, 2025)


def graduated(cells, method="auto", **known):
    cells, options = ages_studied(cells, None, "synthetic")[0], GraduationOptions(method=method)
    return graduate_sexes(cells, STANDARD, options, "synthetic", background=Background(**known))[0]


def annuity_errors(found, truth):
    def values(table):
        return np.array([annuity(table, age=age, interest=INTEREST) for age in AGES])

    return [values(own.table) / values(truth.tables[sex]) - 1 for sex, own in found.items()]


def value_against_truth(found, truth, in_force):
    """The error of the book's value, and whether its interval holds the truth."""
    book = Book.alike(in_force, Annuity(), INTEREST)
    dated = Dated.at_end(found, TIMELINE.end, "constant-force")
    value, true = (book.value([Basis(own.tables)]) for own in (dated, truth))
    low, high = book.reach([Basis(dated.tables)], lambda _, *at: dated.loadings(None, *at))
    return value / true - 1, low <= true - value <= high


def score(found, truth, cells, scores):
    scores["errors"] += annuity_errors(found, truth)
    for sex, own in found.items():
        low, high = own.expectancy.interval
        scores["life"].append(low <= truth.tables[sex].life_expectancy(65) <= high)
    in_force = cells.frame.select("sex", age=pl.col("age") * 1.0, amount="exposure")
    scores["value"].append(value_against_truth(found, truth, in_force)[1])
    men, women = (found[sex].table.q_at(range(60, 100)) for sex in books.SEXES)
    scores["cross"].append((women > men).any())


def by_age(truths, libraries, runs, rival_runs):
    print("| Book | Deaths a sex | Error, auto | Error, simplest | Covers e65 | Covers value |")
    print("|---|--:|---|---|--:|--:|")
    everything, ratios = defaultdict(list), defaultdict(list)
    for kind, sizes in books.SIZES.items():
        for deaths in sizes:
            scores, random = defaultdict(list), np.random.default_rng(deaths)
            for truth in (own for own in truths if kind in own.kinds):
                for run in range(runs):
                    cells = books.by_age(truth, kind, deaths, random)
                    score(graduated(cells, library=libraries[truth.name]), truth, cells, scores)
                    if run < rival_runs:
                        scores["rival"] += annuity_errors(graduated(cells, "simplest"), truth)
            own, rival = (100 * rms(scores[key] or [[np.nan] * 2]) for key in ("errors", "rival"))
            ratios[kind] += list(own / rival)
            errors = " | ".join(f"{young:.1f} / {old:.1f}" for young, old in (own, rival))
            covers = " | ".join(f"{np.mean(scores[key]):.0%}" for key in ("life", "value"))
            print(f"| {kind.title()} | {deaths:,} | {errors} | {covers} |", flush=True)
            for key in ("life", "value", "cross"):
                everything[key] += scores[key]
    means = {kind: f"{np.exp(np.mean(np.log(own))):.2f}" for kind, own in ratios.items()}
    print(f"\nError over simplest's, as geometric means: {means}")
    print(f"Over all books: { {key: f'{np.mean(own):.1%}' for key, own in everything.items()} }\n")


def through_time(truths, libraries, runs):
    print("| Book | Improvement | Mean error | RMS error | Within 2% | Covers value |")
    print("|---|--:|--:|--:|--:|--:|")
    for kind in ("open", "growing", "closed"):
        for improvement in (0, 0.0125, 0.025):
            found, random = [], np.random.default_rng(round(1e4 * improvement))
            for truth in [own for own in truths if "mature" in own.kinds] * runs:
                cells, in_force = books.through_time(truth, kind, improvement, 20_000, random)
                fitted = graduated(cells, timeline=TIMELINE, library=libraries[truth.name])
                found.append(value_against_truth(fitted, truth, in_force))
            errors, covered = np.transpose(found)
            print(
                f"| {kind.title()} | {improvement:.2%} | {errors.mean():+.1%} | {rms(errors):.1%} "
                f"| {np.mean(np.abs(errors) <= 0.02):.0%} | {covered.mean():.0%} |",
                flush=True,
            )


def rms(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=25, help="for each truth, book and size")
    parser.add_argument("--rival-runs", type=int, default=25, help="of those, for simplest")
    parser.add_argument("--time-runs", type=int, default=8, help="for each truth and trend")
    given, pairs = parser.parse_args(), published_pairs()
    soa, outside = books.soa_truths(), books.outside_truths()
    libraries = {truth.name: None for truth in outside} | {
        truth.name: learn([own for own in pairs if not re.search(truth.family, own.name)])
        for truth in soa
    }
    for truths in filter(None, (soa, outside)):
        print(f"## {', '.join(truth.name for truth in truths)}\n")
        by_age(truths, libraries, given.runs, given.rival_runs)
    through_time(soa, libraries, given.time_runs)


if __name__ == "__main__":
    main()
