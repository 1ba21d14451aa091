import hashlib
import json
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from tests.belliard import BELLIARD_RATES
from tests.support import CASES, HEADER, ROOT, WINDOW_FLAGS

CLEAN = CASES / "extracts" / "clean.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_study_writes_the_files_of_the_contract(cli):
    outcome = cli("study", CLEAN, *WINDOW_FLAGS)
    folder = Path("reports/clean")
    assert outcome.out.splitlines()[-1] == str(folder / "report.html")
    assert contents(folder).keys() >= {
        *("report.html", "study.xlsx", "study.toml", "cells.csv", "rejected.csv"),
        *("table.csv", "table_male.xml", "table_female.xml", "summary.json"),
    }
    columns = {
        name: pl.read_csv(folder / f"{name}.csv").columns for name in ("cells", "rejected", "table")
    }
    assert columns["cells"][:7] == [
        "sex",
        "age",
        "year",
        "days",
        "exposure",
        "deaths",
        "withdrawals",
    ]
    assert columns["rejected"][:3] == ["row", "id", "reason"]
    assert columns["table"] == ["sex", "age", "qx", "mx", "lx", "ex", "source", "central_date"]
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["format_version"] == 1
    assert summary["input"]["sha256"] == hashlib.sha256(CLEAN.read_bytes()).hexdigest()
    assert summary["window"] == {"start": "2010-01-01", "end": "2020-12-31", "as_of": "2021-12-31"}
    assert [c["table"] for c in summary["comparison"]] == ["gam-71", "gam-83"] * 2


def test_expose_stops_at_the_cells_and_clears_an_earlier_table(cli):
    cli("study", CLEAN, "--out", "out")
    Path("out/notes.txt").write_text("mine")
    assert cli("expose", CLEAN, "--out", "out").status == 0
    assert contents("out").keys() == {
        "cells.csv",
        "rejected.csv",
        "summary.json",
        "study.toml",
        "notes.txt",
    }


@pytest.mark.parametrize("command", ["study", "graduate"])
def test_the_written_study_file_repeats_the_study(command, cli, write):
    source = CASES / "extracts/spanish_excel.csv" if command == "study" else write(BELLIARD_RATES)
    cli(command, source, "--out", "first", "--method", "logistic", "--ages", "60-79")
    assert cli("study", "first/study.toml", "--out", "second").status == 0
    first, second = contents("first"), contents("second")
    assert all(first.get(n) == second.get(n) for n in ("table.csv", "cells.csv", "study.toml"))


def test_a_flag_wins_over_the_study_file(cli, write):
    write(CLEAN.read_bytes(), "work/policies.csv")
    path = write(
        'input = "policies.csv"\nstart = 2012-01-01\nend = 2015-12-31\n', "work/study.toml"
    )
    before = path.read_bytes()
    cli("expose", path, "--end", "2014-12-31", "--out", "work")
    assert set(pl.read_csv("work/cells.csv")["year"]) == {2012, 2013, 2014}
    assert path.read_bytes() == before
    assert "end = 2014-12-31" in Path("work/study.resolved.toml").read_text()


def test_a_cutoff_flag_wins_over_the_end_in_a_study_file(cli):
    cli("expose", CLEAN, *WINDOW_FLAGS, "--out", "first")
    cli("expose", "first/study.toml", "--cutoff", 24, "--out", "second")
    assert json.loads(Path("second/summary.json").read_text())["window"]["end"] == "2019-12-31"


def test_a_failed_run_leaves_the_earlier_output_whole(cli, monkeypatch):
    cli("study", CLEAN, "--out", "out")
    before = contents("out")
    assert cli("study", CLEAN, "--out", "out", "--ages", "10-20").status == 2

    def locked(self, target, replace=Path.replace):
        if self.name == "new-table.csv":
            raise PermissionError(13, "Permission denied", "table.csv")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    outcome = cli("study", CLEAN, "--out", "out", "--end", "2015-12-31")
    assert (outcome.status, "Close it" in outcome.err) == (2, True)
    assert contents("out") == before


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interruption_or_a_full_disk_leaves_nothing_half_written(failure, cli, monkeypatch):
    cli("expose", CLEAN, "--out", "out")
    before = contents("out")

    def fail(self, content, write=Path.write_bytes):
        write(self, content[:10])
        raise failure

    monkeypatch.setattr(Path, "write_bytes", fail)
    for folder in ("out", "new"):
        assert cli("expose", CLEAN, "--out", folder, "--end", "2015-12-31").status in (2, 130)
    assert contents("out") == before
    assert not Path("new").exists()


def test_a_study_file_of_the_users_is_never_replaced(cli, write):
    mine = write("# mine", "out/study.toml")
    for _ in range(2):
        assert cli("expose", CLEAN, "--out", "out").status == 0
    assert mine.read_text() == "# mine"


def test_the_input_is_never_replaced(cli, write):
    path = write(CLEAN.read_bytes(), "cells.csv")
    assert "replace the input" in cli("expose", path, "--out", ".").err
    assert path.read_bytes() == CLEAN.read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--start", "31/12/2010"], "--start cannot be '31/12/2010': write a date as YYYY-MM-DD"),
        (["--start", "2015-01-01", "--end", "2010-01-01"], "is after --end"),
        (["--start", "1900-01-01", "--end", "1901-01-01"], "Check --start and --end"),
        (["--ages", "old"], "60-79"),
        (["--cutoff", "soon"], "auto, none or a whole number"),
        (["--method", "magic"], "Choose auto"),
        (["--interest", "3"], "0.03 for 3%"),
        (["--column", "born=x"], "'birth_date'"),
        (["--column", "sex=nope"], "no column 'nope'"),
        (["--code", "death"], "equals sign"),
        (["--by", "policy_id"], "expose each life"),
    ],
)
def test_a_bad_setting_names_its_fix(flags, message, cli):
    outcome = cli("study", CLEAN, *flags)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "", "is empty"),
        ("a.csv", HEADER, "no records"),
        ("a.csv.gz", b"\x1f\x8b\x08\x00broken", "damaged"),
        ("a.parquet", b"PAR1broken", "Cannot read a.parquet"),
        ("a.toml", "input = ", "not valid TOML"),
        ("a.toml", 'input = "b.csv"\nstrat = 1', "Did you mean 'start'"),
        ("a.toml", 'input = "b.csv"', "no file"),
        ("a.toml", 'format_version = 9\ninput = "b.csv"', "Upgrade"),
    ],
)
def test_a_bad_file_names_its_fix(name, content, message, cli, write):
    outcome = cli("study", write(content, name))
    assert outcome.status == 2
    assert message in outcome.err


def test_the_committed_sample_is_the_simulators(cli):
    cli("sample", "made")
    assert contents("made") == contents(ROOT / "sample_data")
    assert len(contents("made")["synthetic_policies.csv"]) < 5_000_000


def test_help_loads_no_numeric_library():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "experience", "study", "--help"],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "polars", "duckdb", "scipy", "matplotlib", "pandas"}
