import hashlib
import json
import shutil

import polars as pl
import pytest

import experience as xp
from experience.workflows.output.provenance import sealed
from tests.support import CASES

V1 = CASES / "synthetic_study_v1"
EXTRACT = "synthetic_policies.csv.gz"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A study whose window is found from the data, and whose table in use is a file."""
    home = tmp_path_factory.mktemp("signed")
    for name in (EXTRACT, "table.csv"):
        shutil.copy(V1 / name, home)
    xp.study(home / EXTRACT, references=[home / "table.csv"], method="gompertz").write(home / "out")
    return home


@pytest.fixture
def home(made, tmp_path):
    return shutil.copytree(made, tmp_path / "moved")


def state(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def kinds(found):
    return {(own["kind"], own["name"]) for own in found.summary()["differences"]}


def replace_in(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def reseal(folder, change):
    """As if the study had written another summary."""
    summary = json.loads((folder / "summary.json").read_bytes())
    names = [name for name in summary.pop("files_sha256") if name != "summary.json"]
    change(summary)
    summary = sealed(summary, {name: folder / name for name in names}, "summary.json")
    (folder / "summary.json").write_text(json.dumps(summary))


def test_a_moved_study_holds_to_the_byte_and_is_not_touched(home, cli):
    (home / "out" / "rejected.csv").unlink()
    before = state(home / "out")
    outcome = cli("verify", home / "out", "--json")
    found = json.loads(outcome.out)
    assert (outcome.status, found["holds"], found["identical"]) == (0, True, True)
    assert "rejected.csv" in found["notes"][0]
    assert state(home / "out") == before


def test_edited_and_lost_files_are_named(home, cli):
    replace_in(home / "out" / "report.html", "<h1>", "<h1>Approved: ")
    (home / "out" / "table_male.xml").unlink()
    outcome = cli("verify", home / "out", "--lang", "es")
    assert outcome.status == 1
    assert "Archivo editado: report.html" in outcome.out
    assert "Falta el archivo table_male.xml" in outcome.out
    assert "Cifras distintas" not in outcome.out


def test_changed_inputs_are_named_with_the_figures_that_they_move(home):
    rows = pl.read_csv(home / EXTRACT, infer_schema=False)
    rows.slice(1).write_csv(home / "fewer.csv")
    replace_in(home / "table.csv", "\nmale,", "\n\nmale,")
    found = xp.verify(home / "out", input=home / "fewer.csv")
    assert not found
    assert {("input", EXTRACT), ("input", "table.csv"), ("figures", "cells.csv")} <= kinds(found)
    assert hashlib.sha256((home / "fewer.csv").read_bytes()).hexdigest() in found.differences[0]
    assert "records.read is 3000 in the folder and 2999 in the rerun" in str(found)


@pytest.mark.parametrize(
    ("version", "key", "holds"),
    [("0.0.9", "a", True), ("0.0.9", "expected", False), (xp.__version__, "a", False)],
)
def test_another_release_may_restate_a_diagnostic_but_no_result(home, version, key, holds):
    def change(summary):
        summary["version"] = version
        summary["comparison"][0][key] += 0.5

    reseal(home / "out", change)
    found = xp.verify(home / "out")
    assert (found.holds, found.identical) == (holds, False)
    assert f"comparison[0].{key} is" in str(found)
    assert ("made with experience 0.0.9" in str(found)) == (version == "0.0.9")


def test_a_folder_of_format_1_holds_until_a_rate_is_edited(tmp_path):
    stored = shutil.copytree(V1, tmp_path / "stored")
    found = xp.verify(stored)
    assert found.holds and any("no checksums" in note for note in found.notes)
    table = pl.read_csv(stored / "table.csv")
    is_edited = (pl.col("sex") == "male") & (pl.col("age") == 70)
    table.with_columns(pl.col("qx") * (1 + 0.001 * is_edited)).write_csv(stored / "table.csv")
    found = xp.verify(stored)
    assert kinds(found) == {("figures", "table.csv")}
    assert "qx (male, 70)" in found.differences[0]


def test_the_cells_of_a_frame_are_verified_on_that_frame(tmp_path):
    rows = pl.read_csv(V1 / EXTRACT)
    folder = xp.expose(rows).write(tmp_path / "cells")
    assert xp.verify(folder, input=rows).identical
    with pytest.raises(xp.InputError, match="input=frame"):
        xp.verify(folder)


def test_a_study_of_another_exit_is_verified_too(tmp_path):
    folder = xp.decrement(V1 / EXTRACT, event="withdrawal").write(tmp_path / "lapses")
    assert xp.verify(folder).identical
    replace_in(folder / "study.toml", 'period = "year"', 'period = "month"')
    assert {("file", "study.toml"), ("figures", "rates.csv")} <= kinds(xp.verify(folder))


@pytest.mark.parametrize(
    ("lost", "said"),
    [(EXTRACT, "--input"), ("out/study.toml", "no study.toml"), ("out/summary.json", "no summary")],
)
def test_what_cannot_be_checked_is_refused(home, cli, lost, said):
    (home / lost).unlink()
    outcome = cli("verify", home / "out")
    assert outcome.status == 2
    assert said in outcome.err
