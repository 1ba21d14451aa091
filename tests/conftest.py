import gc
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from experience.cli import main

pytest.register_assert_rewrite("tests.support")
# As the command does: by default, much of the time goes on searching the libraries for garbage.
gc.set_threshold(100_000)
# The workers fill the cores already, and small matrices gain nothing from more threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EXPERIENCE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("EXPERIENCE_LIBRARY", str(tmp_path_factory.mktemp("library")))
        yield


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public data sets, which is not part of this repository."""
    folder = os.environ.get("EXPERIENCE_REFERENCE_DATA")
    if not folder:
        pytest.skip("set EXPERIENCE_REFERENCE_DATA to the folder of public data sets")
    return Path(folder)


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file in the test's folder, and returns its path."""

    def write_file(content, name="policies.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture(scope="session")
def sample_study():
    import experience as xp

    return xp.study(Path(__file__).parents[1] / "sample_data" / "study.toml")


@pytest.fixture(scope="session")
def sample_output(sample_study, tmp_path_factory):
    return sample_study.write(tmp_path_factory.mktemp("sample"))
