"""The manual's examples run, its links lead somewhere, and it leaves out nothing public."""

import re
import shlex
import shutil

import pytest

import experience as xp
from docs.site import commands, python, settings
from tests.support import ROOT

DOCS = ROOT / "docs"
# The build writes its own pages a level further down.
PAGES = [ROOT / "README.md", *sorted([*DOCS.glob("*.md"), *DOCS.glob("*/*.md")])]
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


def public(kind):
    """The recorded public surface of one kind: python, shell or study file."""
    lines = read(ROOT / "tests" / "public_surface.txt").splitlines()
    found = [line.removeprefix(f"{kind}: ") for line in lines if line.startswith(f"{kind}: ")]
    assert found
    return found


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


def test_the_code_names_only_pages_that_exist():
    sources = (
        path
        for folder in ("experience", "sql", "benchmarks")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in {".py", ".toml", ".sql", ".md", ".html"}
    )
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", read(path))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_manual_names_only_flags_that_exist():
    flags = {word for line in public("shell") for word in line.split()} | {"--help"}
    pages = [page for page in PAGES if page.parent.name != "maintainers"]
    named = {flag for page in pages for flag in re.findall(r"(?<=[ `])--[a-z][a-z-]*", read(page))}
    assert named - flags == set()


def test_the_reference_has_every_command_and_flag():
    pages = commands.pages()
    missing = []
    for line in public("shell"):
        words, flag = re.match(r"experience ?([a-z ]*?) ?(--[\w-]+|#|$)", line).groups()
        if words in ("", "price", "tables"):  # which only hold other commands
            continue
        name = flag.removeprefix("--").removeprefix("no-")
        if words not in pages or (
            flag.startswith("--") and not re.search(rf"(?m)^`--(\[no-])?{name}[ `]", pages[words])
        ):
            missing.append(line)
    assert missing == []


def test_the_reference_has_every_key_of_the_study_file():
    text = read(DOCS / "reference" / "study-file.md") + settings.listing()
    keys = [line.split()[0] for line in public("study file")]
    assert [key for key in keys if not re.search(rf"(?m)^(\| )?`\[?{key}\b", text)] == []


def test_the_reference_has_every_python_name_member_and_argument():
    sections = dict(re.findall(r"(?ms)^### (\w+)(.*?)(?=^##|\Z)", python.listing()))
    sections["__version__"] = ""  # which the page's own text gives
    missing = []
    for line in public("python"):
        owner, member, argument = re.match(r"(\w+)\.?(\w*)\(?(?:#\d+ or )?(\w*)", line).groups()
        entry = rf"`{member}\b.*\b{argument}" if member else rf"\b{argument}\b" * bool(argument)
        if owner not in sections or not re.search(entry, sections[owner]):
            missing.append(line)
    assert missing == []


def test_every_public_method_and_property_says_what_it_is():
    public = [own for own in (getattr(xp, name) for name in xp.__all__) if callable(own)]
    kinds = [own for own in (*public, *python._results(public)) if isinstance(own, type)]
    members = [(kind, *member) for kind in kinds for member in python._members(kind).items()]
    assert len(members) > 100
    assert [
        (k, name) for k, name, own in members if own and not python._function(own).__doc__
    ] == []
