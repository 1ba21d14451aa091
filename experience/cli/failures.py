"""How a command that fails ends: what it prints, in the language asked for, and its status."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import typer

from experience.errors import InputError, Unsettled, foreign, speaking
from experience.language import Language, Text, joined, localise, say
from experience.settings.writing import language_in_file

_ERROR = "Error: "


@contextmanager
def reported(words: list[str]) -> Iterator[None]:
    """Print the failure, if there is one, of the command that has these words, and exit."""
    asked = _language_in(words)
    lang: Language = "es" if asked == "es" else "en"
    try:
        with speaking(asked):
            yield
    except Unsettled as error:
        _exit(_ERROR + error.text(error.lang, ["experience", *words]), lang, 2)
    except InputError as error:
        _exit(_ERROR + str(error), lang, 2)
    except typer.TyperException as error:
        _exit(_usage(error), lang, error.exit_code)
    except typer.Abort:
        _exit(say("errors/cli.aborted"), lang, 1)


def _language_in(words: list[str]) -> str | None:
    """That of --lang or else of a study file, wanted even where the rest cannot be parsed."""
    parts = [part for word in words for part in word.split("=", word.startswith("--lang="))]
    files = (language_in_file(Path(word)) for word in words if word.lower().endswith(".toml"))
    return dict(pairwise(parts)).get("--lang") or next(files, None)


def _usage(error: Any) -> Text:  # Typer keeps the classes of its errors private
    error.show(said := io.StringIO())
    lines: list[Text] = []
    for line in said.getvalue().splitlines():
        cause = line.removeprefix(_ERROR)
        lines.append(joined([_ERROR * (cause != line), foreign(cause)], ""))
    return joined(lines, "\n")


def _exit(text: Text, lang: Language, status: int) -> NoReturn:
    typer.echo(localise(text, lang), err=True)
    sys.exit(status)
