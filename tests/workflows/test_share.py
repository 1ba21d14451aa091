"""What a copy for forwarding keeps, leaves out and refuses."""

import json
import re
import shutil
import zipfile

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.language import say
from experience.workflows.output.provenance import sealed
from experience.workflows.share.blanking import blanked
from tests.support import ROOT

VERSION_1 = ROOT / "tests/cases/synthetic_study_v1"


def summary_of(folder):
    return json.loads((folder / "summary.json").read_bytes())


def bytes_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def text_of(folder):
    texts = []
    for path in folder.iterdir():
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                texts += [book.read(name).decode() for name in book.namelist()]
        else:
            texts.append(path.read_text("utf-8"))
    return " ".join(texts)


def grouped(**more):
    """Synthetic men, whose exposure dwindles to under a year at 99."""
    ages = np.arange(60, 100)
    exposure = 3000 * 0.8 ** (ages - 60)
    deaths = np.random.default_rng(1).poisson(exposure * 0.02 * 1.1 ** (ages - 60))
    rows = pl.DataFrame({"age": ages, "exposure": exposure, "deaths": deaths})
    return rows.with_columns(sex=pl.lit("male"), **more)


@pytest.fixture
def original(sample_output, tmp_path):
    # Beside the sample's own folder, from which its study file gives paths.
    return shutil.copytree(sample_output, tmp_path / "study")


def test_the_copy_has_the_studys_own_tables_and_figures(cli, original, sample_study):
    before = bytes_of(original)
    outcome = cli("share", original)
    copy = original.with_name("study-shared")
    assert outcome.status == 0
    assert bytes_of(original) == before
    tables = {"table.csv", "table_male.xml", "table_female.xml"}
    made = {"cells.csv", "amounts.csv", "actual_to_expected.csv", "summary.json", "study.xlsx"}
    assert bytes_of(copy).keys() == {*tables, *made, "report.html"}
    assert all(bytes_of(copy)[name] == before[name] for name in tables)

    signed, shared = summary_of(original), summary_of(copy)
    assert all(shared[key] == signed[key] for key in ("totals", "records", "window", "verdict"))
    assert shared["portfolio"]["bridge"] == signed["portfolio"]["bridge"]
    for key in ("actual_to_expected", "interval"):
        assert [r[key] for r in shared["comparison"]] == [r[key] for r in signed["comparison"]]
    small = (sample_study.cells.observed()["exposure"] < 10).sum()
    counts = shared["sharing"]["cells"]
    assert counts["before"] - counts["kept"] >= small > 0
    assert f"merged into {counts['merged']:,}" in outcome.out
    assert "rejected.csv, study.toml" in outcome.out
    assert "United Nations" in (copy / "report.html").read_text("utf-8")

    for weight, figures in (("lives", ["ratio", "low", "high"]), ("amounts", ["ratio"])):
        row = {"weight": weight, "sex": "male", "by": "age", "level": "70-74"}
        own, rounded = (
            pl.read_csv(f / "actual_to_expected.csv").filter(**row)[figures].row(0)
            for f in (original, copy)
        )
        assert rounded == pytest.approx(own, abs=0.005)
    amounts = pl.read_csv(copy / "amounts.csv")
    assert (amounts.height, shared["sharing"]["withheld"]) == (11, [])
    for name in ("amount_exposure", "amount_deaths"):
        assert amounts[name].sum() == pytest.approx(sample_study.cells.frame[name].sum())

    first = bytes_of(copy)
    assert cli("share", original).status == 0
    assert bytes_of(copy) == first


def test_whatever_a_study_gains_stays_out_of_the_copy(original, tmp_path):
    summary, secret = summary_of(original), "PX70002Q"
    summary["lapses"] = summary["totals"]["oldest"] = summary["portfolio"]["largest"] = secret
    summary["comparison"][0]["table"] = f"/home/{secret}/table.csv"
    known = say("graduation.oldest_left_out", age=109, years=0.4321).text()
    summary["warnings"] = [f"Policy {secret} is odd.", known]
    summary["notes"] = [secret]
    for name in ("lapses.csv", "table_lapses.csv", "report.html"):
        (original / name).write_text(secret)
    with (original / "study.toml").open("a") as file:
        file.write(f"# {secret}\n")
    del summary["files_sha256"]
    files = {name: held for name, held in bytes_of(original).items() if name != "summary.json"}
    (original / "summary.json").write_text(json.dumps(sealed(summary, files, "summary.json")))

    copy = xp.share(original).write(tmp_path / "copy")
    text = text_of(copy)
    assert not re.search(f"{secret}|<script|sample_data|{re.escape(str(tmp_path))}", text)
    unknown, passed_on = summary_of(copy)["warnings"]
    assert unknown == say("share.unknown").text()
    assert "…" in passed_on
    assert not re.search(r"\d", passed_on)
    assert {"lapses.csv", "table_lapses.csv"} < set(summary_of(copy)["sharing"]["files_left_out"])


@pytest.mark.parametrize(("stored", "asked"), [("en", "es"), ("es", "en")])
def test_a_warning_keeps_only_the_catalogues_words(stored, asked):
    said = {"lives": say("codes.female"), "ratio": 7.31, "table": "Ana Pérez"}
    text = say("verdict.heavy", **said).text(stored)
    expected = say("verdict.heavy", **said | {"ratio": "[…]", "table": "[…]"}).text(asked)
    assert blanked(text, stored).text(asked) == expected
    assert "Ana Pérez" in blanked(text, stored, ["Ana Pérez"]).text(asked)


def test_a_folder_of_format_1_is_shared(tmp_path):
    copy = xp.share(VERSION_1, lang="es", min_exposure=25).write(tmp_path / "copy")
    assert (copy / "table.csv").read_bytes() == (VERSION_1 / "table.csv").read_bytes()
    cells = pl.read_csv(copy / "cells.csv", infer_schema_length=None)
    assert cells["exposure"].min() >= 25
    assert cells["deaths"].sum() == 102
    assert len(summary_of(copy)["warnings"]) == len(summary_of(VERSION_1)["warnings"])
    assert "Acerca de esta copia" in (copy / "report.html").read_text("utf-8")
    assert (copy / "actual_to_expected.csv").is_file()


def test_grouped_data_keep_their_bands_and_segments(tmp_path):
    first = pl.col("age") // 5 * 5
    rows = grouped().group_by("sex", age=pl.format("{}-{}", first, first + 4)).sum()
    north = rows.with_columns(zone=pl.lit("=north"))
    south = rows.with_columns(pl.col("exposure") / 4, pl.col("deaths") // 4, zone=pl.lit("south"))
    study = xp.graduate(pl.concat([north, south]), by=["zone"], method="gompertz")
    copy = xp.share(study.write(tmp_path / "study"))
    # At 85-89 the south has 9.5 years, and from 95 both have under 6.
    assert copy.cells["age", "zone"].rows()[-3:] == [
        *(("80-84", "south"), ("85-89", "(merged)"), ("90+", "(merged)"))
    ]
    assert copy.cells["exposure"].sum() == pytest.approx(1.25 * rows["exposure"].sum())
    assert "'=north" in (copy.write(tmp_path / "copy") / "cells.csv").read_text()


@pytest.mark.parametrize(("ages", "is_shared"), [("60-99", False), ("60-80", True)])
def test_a_whittaker_table_is_shared_only_where_no_age_was_merged(ages, is_shared, tmp_path):
    study = xp.graduate(grouped(), method="whittaker", ages=ages)
    copy = xp.share(study.write(tmp_path / "study")).write(tmp_path / "copy")
    assert bool(list(copy.glob("table*"))) == is_shared
    assert ("Whittaker" in str(summary_of(copy)["sharing"]["withheld"])) != is_shared


@pytest.mark.parametrize(("scale", "is_shared"), [(0.5, True), (0.0005, False)])
def test_a_class_needs_enough_lives_for_its_table(scale, is_shared, tmp_path):
    few = grouped(smoker=pl.lit("Y")).with_columns(
        pl.col("exposure") * scale,
        (pl.col("deaths") * scale).ceil() * (pl.col("age") < 62 + 99 * scale),
    )
    rows = pl.concat([grouped(smoker=pl.lit("N")), few], how="vertical_relaxed")
    folder = xp.graduate(rows, tables_by="smoker").write(tmp_path / "study")
    copy = xp.share(folder).write(tmp_path / "copy")
    tables = {p.name for p in folder.glob("table*") if "uncertainty" not in p.name}
    assert {p.name for p in copy.glob("table*")} == (tables if is_shared else set())


def test_one_large_amount_is_not_shown(tmp_path):
    large = 1e6 * (pl.col("age") == 70)
    rows = grouped(
        amount_exposure=100 * pl.col("exposure"),
        amount_squared_exposure=1e4 * pl.col("exposure"),
        amount_deaths=100 * pl.col("deaths") + large,
        amount_squared_deaths=1e4 * pl.col("deaths") + large**2,
    )
    study = xp.graduate(rows, method="gompertz")
    copy = xp.share(study.write(tmp_path / "study")).write(tmp_path / "copy")
    assert not (copy / "amounts.csv").exists()
    assert set(pl.read_csv(copy / "actual_to_expected.csv")["weight"]) == {"lives"}
    assert "outweighs" in summary_of(copy)["sharing"]["withheld"][0]


@pytest.mark.parametrize("is_moved", [True, False])
def test_ratios_are_not_made_on_a_table_that_has_changed(is_moved, tmp_path):
    table = tmp_path / "private" / "reserving.csv"
    table.parent.mkdir()
    rates = pl.DataFrame({"age": range(50, 111)}).with_columns(
        qx=0.005 * 1.09 ** (pl.col("age") - 50)
    )
    rates.write_csv(table)
    study = xp.graduate(grouped(), references=[str(table)], method="gompertz")
    folder = study.write(tmp_path / "study")
    assert "private" not in text_of(xp.share(folder).write(tmp_path / "copy"))
    assert (tmp_path / "copy/actual_to_expected.csv").exists()
    table.unlink() if is_moved else rates.with_columns(pl.col("qx") * 0.9).write_csv(table)
    copy = xp.share(folder).write(tmp_path / "copy")
    assert not (copy / "actual_to_expected.csv").exists()
    assert summary_of(copy)["sharing"]["withheld"] == [say("share.no_ratios").text()]


@pytest.mark.parametrize("name", ["cells.csv", "table_male.xml", "summary.json", "study.toml"])
def test_an_edited_study_is_refused(name, cli, original):
    path = original / name
    path.write_text(path.read_text("utf-8").replace("2004", "2005"), "utf-8")
    outcome = cli("share", original, "--out", "copy")
    assert (outcome.status, name in outcome.err) == (2, True)


def test_other_refusals(cli, tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "study")
    before = bytes_of(folder)
    assert cli("share", folder, "--out", "copy").status == 0
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/policies.csv").write_text("id")
    for arguments, words in (
        ((folder, "--out", folder), "never changed"),
        ((folder, "--out", folder / "copy"), "never changed"),
        ((folder, "--out", "mine"), "policies.csv"),
        ((folder, "--min-exposure", "2000"), "--where"),
        ((folder, "--min-exposure", "9000", "--lang", "es"), "demasiado pequeño"),
        ((folder, "--min-exposure", "0"), "--min-exposure"),
        (("copy",), "is a copy"),
        (("mine",), "not a study"),
    ):
        outcome = cli("share", *arguments)
        assert (outcome.status, words in outcome.err) == (2, True), outcome.err
    assert bytes_of(folder) == before


def test_a_study_of_another_exit_is_refused_by_name(tmp_path):
    lives = xp.sample(tmp_path, lives=500, kind="life").with_name("synthetic_policies.csv")
    folder = xp.decrement(lives, event="lapse").write(tmp_path / "lapses")
    with pytest.raises(xp.InputError, match=r"only studies of deaths.*single policies"):
        xp.share(folder)
