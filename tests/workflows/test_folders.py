"""No run destroys a file that it did not write, that was edited, or that it reads."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import experience as xp
from experience.workflows.output.folder import write_results
from tests.support import CASES, ROOT, WINDOW_FLAGS

CLEAN = CASES / "extracts" / "clean.csv"
ABOUT = {"format_version": 1, "version": "0", "inputs": []}


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def assert_refused(cli, words, *command, folder="out"):
    before, outcome = contents(folder), cli(*command, "--out", folder)
    assert (outcome.status, words in outcome.err, "--out" in outcome.err) == (2, True, True)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("table.csv", "study absent.csv"),
        ("cells.csv", "expose absent.csv"),
        ("seriatim.parquet", "expose absent.csv --seriatim"),
        ("study.xlsx", "graduate absent.csv"),
        ("lag.csv", "lag absent.csv"),
        ("report.html", "diff absent absent"),
        ("parameters.csv", "project absent.csv"),
        ("values.csv", "tables show absent.csv"),
        ("table.csv", "tables unisex absent.csv"),
        ("table.xlsx", "tables extend absent.csv"),
        ("summary.json", "price annuity --table absent.csv"),
        ("table.csv", "tables export gam-83 --format csv"),
    ],
)
def test_a_users_file_stops_a_command_before_its_input_is_opened(name, command, cli, write):
    write("mine", f"out/{name}")
    assert_refused(cli, name, *command.split())


def test_another_programs_summary_deletes_nothing(cli, write):
    write("mine", "out/notes.txt")
    write(json.dumps({"files": ["notes.txt", "summary.json"]}), "out/summary.json")
    assert_refused(cli, "summary.json", "expose", CLEAN)


@pytest.mark.parametrize("name", ["a.csv", "gone.csv", "summary.json"])
def test_an_edited_result_is_neither_replaced_nor_left_among_new_ones(name, tmp_path):
    write_results(tmp_path, {"a.csv": b"0\n", "gone.csv": b"0\n"}, ABOUT, [])
    written = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(written.replace(b'"0"', b'"1"').replace(b"0\n", b"1\n"))
    with pytest.raises(xp.InputError, match=f"'{name}', edited since"):
        write_results(tmp_path, {"a.csv": b"2"}, ABOUT, [])
    (tmp_path / name).write_bytes(written.replace(b"\n", b"\r\n"))
    write_results(tmp_path, {"a.csv": b"2"}, ABOUT, [])
    assert contents(tmp_path).keys() == {"a.csv", "summary.json"}


def test_an_edited_study_file_stays_beside_the_resolved_one(tmp_path):
    write_results(tmp_path, {"study.toml": b"a = 1"}, ABOUT, [], "study")
    (tmp_path / "study.toml").write_text("a = 2")
    write_results(tmp_path, {"study.toml": b"a = 3"}, ABOUT, [], "study")
    assert [contents(tmp_path)[f"study{n}.toml"] for n in ("", ".resolved")] == [b"a = 2", b"a = 3"]


@pytest.fixture
def first_release(tmp_path):
    return shutil.copytree(
        CASES / "synthetic_study_v1", tmp_path / "out", copy_function=shutil.copyfile
    )


def test_a_folder_of_the_first_release_takes_a_rerun(first_release, cli):
    assert cli("expose", CLEAN, "--out", "out").status == 0
    listed = json.loads((first_release / "summary.json").read_text())["files"]
    assert listed == ["cells.csv", "rejected.csv", "study.toml", "summary.json"]
    assert contents("out").keys() == {*listed, "synthetic_policies.csv.gz"}


def test_edits_in_a_folder_of_the_first_release_are_noticed(first_release, cli):
    table = first_release / "table.csv"
    table.write_text(table.read_text().replace("male,70,0.0", "male,70,0.1", 1))
    later = table.stat().st_mtime + 60
    os.utime(first_release / "table_male.xml", (later, later))
    assert_refused(cli, "'table.csv', 'table_male.xml', edited", "expose", CLEAN)


@pytest.mark.parametrize(
    "table",
    [
        "out/table.csv#male#base=2000",
        "out/table_male.xml,table_female.xml",
        "gam-83#scale=out/table.csv",
    ],
)
def test_a_reference_is_an_input(table, first_release, cli):
    assert_refused(cli, "replace the input", "study", CLEAN, "--reference", table)


def test_each_input_has_its_own_default_folder(cli, write):
    for name in ("policies.2023.csv", "policies.2024.csv", "policies.2024.csv"):
        assert cli("expose", write(CLEAN.read_bytes(), name)).status == 0
    assert {path.name for path in Path("reports").iterdir()} == {"policies.2023", "policies.2024"}
    outcome = cli("expose", write(CLEAN.read_bytes(), "other/policies.2024.csv"))
    assert (outcome.status, "another input" in outcome.err) == (2, True)


def test_a_pattern_never_takes_in_the_results(cli, write):
    write(CLEAN.read_bytes(), "a.csv")
    runs = []
    for _ in range(2):
        assert (
            cli(
                "expose",
                "*.csv",
                "--out",
                ".",
                "--seriatim",
                "--seriatim-format",
                "csv",
                *WINDOW_FLAGS,
            ).status
            == 0
        )
        runs.append(json.loads(Path("summary.json").read_text()))
    assert all(runs[0][key] == runs[1][key] for key in ("input", "records", "totals"))


def test_an_export_and_a_sample_replace_only_their_own(cli, write):
    for name in ("gam-71", "gam-83"):
        assert cli("tables", "export", name, "--out", "out").status == 0
    Path("out/.experience-export.json").unlink()  # as the first release left it
    assert cli("tables", "export", "gam-71", "--sex", "male", "--out", "out").status == 0
    assert not Path("out/table_female.xml").exists()
    write("edited", "out/table.csv")
    assert_refused(cli, "edited since", "tables", "export", "gam-83")

    assert [cli("sample", "made", "--lives", n).status for n in (10, 20)] == [0, 0]
    mine = write("mine", "made/synthetic_policies.csv")
    assert (cli("sample", "made", "--lives", 10).status, mine.read_text()) == (2, "mine")


def test_runs_at_the_same_time_do_not_mix(tmp_path):
    def run(number):
        files = dict.fromkeys(["a.csv", "b.csv", f"only_{number}.csv"], str(number).encode())
        write_results(tmp_path / "out", files, ABOUT, [])

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(run, range(40)))
    found = contents(tmp_path / "out")
    assert json.loads(found.pop("summary.json"))["files"] == sorted([*found, "summary.json"])
    assert len(set(found.values())) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_stop_waits_for_a_swap_and_leaves_no_copy(name, tmp_path):
    script = f"""if True:
        import pathlib, signal
        from experience.engine.scratch import scratch_folder, undisturbed
        signal.signal(signal.{name}, signal.SIG_DFL)
        folder = scratch_folder()
        pathlib.Path(folder.name, "extract").write_text("private")
        with undisturbed():
            signal.raise_signal(signal.{name})
            print("finished", flush=True)
        print("went on")"""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (-getattr(signal, name), "finished\n")
    assert not list(tmp_path.iterdir())
