"""No error is raised with text that the catalogues do not have."""

import ast
import re

import pytest

from tests.support import ROOT

TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "experience").rglob("*.py"))
}
# Two words in a row, the first of which is not a flag.
PROSE = re.compile(r"(?<![-\w])[A-Za-z]+[,.:;]? [a-z]{2,}\b")
# What makes an error or a part of one, wherever it is raised.
MAKERS = re.compile(r"InputError|Unsettled|Question|misread|_?refus\w+")
# These tell of a fault in a program, and not in its input.
FOR_PROGRAMMERS = re.compile("TypeError|NotImplementedError|AssertionError")


def makes_an_error(node, refusals):
    if isinstance(node, ast.Raise):
        return node.exc and not FOR_PROGRAMMERS.match(ast.unparse(node.exc))
    if not isinstance(node, ast.Call):
        return False
    name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
    if name == "say":
        return "errors/" in ast.unparse(node.args[0])
    return name in refusals or MAKERS.fullmatch(name)


def texts_in(node, assigned):
    """The strings in an expression, and in what its variables are given."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    elif isinstance(node, ast.Name):
        for value in assigned.get(node.id, ()):
            yield from texts_in(value, {})
    elif not (isinstance(node, ast.Call) and ast.unparse(node.func) == "quoted"):
        for part in ast.iter_child_nodes(node):
            yield from texts_in(part, assigned)


def assignments(statements):
    found = {}
    for node in statements:
        assigns = isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign)
        # What another function returns is that function's business.
        if assigns and not isinstance(node.value, ast.Call | None):
            for target in getattr(node, "targets", None) or [node.target]:
                found.setdefault(ast.unparse(target), []).append(node.value)
    return found


def bare_texts(tree, refusals=()):
    found = set()
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef):
            assigned = assignments([*tree.body, *ast.walk(function)])
            for node in ast.walk(function):
                if makes_an_error(node, refusals):
                    found |= {(own.lineno, own.value) for own in texts_in(node, assigned)}
    return sorted((line, text) for line, text in found if PROSE.search(text))


def test_every_error_takes_its_text_from_a_catalogue():
    classes = [n for tree in TREES.values() for n in tree.body if isinstance(n, ast.ClassDef)]
    refusals = {own.name for own in classes if "InputError" in map(ast.unparse, own.bases)}
    assert "Unsettled" in refusals
    found = [
        f"{path}:{line}: {text}"
        for path, tree in TREES.items()
        for line, text in bare_texts(tree, refusals)
    ]
    assert not found, "Put these in experience/language/errors/:\n" + "\n".join(found)


@pytest.mark.parametrize(
    ("body", "is_bare"),
    [
        ('raise InputError(f"{x} is empty.")', True),
        ('raise ValueError("give a date")', True),
        ('fix = "give a number"; sheet.refuse(x, bad, fix)', True),
        ('return [Question("Which column?", "column")]', True),
        ('return say("errors/a.b", why="too few")', True),
        ('raise InputError(say("errors/a.b", flag=f"--column {x}"))', False),
    ],
)
def test_the_search_finds_bare_text(body, is_bare):
    assert bool(bare_texts(ast.parse(f"def f(x): {body}"))) == is_bare
