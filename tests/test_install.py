import os
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("EXPERIENCE_TEST_INSTALL"),
    reason="set EXPERIENCE_TEST_INSTALL=1 to build and install, which needs a package index",
)


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_outside_the_checkout(route, tmp_path):
    package = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        python("-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        package = next(tmp_path.glob("*.whl"))
    site = tmp_path / "site"
    python("-m", "pip", "install", "--no-deps", "--target", site, package)
    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}

    assert python("-c", "import experience; print(experience.__file__)", **away).startswith(
        str(site)
    )
    python("-m", "experience", "sample", "data", "--lives", 5000, **away)
    python("-m", "experience", "study", "data/study.toml", "--out", "out", **away)
    assert "<svg" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
