import html
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx

import experience as xp
from experience.cli import console
from experience.language import say
from experience.report.html import to_html
from experience.report.layout import lay_out
from tests.support import CASES

pytestmark = pytest.mark.xdist_group("report")

AGES = np.arange(60, 95)
RATES = 0.012 * 1.1 ** (AGES - 65)


def first_screen(page):
    return page[page.index('<section id="findings"') :].split("</section>")[0]


def unfolded(page):
    """The text that shows before anything is opened."""
    kept = re.sub(r"</summary>.*?</details>", "", first_screen(page), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", kept)).split())


def commands(page):
    return [html.unescape(own) for own in re.findall("<code>(.*?)</code>", first_screen(page))]


def numbers(*messages):
    """Those of a figure and its range, in units."""
    text = " ".join(own.text() for own in messages).replace("−", "-").replace(",", "")
    scale = 1e6 if "million" in text else 0.01 if "%" in text else 1
    return [scale * float(own) for own in re.findall(r"-?[\d.]+", text)]


def assert_reads(reading, value, interval):
    reach = min(abs(value - end) for end in interval)
    assert numbers(reading.value, reading.range) == approx([value, *interval], abs=reach / 6)


def grouped(multiple=1.0, **more):
    rows = {"sex": "male", "age": AGES, "exposure": 2000.0}
    return pl.DataFrame(
        rows | {"deaths": np.round(2000 * np.minimum(multiple * RATES, 0.9))} | more
    )


def test_the_four_figures_are_the_summarys_rounded(sample_study):
    summary = sample_study.summary()
    ratio, life, weight, money = sample_study._report.figures
    for place, sex in enumerate(("male", "female")):
        compared, fitted = summary["comparison"], summary["graduation"][sex]
        own = next(c for c in compared if (c["table"], c["sex"]) == ("gam-71", sex))
        assert_reads(ratio.readings[place], own["actual_to_expected"], own["interval"])
        own = fitted["best_estimate_life_at_65"]
        assert_reads(life.readings[place], own["years"], own["interval"])
        assert numbers(weight.readings[place].value) == approx(
            [fitted["own_weight"]["65"]], abs=0.005
        )
    best, held = summary["portfolio"]["best_estimate"], summary["portfolio"]["bridge"][0]["value"]
    assert_reads(money.readings[0], best["value"], best["interval"])
    assert money.readings[1].name.text() == "Shortfall on GAM-71"
    assert_reads(money.readings[1], -best["surplus"], [end - held for end in best["interval"]])
    assert best["value"] != round(best["value"])


def test_the_bridge_adds_up_or_says_that_it_does_not(sample_study):
    bridge = sample_study._report.bridge
    *parts, total = (numbers(row.amount)[0] for row in bridge.rows)
    steps = [own["change"] for own in sample_study.summary()["portfolio"]["bridge"]]
    assert parts == approx([change for change in steps if change], abs=5e6)
    assert (sum(parts) == total) == (bridge.note is None)


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_first_screen_is_short_with_no_flag_or_long_sum(written, lang):
    text = unfolded(written.page(lang).read_text(encoding="utf-8"))
    assert not re.search(r"--[a-z]|\d[,.]\d{3}[,.]\d{3}", text)
    assert len(text.split()) < 400


@pytest.mark.parametrize("lang", ["en", "es"])
def test_flags_stand_only_in_commands(written, lang):
    page = written.page(lang).read_text(encoding="utf-8")
    prose = re.sub(r"(?s)<(script|style|code)\b.*?</\1>|<[^>]+>", " ", page)
    assert re.findall(r".{0,40}--[a-z].*", prose) == []


def test_the_page_rounds_every_sum_and_the_workbook_keeps_it(sample, sample_study):
    for lang in ("en", "es"):
        page = sample.page(lang).read_text(encoding="utf-8")
        prose = re.sub(r"(?s)<(script|style)\b.*?</\1>|<[^>]+>", " ", page)
        assert re.findall(r"\d(?:[,.]\d{3}){2,}(?![,.]\d)", prose) == []
    value = sample_study.summary()["portfolio"]["bridge"][0]["value"]
    impact = sample.page("en").read_text(encoding="utf-8").split('<section id="impact"')[1]
    assert f"<td>{round(value, -7) / 1e6:,.0f} million</td>" in impact
    book = openpyxl.load_workbook(sample.workbook("en"), read_only=True)
    cells = [c for own in book if "bridge" in own.title for row in own.values for c in row]
    assert approx(value, abs=0.01) in cells


def test_every_bar_of_the_bridge_is_named(sample_study):
    (chart,) = (own for own in sample_study._report.charts() if own.key == "bridge")
    for lang in ("en", "es"):
        assert list(lay_out(chart.panels[0], lang).x.ticks) == list(range(6))


def test_the_terminal_sets_a_warnings_command_apart_and_it_runs_as_pasted(cli):
    flags = ["--end", "2030-12-31", "--as-of", "2021-12-31", "--out", "my out"]
    done = cli("study", CASES / "extracts/clean.csv", *flags)
    before, steps = done.err.split("What to try next:\n")
    assert "after the extract" in before and "--" not in before + done.out
    purpose, command, *_ = steps.splitlines()
    assert purpose == "  To end the window where deaths are known:"
    again = cli(*shlex.split(command)[1:])
    assert again.status == 0 and "after the extract" not in again.err
    assert again.out.endswith(f"{Path('my out/what-if/report.html')}\n")


def test_three_warnings_show_and_none_is_lost(sample, capsys, sample_study):
    warnings = [say("checks.warn_far_exits", count=count) for count in range(101, 106)]
    report = replace(sample.report, warnings=warnings, minor=[])
    page = to_html(report, "en").decode()
    assert re.findall(r"(\d+) records have an exit", unfolded(page)) == ["101", "102", "103"]
    assert "2 more points to check before signing" in unfolded(page)
    assert first_screen(page).count("records have an exit") == 5
    console.show_study(sample_study._counted, report, "en")
    out, err = capsys.readouterr()
    assert err.count("Warning:") == 3 and "2 more warnings" in err
    assert len(out.splitlines()) < 25 and "Shortfall on GAM-71" in out


def test_a_warning_that_reads_alike_for_both_sexes_is_said_once():
    rows = [grouped(level, sex=sex).head(15) for sex, level in (("male", 9.0), ("female", 9.001))]
    rows[1] = rows[1].with_columns(exposure=2000.5)
    warnings = xp.graduate(pl.concat(rows), references=["gam-83"], method="gompertz").warnings
    (said,) = (own for own in warnings if "far from any reference" in own)
    assert "for men and women" in said


def test_the_workbook_and_the_notebook_open_with_the_figures(sample, sample_study):
    rows = list(openpyxl.load_workbook(sample.workbook("en"), read_only=True)["Findings"].values)
    money = sample.report.figures[3].readings[0].line.text()
    assert rows[1][0] == "Verdict" and any(money in line for _, line in rows)
    steps = [line for question, line in rows if question == "What to try next"]
    assert [own.split("\n")[1] for own in steps] == commands(sample.page("en").read_text("utf-8"))
    assert not any("--" in line for _, line in rows if line not in steps)
    assert money in sample_study._repr_html_()


def test_with_no_amounts_the_money_is_the_change_in_an_annuity():
    study = xp.graduate(grouped(), references=["gam-83"], interest=0.02)
    (reading,) = study._report.figures[3].readings
    new, old = (
        xp.annuity(own, age=65, interest=0.02)
        for own in (study.tables["male"], xp.load_table("gam-83", "male"))
    )
    # The interval, by drawing tables from the errors that the study states.
    table, errors = study.tables["male"], study._results.graduations["male"].errors
    shifts = np.random.default_rng(1).standard_normal((4000, errors.shape[1])) @ errors.T
    alive = np.cumprod(((1 - table.qx) ** np.exp(shifts))[:, 65 - table.first_age :], axis=1)
    drawn = (1 + alive @ 1.02 ** -np.arange(1.0, alive.shape[1] + 1)) / old - 1
    assert_reads(reading, new / old - 1, np.quantile(drawn, [0.025, 0.975]))
    assert study._report.bridge is None
    assert ["--unisex"] not in [step.arguments for step in study._report.advice]


def test_rates_alone_have_no_ratio_of_deaths():
    report = xp.graduate(pl.DataFrame({"age": AGES, "rate": RATES}))._report
    text = unfolded(to_html(report, "en").decode())
    assert "Graduated rates as a share of GAM-71" in text and "only a benchmark" in text
    assert "A/E on" not in text


def test_an_unusable_study_shows_only_its_evidence(write, tmp_path):
    study = xp.graduate(write(grouped(12).head(15).write_csv()), references=["gam-83"])
    assert [len(figure.readings) for figure in study._report.figures] == [1, 0, 0, 0]
    page = (study.write(tmp_path / "out") / "report.html").read_text(encoding="utf-8")
    assert "too heavy to believe" in unfolded(page) and "--" not in unfolded(page)
    assert commands(page)[0] == "experience graduate study.toml --reference TABLE --out what-if"


def test_a_command_runs_as_pasted_whatever_the_names_hold(cli, write, monkeypatch):
    column = "broker's zone; $HOME"
    rows = [grouped(level, **{column: zone}) for zone, level in (("a", 1.0), ("b", 1.4))]
    path = write(pl.concat(rows).write_csv(), "my data.csv")
    flags = ["--reference", "gam-83", "--by", column]
    # A study file of the user's own, beside which the resolved one takes another name.
    folder = write("# mine", "my report/study.toml").parent
    assert cli("graduate", path, *flags, "--out", folder).status == 0
    signed = (folder / "report.html").read_bytes()
    (command,) = (own for own in commands(signed.decode()) if "--tables-by" in own)
    monkeypatch.chdir(folder)
    program, *arguments = shlex.split(command)
    assert (program, cli(*arguments).status) == ("experience", 0)
    assert set(pl.read_csv("what-if/table.csv")[column]) >= {"a", "b"}
    tried = json.loads((folder / "what-if" / "summary.json").read_bytes())
    assert tried["comparison"][0]["table"] == "gam-83"
    assert (folder / "report.html").read_bytes() == signed


def test_a_command_mends_the_warning_that_gave_it(cli, tmp_path, monkeypatch):
    flags = ["--end", "2030-12-31", "--as-of", "2021-12-31", "--lang", "es", "--out", "out"]
    assert (
        "después de la fecha del extracto" in cli("study", CASES / "extracts/clean.csv", *flags).err
    )
    monkeypatch.chdir(tmp_path / "out")
    command = commands((tmp_path / "out/report.html").read_text(encoding="utf-8"))[0]
    again = cli(*shlex.split(command)[1:])
    assert again.status == 0 and "después de la fecha del extracto" not in again.err


def test_six_suggestions_show_and_the_rest_are_folded_again(sample):
    shown, folded = first_screen(sample.page("en").read_text("utf-8")).split("more suggestions")
    assert shown.count("<code>") == 6
    assert shown.endswith(f"<summary>{folded.count('<code>')} ")


def test_a_report_gives_no_rate_on_days_of_exposure_and_names_what_it_averaged():
    rows = grouped(0.5, exposure=np.where(AGES < 94, 2000, 0.003)).drop("sex")
    rows = rows.with_columns(pl.col("deaths") * (pl.col("age") < 94))
    sections = {own.key: own.blocks for own in xp.graduate(rows)._report.sections}
    *_, full, thin = sections["rates"][-1].rows
    assert full[-3] == approx(rows["deaths"][-2] / 2)
    assert thin[1:] == (94, 0.003, 0, None, None, None)
    source = sections["method"][-1].rows[0][-1]
    assert "soa:818" in str(source) and "soa:817" in str(source)


def test_the_distance_to_the_closest_table_is_a_factor():
    rates = -np.log1p(-xp.load_table("gam-83", "male").q_at(AGES))
    rows = grouped(exposure=1e6, deaths=np.round(1e6 * rates / 2))
    sections = xp.graduate(rows, references=["gam-83"], method="multiple")._report.sections
    (closest,) = (own.blocks[0] for own in sections if own.key == "comparison")
    assert "by a factor of 2.00" in closest.text()
