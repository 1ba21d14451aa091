import re
import shlex

import pytest
import typer

from experience.cli import app
from experience.cli.examples import EXAMPLES
from experience.cli.help import COMMON, OTHER, TOPICS, flag_help, flag_name, topic_of
from experience.cli.translation import sentences_in
from experience.errors import speaking
from experience.graduation.options import GraduationOptions
from experience.language import catalogue
from experience.settings.base import setting


def commands(group, words=()):
    for word, own in group.commands.items():
        if hasattr(own, "commands"):
            yield from commands(own, (*words, word))
        else:
            yield (*words, word), own


TOP = typer.main.get_command(app)
COMMANDS = dict(commands(TOP))
GROUPS = {(): TOP} | {words[:1]: TOP.commands[words[0]] for words in COMMANDS if words[1:]}
SPANISH = catalogue("help/es")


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


def is_typed_as_it_stands(sentence, placeholder):
    """A default that is a number, a table, a flag or one of the flag's own choices."""
    default = re.fullmatch(r"Default: (.*)\.", sentence)
    return default and all(
        re.fullmatch(r"--\S+|\S*\d", value) or value in placeholder.split("|")
        for value in default[1].split(", ")
    )


def test_every_help_text_has_its_spanish_and_no_spanish_is_left_over():
    sentences = {"Usage", "Examples", "Commands", "Flags", "Default: {}.", *TOPICS}
    usages = []
    for command in (GROUPS | COMMANDS).values():
        context = command.context_class(command)
        texts = [(command.help, ""), (command.epilog, "")]
        usages += command.collect_usage_pieces(context)
        for own in command.get_params(context):
            is_flag = own.param_type_name == "option"
            texts.append((flag_help(own) if is_flag else own.help, own.metavar or ""))
            usages += [flag_name(own)] if is_flag else []
        sentences |= {
            sentence
            for text, placeholder in texts
            for sentence in (sentences_in(text) if text else ())
            if sentence in SPANISH["sentences"] or not is_typed_as_it_stands(sentence, placeholder)
        }
    assert sentences ^ SPANISH["sentences"].keys() == set(), "Mend language/help/es.toml."
    assert set(re.findall("[A-Z]{2,}", " ".join(usages))) == SPANISH["placeholders"].keys()
    typed = {word for examples in EXAMPLES.values() for own in examples for word in own.split()}
    assert SPANISH["examples"].keys() <= typed
    for english, spanish in SPANISH["sentences"].items():
        assert set(re.findall("--[a-z-]+", english)) <= set(re.findall("--[a-z-]+", spanish))


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_spanish_help_lists_the_same_flags_and_its_examples_parse(words, help_of):
    english = help_of(words)
    with speaking("es"):
        text = help_of(words)
    assert text.startswith(f"Uso: experience {' '.join(words)}")
    listed = (flags_in("".join(sections(own).values())) for own in (text, english))
    assert next(listed) == next(listed)
    assert not re.search(r"(?<![-\w])(the|of|with|Default|FILE|DIR)(?![-\w])", text)
    for line in sections(text)["Ejemplos"].replace("\\\n", " ").strip().splitlines():
        given = COMMANDS[words].make_context("example", shlex.split(line)[len(words) + 1 :])
        assert given.params.get("lang", "es") == "es"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--help --lang es", "Hace el estudio completo"),
        ("--lang es", "Comandos:"),
        ("tables --lang=es --help", "Borra una tabla"),
        ("--lang es tables remove --help", "Uso: experience tables remove NOMBRE"),
        ("study es.toml --help", "--start FECHA"),
        ("study es.toml --lang en --help", "--start DATE"),
    ],
)
def test_help_follows_the_language_wherever_it_is_given(cli, write, arguments, said):
    write('lang = "es"', "es.toml")
    done = cli(*arguments.split())
    assert said in done.out + done.err


def test_only_spanish_help_reads_its_catalogue(cli, monkeypatch):
    read = []
    monkeypatch.setattr(
        "experience.cli.translation.catalogue", lambda area: read.append(area) or SPANISH
    )
    for arguments in ("study --help", "study --lang es --unknown", "tables list --lang es"):
        cli(*arguments.split())
    assert read == []
    cli("study", "--help", "--lang", "es")
    assert set(read) == {"help/es"}
