"""Adds to the manual what a git host cannot show: its navigation and its reference."""

import re
from pathlib import Path

from sphinx.application import Sphinx

from docs.site import commands, python, settings

_MAKERS = {"commands": commands.listing, "python": python.listing, "settings": settings.listing}
# On a git host, the text between these marks stands in for the listing.
_LISTING = re.compile(r"<!-- listing: (\w+) -->.*?<!-- end -->", re.DOTALL)
_LISTED_PAGE = re.compile(r"^(?:- |\| )\[([^]]+)\]\(([\w/-]+)\.md\)", re.MULTILINE)


def navigation(contents: str) -> str:
    """The sidebar repeats the contents page: a group for each heading, with the pages under it."""
    trees = []
    for section in contents.split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        entries = "\n".join(f"{title} <{page}>" for title, page in _LISTED_PAGE.findall(section))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```")
    return "\n\n".join(trees)


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = _LISTING.sub(lambda found: _MAKERS[found[1]](), source[0])
    if name == "index":
        source[0] = source[0].replace("\n## ", f"\n{navigation(source[0])}\n\n## ", 1)


def _write_commands(app: Sphinx) -> None:
    folder = Path(app.srcdir, "reference", "commands")
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.md"):
        old.unlink()
    for name, text in commands.pages().items():
        (folder / commands.file_of(name)).write_text(text, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_commands)
    app.connect("source-read", _fill)
