import re
import shlex

import pytest
import typer

from experience.cli import app
from experience.cli.help import COMMON, OTHER, topic_of
from experience.graduation.options import GraduationOptions
from experience.settings.base import setting


def commands(group, words=()):
    for word, own in group.commands.items():
        if hasattr(own, "commands"):
            yield from commands(own, (*words, word))
        else:
            yield (*words, word), own


COMMANDS = dict(commands(typer.main.get_command(app)))


def sections(text):
    parts = re.split(r"^(\w[\w ]+):\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def flags_in(text):
    return [f"--{name}" for name in re.findall(r"^  --(?:\[no-\])?([\w-]+)", text, re.MULTILINE)]


@pytest.fixture
def help_of(capsys):
    def shown(words):
        command = COMMANDS[words]
        with pytest.raises(typer.Exit):
            command.make_context(" ".join(("experience", *words)), ["--help"])
        return capsys.readouterr().out

    return shown


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_each_flag_is_listed_once_and_the_examples_parse(words, help_of):
    command, text = COMMANDS[words], help_of(words)
    declared = [own.opts[0] for own in command.params if own.param_type_name == "option"]
    listed = flags_in("".join(sections(text).values()))
    assert sorted(listed) == sorted([*declared, "--help"])
    assert not re.search(r"<\w+.*>|\{[A-Z]+\}", text)
    assert "Examples" in sections(text), "Give the command an example in cli/examples.py."
    for line in sections(text)["Examples"].replace("\\\n", " ").strip().splitlines():
        given = shlex.split(line)
        assert given[: len(words) + 1] == ["experience", *words]
        command.make_context("example", given[len(words) + 1 :])


def test_a_study_starts_with_examples_and_a_few_common_flags(cli):
    text = cli("study", "--help").out
    found = sections(text)
    assert text.startswith("Usage: experience study INPUT [FLAGS]")
    assert list(found)[:2] == ["Examples", COMMON]
    assert {"--out", "--start", "--reference", "--column"} <= set(flags_in(found[COMMON]))
    assert max(len(flags_in(own)) for own in found.values()) <= 15
    assert "--threads" in flags_in(found["Speed and memory"])


def test_a_new_setting_is_placed_by_the_group_that_declares_it():
    class Further(GraduationOptions):
        colour: str = setting("red", "NAME", "Of the line.")

    Further.__module__ = "experience.tables.further"
    assert topic_of(Further, "colour") == "Published tables"
    assert topic_of(Further, "method") == "Graduation"
    Further.__module__ = "experience.new.options"
    assert topic_of(Further, "colour") == OTHER
