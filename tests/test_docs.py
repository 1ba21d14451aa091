"""The manual's examples run, its links lead somewhere, and it leaves out nothing public."""

import re
import shlex
import shutil

import pytest

import experience as xp
from experience.workflows.settings import Settings
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def read(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """In order: each `experience` command as its arguments, and each Python block compiled."""
    text = read(page)
    for block in FENCE.finditer(text):
        language, code = block.groups()
        if language == "python":
            # Padded, so that a traceback gives the page's own line.
            yield compile("\n" * text.count("\n", 0, block.start(2)) + code, page, "exec")
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            commands = (shlex.split(line, comments=True) for line in lines)
            yield from (words[1:] for words in commands if words[:1] == ["experience"])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_the_examples_run(page, cli, tmp_path):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    names = {}
    for example in examples(page):
        if isinstance(example, list):
            outcome = cli(*example)
            assert outcome.status == 0, f"experience {shlex.join(example)}\n{outcome.err}"
        else:
            exec(example, names)


def test_relative_links_resolve():
    broken = []
    for page in PAGES:
        prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", read(page)))
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference/study-file.md", [k for k, v in Settings.model_fields.items() if not v.exclude]),
        ("how-to/python.md", xp.__all__),
    ],
)
def test_a_reference_page_names_everything(page, names):
    text = read(ROOT / "docs" / page)
    assert [name for name in names if not re.search(rf"`\[?{name}\b", text)] == []
