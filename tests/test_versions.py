"""The main job, installed afresh on the oldest libraries allowed and on the newest Python."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import experience as xp
from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("EXPERIENCE_TEST_INSTALL"),
    reason="set EXPERIENCE_TEST_INSTALL=1 to build and install, which needs a package index",
)

PROJECT = ROOT / "pyproject.toml"
# Compiling a library would take most of an hour. This one has no wheel, and is plain Python.
WHEELS = ("--only-binary", ":all:", "--no-binary", "autograd-gamma")
# What the command line does not load: matplotlib, and the readers of workbooks.
IN_PYTHON = """
import experience as xp
table = xp.load_table("out/table.csv", "male")
table.plot().savefig("table.png")
xp.export_table("out/table.csv", "exported")
assert abs(xp.load_table("exported/table.xlsx", "male").q(65) - table.q(65)) < 1e-12
assert xp.load_table("soa:3534").q(65) > 0
"""


def run(*command, cwd=None, check=True):
    own = {name: held for name, held in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=own, capture_output=True, text=True)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def uv(*arguments, check=True):
    return run(sys.executable, "-m", "uv", *arguments, check=check)


def new_environment(base, folder):
    uv("venv", "--no-project", "--python", base, folder / "venv")
    return folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def assert_main_job(python, folder):
    uv("pip", "install", "--python", python, "--no-deps", ROOT)
    for line in (
        "study --help",
        "sample data --lives 10000",
        "inspect data/synthetic_policies.csv",
        "study data/study.toml --out out",
        "price annuity --table out/table.csv --sex male --age 65",
    ):
        run(python, "-m", "experience", *line.split(), cwd=folder)
    assert "same bytes" in run(python, "-m", "experience", "verify", "out", cwd=folder).stdout
    run(python, "-c", IN_PYTHON, cwd=folder)
    # The figures are those that this environment gives, which the other tests check.
    assert xp.verify(folder / "out").differences == []


def test_the_main_job_runs_on_the_lower_bounds(tmp_path):
    python = new_environment(sys.executable, tmp_path)
    lowest = ("--resolution", "lowest-direct", "-r", PROJECT)
    uv("pip", "install", "--python", python, *WHEELS, *lowest)
    listed = json.loads(uv("pip", "list", "--python", python, "--format", "json").stdout)
    installed = {canonicalize_name(own["name"]): Version(own["version"]) for own in listed}
    declared = map(Requirement, tomllib.loads(PROJECT.read_text())["project"]["dependencies"])
    bounds = {
        canonicalize_name(own.name): next(
            Version(s.version) for s in own.specifier if ">" in str(s)
        )
        for own in declared
    }
    assert {name: installed[name] for name in bounds} == bounds
    assert_main_job(python, tmp_path)


def pythons():
    """Each working Python at hand, by its version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    paths = [path for folder in folders for path in folder.glob("python3.1[0-9]")]
    paths += filter(None, [os.environ.get("EXPERIENCE_NEWEST_PYTHON")])
    answers = {path: run(path, "--version", check=False).stdout for path in paths}
    found = {path: re.fullmatch(r"Python (\d+)\.(\d+)\.\d+\s*", a) for path, a in answers.items()}
    return {(int(own[1]), int(own[2])): path for path, own in found.items() if own}


def test_the_main_job_runs_on_the_newest_python(tmp_path):
    newer = {version: path for version, path in pythons().items() if version > sys.version_info[:2]}
    if not newer:
        pytest.skip("no Python newer than this one: name one in EXPERIENCE_NEWEST_PYTHON")
    name = "Python {}.{}".format(*max(newer))
    python = new_environment(newer[max(newer)], tmp_path)
    done = uv("pip", "install", "--python", python, *WHEELS, "-r", PROJECT, check=False)
    if "no usable wheels" in " ".join(done.stderr.split()):
        pytest.skip(f"a library has no wheel for {name} yet: {done.stderr}")
    assert done.returncode == 0, f"{name}: {done.stderr}"
    assert_main_job(python, tmp_path)
