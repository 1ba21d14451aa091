from types import SimpleNamespace

import pytest

import experience as xp
from experience.report.document import Table
from experience.report.sections.adherence import _noise

pytestmark = pytest.mark.xdist_group("report")


def keys(messages):
    return [message.key for message in messages]


def answers(report):
    return [line for finding in report.answers for line in finding.answer]


def test_sections_follow_the_method(sample):
    assert [section.key for section in sample.report.sections] == [
        *("data", "lag", "rates", "graduation", "table", "comparison", "breakdown"),
        *("credibility", "drivers", "withdrawals", "income", "impact", "method"),
    ]
    tables = [block.title for block in sample.report.sections[1].blocks if isinstance(block, Table)]
    assert "back_test.to_cut_off" in keys(tables)


def test_three_unknown_codes_in_thousands_are_a_minor_point(sample):
    assert keys(sample.report.minor) == keys(sample.report.warnings)
    assert "records.unknown_codes" in keys(sample.report.minor)
    assert sample.report.verdict.level == "sound"


def test_many_unknown_codes_are_not(policies):
    sexes = policies["sex"].clone().scatter(range(5), "X")
    report = xp.study(policies.with_columns(sexes))._report
    assert "records.unknown_codes" in set(keys(report.warnings)) - set(keys(report.minor))


def test_artefacts_are_warnings_and_the_gravest_come_first(french):
    report = french.report
    assert keys(report.warnings[:2]) == ["graduation.incredible", "graduation.odd_years"]
    assert "records.overlaps" in keys(report.minor)
    said = " ".join(own.question.text() for own in report.answers)
    said += " ".join(line.text() for line in answers(report))
    assert "Probability of death" in said
    assert "annuity" not in said and "Life expectancy at" not in said


def test_the_method_tells_only_what_was_done(sample, french):
    for step in (
        "Kaplan-Meier in reversed time",
        "Income bias compares",
        "The best estimate also allows",
    ):
        assert step in sample.page("en").read_text(encoding="utf-8")
        assert step not in french.page("en").read_text(encoding="utf-8")


def test_a_margin_does_not_make_a_table_implausible(write):
    rows = (f"male,{age},10000,{round(150 * 1.1 ** (age - 65))}" for age in range(60, 91))
    grouped = write("\n".join(["sex,age,exposure,deaths", *rows]))
    study = xp.graduate(
        grouped, method="gompertz", margin=0.7, margin_for="annuities", references=["gam-83"]
    )
    at_65 = study.summary()["comparison"][0]["at_65"]["life_expectancy"]
    assert abs(study.tables["male"].life_expectancy(65) - at_65) > 7
    assert "comparison.implausible" not in keys(study._report.warnings)


def test_a_sex_with_no_excess_scatter_is_not_blamed_for_the_widening():
    def said(dispersion):
        fit = SimpleNamespace(dispersion=dispersion, residual_degrees=60, widening=1.2)
        return str(_noise("female", fit))

    assert "not significantly above 1" in said(0.94)
    assert "The cause may be" in said(1.9)
