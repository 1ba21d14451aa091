"""The package's public names and the results that they give, from their docstrings."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any, get_args

from pydantic import BaseModel

import experience as xp
from docs.site import commands
from docs.site.markup import entries, fenced, prose

# The first of these that is in a name's module gives its heading.
_TOPICS = {
    "pricing": "Prices",
    "tables": "Tables",
    "project": "Tables",
    "errors": "Errors",
    "": "Studies",
}
_ORDER = ("Studies", "Tables", "Prices", "Errors")
_WIDTH = 80


def listing() -> str:
    public = [own for own in (getattr(xp, name) for name in xp.__all__) if callable(own)]
    public.sort(key=lambda own: (own is not xp.study, inspect.isclass(own)))
    parts = []
    for topic in _ORDER:
        parts.append(f"## {topic}")
        parts += [text for own in public if _topic(own) == topic for text in _describe(own)]
    parts += ["## Results", "The functions above return these. You never make one yourself."]
    parts += [text for kind in _results(public) for text in _describe(kind, is_made=False)]
    return "\n\n".join(parts)


def _topic(own: Any) -> str:
    return next(topic for word, topic in _TOPICS.items() if word in own.__module__)


def _describe(own: Any, *, is_made: bool = True) -> Iterator[str]:
    is_class = inspect.isclass(own)
    yield f"### {own.__name__}{'' if is_class else '()'}"
    is_model = is_class and issubclass(own, BaseModel)
    if is_made and not is_model and (parameters := _parameters(own)):
        yield fenced("python", _call(f"xp.{own.__name__}", parameters, _returns(own)))
    yield from _docstring(own)
    if is_model:
        yield entries(
            (f"{name}={field.default!r}", prose(field.description or ""))
            for name, field in own.model_fields.items()
        )
    if is_class:
        members = [_member(own, name, member) for name, member in _members(own).items()]
        yield entries(member for member in members if member[1])
        if plain := [f"`{name}`" for name, meaning in members if not meaning]:
            yield f"{'Also' if len(plain) < len(members) else 'It has'}: {', '.join(plain)}."


def _docstring(own: Any) -> Iterator[str]:
    text = inspect.cleandoc(own.__doc__ or "")
    if text.startswith(f"{getattr(own, '__name__', '')}("):  # a dataclass's stand-in for one
        return
    for paragraph in text.split("\n\n"):
        if paragraph.startswith(">>>"):
            yield fenced("pycon", paragraph)
        else:
            yield re.sub(r"(?<=flags of )`(?:experience )?([a-z ]+)`", _link, prose(paragraph))


def _link(found: re.Match[str]) -> str:
    return commands.link(found[1])


def _members(kind: type) -> dict[str, Any]:
    """What this package gives a class: methods, properties, and None for each plain attribute."""
    found: dict[str, Any] = dict.fromkeys(_fields(kind))
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("experience."):
            found |= {name: own for name, own in vars(base).items() if _function(own)}
    # `among` serves the command line.
    return {k: v for k, v in found.items() if not k.startswith(("_", "model_")) and k != "among"}


def _fields(kind: type) -> dict[str, Any]:
    if dataclasses.is_dataclass(kind):
        return {field.name: field.type for field in dataclasses.fields(kind)}
    return dict.fromkeys(getattr(kind, "_fields", ()))


def _function(member: Any) -> Any:
    for wrapper, inner in (
        (property, "fget"),
        (cached_property, "func"),
        (classmethod, "__func__"),
    ):
        if isinstance(member, wrapper):
            return getattr(member, inner)
    return member if inspect.isfunction(member) else None


def _member(kind: type, name: str, member: Any) -> tuple[str, str]:
    function = _function(member)
    if function is None:
        return name, ""
    if not isinstance(member, property | cached_property):
        name += f"({', '.join(_parameters(getattr(kind, name), typed=False))})"
    return name + _returns(function), "\n\n".join(_docstring(function)).replace("\n", "\n  ")


def _results(public: list[Any]) -> list[type]:
    """The package's other types that a public name leads to."""
    waiting = [own if inspect.isclass(own) else own.__annotations__["return"] for own in public]
    seen = set()
    while waiting:
        kind = waiting.pop()
        waiting += get_args(kind)
        if inspect.isclass(kind) and kind.__module__.startswith("experience.") and kind not in seen:
            seen.add(kind)
            for name, member in _members(kind).items():
                returned = member and _function(member).__annotations__.get("return")
                waiting.append(returned or _fields(kind).get(name))
    return sorted(seen.difference(public), key=lambda kind: kind.__name__)


def _parameters(own: Any, *, typed: bool = True) -> list[str]:
    signature = inspect.signature(own)
    shown = [p for name, p in signature.parameters.items() if name != "self" and name[0] != "_"]
    texts = []
    for parameter in shown:
        if parameter.kind is parameter.KEYWORD_ONLY and not any(t[0] == "*" for t in texts):
            texts.append("*")
        text = str(parameter.replace(annotation=parameter.empty, default=parameter.empty))
        has_type = typed and parameter.annotation not in (parameter.empty, Any, object)
        if has_type:
            text += f": {_type(parameter.annotation)}"
        if parameter.default is not parameter.empty:
            default = repr(parameter.default)
            text += (" = " if has_type else "=") + ("..." if default[0] == "<" else default)
        texts.append(text)
    return texts


def _returns(own: Any) -> str:
    if inspect.isclass(own) or "return" not in own.__annotations__:
        return ""
    return f" -> {_type(own.__annotations__['return'])}"


def _type(annotation: Any) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"\b(?:[a-z_]\w*\.)+(?=\w)", "", text)
    text = re.sub(r"ndarray\[.*?dtype\[\w+\]\]", "ndarray", text)
    return text.replace("PathLike[str]", "Path")


def _call(name: str, parameters: list[str], returns: str) -> str:
    line = f"{name}({', '.join(parameters)}){returns}"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{name}(", *(f"    {own}," for own in parameters), f"){returns}"])
