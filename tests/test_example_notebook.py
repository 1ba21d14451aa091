import re
import sys

import pytest

from tests.support import ROOT


def test_the_notebook_runs_in_a_kernel_and_shows_its_results(tmp_path, monkeypatch):
    nbclient = pytest.importorskip("nbclient")
    kernelspec = pytest.importorskip("ipykernel.kernelspec")
    import nbformat

    # The kernel is this interpreter, whichever ones the user has installed.
    kernelspec.write_kernel_spec(
        tmp_path / "kernels" / "own",
        overrides={"argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]},
    )
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR", "TMPDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, kernel_name="own", timeout=600)

    def shown(code):
        (cell,) = (own for own in notebook.cells if code in own.source and "outputs" in own)
        return cell.outputs[-1]

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [own.text for own in outputs if own.get("name") == "stderr"] == []
    assert "GAM-71" in shown("xp.study(").data["text/html"]
    assert "<table" in shown("actual_to_expected").data["text/html"]
    assert shown("study.plot").data.keys() & {"image/png", "image/svg+xml"}
    prices = "".join(own.text for own in outputs if own.get("name") == "stdout")
    own, in_use = (int(n.replace(",", "")) for n in re.findall(r": ([\d,]+)\n", prices))
    assert own > in_use  # the synthetic lives outlive a table of 1971
    assert "same bytes" in shown("xp.verify").data["text/plain"]
