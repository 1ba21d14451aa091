import json
import os
import subprocess
import sys

import polars as pl
import pytest

import experience as xp
from experience.engine.exact import Summand
from experience.engine.repeatable import fixed_order
from tests.support import (
    END,
    ROOT,
    START,
    WINDOW,
    assert_counted,
    count_day_by_day,
    lives_frame,
    random_lives,
)

IN_PYTHON = """
import sys, experience as xp
xp.study(sys.argv[1], threads=5).write(sys.argv[2])
"""


def test_every_file_is_the_same_whatever_the_threads_seed_and_folder(tmp_path):
    study = xp.sample(tmp_path / "data", lives=15_000)
    study.write_text(study.read_text() + 'seriatim = true\n[signing]\nsigner = "The signer"\n')
    first, second = tmp_path / "first", tmp_path / "elsewhere" / "second"
    command = ["-m", "experience", "study", study, "--threads", "1", "--out", first]
    for arguments, variables in (
        (command, {"PYTHONHASHSEED": "1", "TZ": "Pacific/Kiritimati"}),
        (["-c", IN_PYTHON, study, second], {"PYTHONHASHSEED": "2", "POLARS_MAX_THREADS": "7"}),
    ):
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2", **variables}
        subprocess.run([sys.executable, *arguments], env=environment, cwd=ROOT, check=True)

    one, other = ({path.name: path.read_bytes() for path in f.iterdir()} for f in (first, second))
    assert {name.split(".")[1] for name in one} >= {"html", "xlsx", "parquet", "csv", "xml"}
    # The study file gives the way to its input, and the summary that file's checksum.
    other["study.toml"] = other["study.toml"].replace(b"../../data", b"../data")
    sums = [json.loads(files["summary.json"])["files_sha256"] for files in (one, other)]
    for name in ("study.toml", "summary.json"):
        ours, theirs = (own[name].encode() for own in sums)
        other["summary.json"] = other["summary.json"].replace(theirs, ours)
    assert [name for name in one.keys() | other.keys() if one[name] != other[name]] == []


def test_cells_are_the_same_to_the_last_bit_in_any_order_of_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(pl.Expr, "round_sig_figs", lambda own, _: own)
    xp.sample(tmp_path, lives=4000)
    rows = pl.read_csv(tmp_path / "synthetic_policies.csv", infer_schema=False)
    rows = rows.with_columns(pl.col("annual_pension").cast(pl.Float64) * 1.0137)
    one, other = (xp.expose(own, by=["duration"]).cells.frame for own in (rows, rows.reverse()))
    assert (one["amount_exposure_completed"] != one["amount_exposure"]).any()
    assert one.equals(other)


@pytest.mark.parametrize("outlier", [0.0, 1e8, 1e30])
def test_an_outlying_amount_costs_the_others_no_digits(outlier):
    lives = random_lives(7, 25)
    extra = {"sex": "male", "entry_date": START, "exit_date": None, "status": "active"}
    lives = [{**life, "sex": "female"} for life in lives]
    lives.append({**lives[0], **extra, "policy_id": "large", "amount": outlier})
    found = xp.expose(lives_frame(lives), **WINDOW).cells.observed()
    assert_counted(found, count_day_by_day(lives, START, END))


def test_the_narrowest_type_that_keeps_the_digits_is_chosen():
    cents, whole = Summand("a", 100, 50_000), Summand("a", 1, 5e7, is_whole=True)
    wide, wild = Summand("a", 0.01, 1e5), Summand("a", 0.01, 1e30)
    kinds = [(own * own).scaled.split()[-1] for own in (cents, whole, wide, wild)]
    assert kinds == ["BIGINT)", "BIGINT)", "HUGEINT)", "DOUBLE)"]


def test_a_program_gets_its_own_settings_back():
    before = dict(os.environ)
    with pytest.raises(KeyError), fixed_order(), fixed_order():
        raise KeyError
    assert dict(os.environ) == before
