"""What users' scripts rest on: names, arguments, defaults, flags and study-file keys.

public_surface.txt lists it, a fact to a line. Lines are added, and never changed or removed.
"""

import dataclasses
import inspect
from functools import cached_property
from pathlib import Path
from typing import get_args

import pydantic
import typer

import experience as xp
from experience.cli import app
from experience.workflows.settings import Settings

LISTING = Path(__file__).with_name("public_surface.txt")
RECORD = "python -m tests.test_public_surface"


def arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    for place, own in enumerate((p for p in parameters if p.name != "self"), 1):
        if own.name.startswith("_"):
            continue
        if own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD):
            yield f"{name}({'*' if own.kind is own.VAR_POSITIONAL else '**'})"
            continue
        way = {own.KEYWORD_ONLY: own.name, own.POSITIONAL_ONLY: f"#{place}"}
        given = way.get(own.kind, f"#{place} or {own.name}")
        default = "..." if callable(own.default) else repr(own.default)
        yield f"{name}({given}) " + ("required" if own.default is own.empty else f"= {default}")


def members(kind):
    """The attributes and methods that this package gives a class, and the types they lead to."""
    lines, types = [], []
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    found = {field.name: field.type for field in fields} | dict.fromkeys(
        getattr(kind, "_fields", ())
    )
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("experience."):
            methods = property | cached_property | classmethod | type(members)
            found |= {name: own for name, own in vars(base).items() if isinstance(own, methods)}
    for name, own in found.items():
        if name.startswith(("_", "model_")) or name == "among":  # which serves the command line
            continue
        lines.append(f"{kind.__name__}.{name}")
        if inspect.isfunction(own) or isinstance(own, classmethod):
            lines += arguments(lines[-1], getattr(kind, name))
        getter = own.fget if isinstance(own, property) else own
        types.append(getter.__annotations__.get("return") if inspect.isfunction(getter) else own)
    return lines, types


def python_surface():
    waiting, seen = [], set()
    for name in xp.__all__:
        own = getattr(xp, name)
        yield name
        if inspect.isfunction(own):
            yield from arguments(name, own)
            waiting.append(own.__annotations__["return"])
        elif inspect.isclass(own) and not issubclass(own, Exception):
            waiting.append(own)
            if issubclass(own, pydantic.BaseModel):
                yield from (f"{name}({k}) = {f.default!r}" for k, f in own.model_fields.items())
            else:
                yield from arguments(name, own)
    while waiting:
        kind = waiting.pop()
        waiting += get_args(kind)
        if inspect.isclass(kind) and kind.__module__.startswith("experience.") and kind not in seen:
            seen.add(kind)
            lines, types = members(kind)
            yield from lines
            waiting += types


def command_surface(command, name):
    yield name
    positional = [own for own in command.params if own.param_type_name == "argument"]
    for place, own in enumerate(positional, 1):
        yield f"{name} #{place}" + "..." * (own.nargs < 0) + " required" * own.required
    for own in command.params:
        if own not in positional:
            value = "" if own.is_flag else " VALUE" + "..." * own.multiple
            for flag in (*own.opts, *own.secondary_opts):
                yield f"{name} {flag}{value}" + " required" * own.required
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_surface(inner, f"{name} {word}")


def surface():
    keys = {key: own for key, own in Settings.model_fields.items() if not own.exclude}
    return {
        *(f"python: {line}" for line in python_surface()),
        *(f"shell: {line}" for line in command_surface(typer.main.get_command(app), "experience")),
        *(f"study file: {key} = {own.default!r}" for key, own in keys.items()),
    }


def recorded():
    return set(LISTING.read_text(encoding="utf-8").splitlines())


def breaks(before, now):
    """Lines that went, and new required arguments of something that was already there."""
    required = {line for line in now - before if line.endswith(" required")}
    owner = {line: line.split("(")[0].split(" #")[0].split(" --")[0] for line in required}
    return sorted((before - now) | {line for line in required if owner[line] in before})


def test_nothing_public_is_removed_or_changed():
    broken = breaks(recorded(), surface())
    assert not broken, "Users' scripts rest on these. Keep them working:\n" + "\n".join(broken)


def test_whatever_is_public_is_recorded():
    added = sorted(surface() - recorded())
    assert not added, f"If these are meant to stay for ever, run `{RECORD}`:\n" + "\n".join(added)


def test_a_new_argument_breaks_only_if_it_is_required():
    before = {"f", "f(a) = 1"}
    assert breaks(before, before | {"f(b) = 2", "g", "g(a) required"}) == []
    assert breaks(before, before | {"f(b) required"}) == ["f(b) required"]
    assert breaks(before, {"f", "f(a) = 2"}) == ["f(a) = 1"]


if __name__ == "__main__":
    if broken := breaks(recorded(), surface()):
        raise SystemExit("Not recorded, since these would break users:\n" + "\n".join(broken))
    LISTING.write_text("\n".join(sorted(surface())) + "\n", encoding="utf-8", newline="\n")
