import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import experience as xp
from experience.engine.aside import call_aside, standing_by

MODULE = """
import os

def whose(word):
    print("noise")
    return word * 100_000, os.getpid()

def refuse(text):
    raise ValueError(text)

def die(parent):
    return "made here" if os.getpid() == parent else os._exit(1)
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "set_aside.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield "set_aside"
    sys.modules.pop("set_aside", None)


def test_the_first_call_is_made_in_another_process_and_the_next_here(module):
    with standing_by(module):
        words, process = call_aside(module, "whose", "ñ")()
        assert (words, module in sys.modules) == ("ñ" * 100_000, False)
        assert process != os.getpid()
        assert call_aside(module, "whose", "a")()[1] == os.getpid()


def test_an_error_is_raised_here(module):
    with standing_by(module), pytest.raises(ValueError, match="no good"):
        call_aside(module, "refuse", "no good")()


def test_a_process_that_dies_or_never_starts_loses_nothing(module, monkeypatch):
    with standing_by(module):
        assert call_aside(module, "die", os.getpid())() == "made here"
    del sys.modules[module]
    monkeypatch.setattr(sys, "executable", "no-such-python")
    with standing_by(module):
        assert call_aside(module, "whose", "a")()[1] == os.getpid()


def test_a_file_in_the_current_folder_is_not_taken_for_a_library(module, tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/pickle.py").write_text("open('was run', 'w')")
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(sys, "path", [own for own in sys.path if own])
    with standing_by(module):
        assert call_aside(module, "whose", "a")()[1] != os.getpid()
    assert not Path("was run").exists()


def test_the_second_process_loads_no_slow_library_to_read_a_report(sample_study):
    command = (
        "import pickle, sys; pickle.load(sys.stdin.buffer)\n"
        "print({'polars', 'scipy'} & set(sys.modules))"
    )
    report = pickle.dumps(replace(sample_study._report, data=()))
    done = subprocess.run([sys.executable, "-c", command], input=report, capture_output=True)
    assert done.stdout.strip() == b"set()"


def test_a_refit_leaves_its_page_to_the_second_process_and_it_is_the_same_page(tmp_path):
    stored = Path(__file__).parents[1] / "cases/synthetic_study_v2"
    command = (
        "import sys; from experience.cli import main\n"
        "try: main()\n"
        "except SystemExit: print({'matplotlib', 'duckdb', 'lifelines'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", command, "graduate", stored, "--out", tmp_path / "aside"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"
    here = xp.graduate(stored).write(tmp_path / "here")
    assert (tmp_path / "aside/report.html").read_bytes() == (here / "report.html").read_bytes()
