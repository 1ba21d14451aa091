"""Errors follow the language that was asked for, by every route."""

import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
import typer

import experience as xp
from experience.cli import app
from experience.errors import InputError, Question, Unsettled, foreign, quoted, speaking
from experience.language import joined, localise, say

MISSING = {
    "en": "There is no file gone.csv. Check the path.",
    "es": "No existe el archivo gone.csv. Compruebe la ruta.",
}
ODD_CODES = "id,sex,birth_date,entry_date,exit_date,status\n" + "".join(
    f"{n},F,1940-01-{n + 10},2001-03-{n + 10},2005-06-{n + 10},zz\n" for n in range(9)
)


def failure(call, *arguments, **settings):
    with pytest.raises(InputError) as caught:
        call(*arguments, **settings)
    return caught.value


def commands(group, words=()):
    for word, own in group.commands.items():
        is_group = hasattr(own, "commands")
        yield from commands(own, (*words, word)) if is_group else [((*words, word), own)]


def test_every_command_takes_a_language():
    found = dict(commands(typer.main.get_command(app)))
    assert len(found) > 25
    assert [
        words for words, own in found.items() if "lang" not in (p.name for p in own.params)
    ] == []


@pytest.mark.parametrize(
    ("stated", "flags", "lang"),
    [
        ("", [], "en"),
        ("", ["--lang", "es"], "es"),
        ("", ["--lang=es"], "es"),
        ('lang = "es"', [], "es"),
        ('# lang = "es"', [], "en"),
        ('lang = "es"', ["--lang", "en"], "en"),
    ],
)
def test_the_flag_wins_over_the_study_file(stated, flags, lang, cli, write):
    write(f'input = "gone.csv"\n{stated}\n', "study.toml")
    done = cli("expose", "study.toml", *flags)
    assert (done.status, done.err.splitlines()[-1]) == (2, f"Error: {MISSING[lang]}")
    settings = {"lang": lang} if flags else {}
    assert str(failure(xp.expose, "study.toml", **settings)) == MISSING[lang]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_file_that_cannot_be_parsed_still_gives_its_language(encoding, write):
    path = write("lang = 'es'\r\ninput = pólizas.csv\r\n".encode(encoding), "study.toml")
    assert "no es un TOML válido: Valor no válido (línea 2, col" in str(failure(xp.study, path))


def test_every_function_that_takes_a_language_fails_in_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tried = 0
    for function in filter(inspect.isfunction, (getattr(xp, name) for name in xp.__all__)):
        own = inspect.signature(function).parameters
        if {"lang", "settings"} & own.keys():
            wanted = [p for p in own.values() if p.default is p.empty and p.kind != p.VAR_KEYWORD]
            error = failure(function, *["gone.csv"] * len(wanted), lang="es")
            assert str(error) == error.text("es") != error.text("en"), function.__name__
            tried += 1
    assert tried > 10


def test_a_result_fails_in_the_language_of_its_study(write):
    extract = write(ODD_CODES.replace("zz", "withdrawal"))
    exposure = xp.expose(extract, lang="es")
    assert str(failure(exposure.write, extract)).startswith("No se puede escribir")


def test_a_language_lasts_for_one_call_in_one_thread(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with speaking("es"), ThreadPoolExecutor(1) as pool:
        assert str(pool.submit(failure, xp.expose, "gone.csv").result()) == MISSING["en"]
    assert str(failure(xp.expose, "gone.csv")) == MISSING["en"]


def test_questions_are_translated_and_their_flags_are_not(cli, write):
    write(ODD_CODES)
    *lines, command = cli("expose", "policies.csv", "--lang", "es").err.splitlines()
    assert "- La columna 'status' contiene 'zz' (9), que no es un código" in lines[-2]
    assert lines[-1] == "Sustituya las palabras en mayúsculas, compruebe el resto y ejecute:"
    assert command == "experience expose policies.csv --lang es --code MEANING=zz"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"weight": "x"}, "--weight no puede ser 'x': el valor debe ser 'lives' o 'amounts'."),
        ({"threads": 0}, "--threads no puede ser 0: el valor debe ser mayor o igual que 1."),
        ({"ages": "9-1"}, "--ages no puede ser '9-1': ponga primero el menor, por ejemplo 60-79."),
        ({"wieght": 1}, "No existe la opción 'wieght'. ¿Quería decir 'weight'?"),
        (
            {"start": "2003-01-31", "end": "2002-01-31"},
            "--start 2003-01-31 es posterior a --end 2002-01-31; intercámbielos.",
        ),
    ],
)
def test_wrong_settings(settings, expected):
    assert str(failure(xp.study, "policies.csv", lang="es", **settings)) == expected


@pytest.mark.parametrize(
    ("words", "english", "spanish"),
    [
        ("study", "Missing argument 'INPUT'.", "Falta el argumento 'INPUT'."),
        ("study a --qqqqqq", "No such option: --qqqqqq", "No existe la opción --qqqqqq"),
        ("tables add a", "Missing option '--name'.", "Falta la opción '--name'."),
        ("stdy", "Did you mean 'study'?", "¿Quería decir 'study'?"),
        ("sample a b", "extra argument(s) (b)", "Sobran argumentos (b)"),
        ("tables search --limit -1", "or equal to 0", "no es válido: debe ser mayor o igual que 0"),
    ],
)
def test_usage_errors(words, english, spanish, cli):
    for lang, start, end in (("en", "Usage: ", english), ("es", "Uso: ", spanish)):
        done = cli(*words.split(), "--lang", lang)
        assert done.status == 2
        assert done.err.startswith(start)
        assert done.err.endswith(end + "\n")


def test_a_tables_file_is_offered_selectors_in_place_of_flags(write):
    path = write("age;lx\n60;1.234\n61;1.123\n", "table.csv")
    error = failure(xp.load_table, path)
    assert str(error).endswith("with #decimal=point or #decimal=comma after the file's name.")
    assert error.text("es").endswith("#decimal=point o #decimal=comma tras el nombre del archivo.")


@pytest.mark.parametrize(
    "error",
    [
        InputError(say("errors/common.choose_from", choices=quoted("abc", 2))),
        Unsettled("A heading.", [Question(joined(["a", "b"]), "code", "M", ("male", "female"))]),
    ],
)
def test_an_error_survives_pickling_with_its_language(error):
    with pytest.raises(InputError), speaking("es"):
        raise error
    copy = pickle.loads(pickle.dumps(error))
    assert type(copy) is type(error)
    assert "Elija entre" in str(copy) == str(error)
    assert "Choose from" in copy.text("en")


def test_plain_text_is_accepted_and_left_alone():
    error = InputError("Plain {text}.")
    assert (str(error), error.text("es"), *error.args) == ("Plain {text}.",) * 3
    assert localise(foreign("Nobody said {this}"), "es") == "Nobody said {this}"


@pytest.mark.parametrize(
    ("value", "english", "spanish"),
    [
        (-1.5, "-1.5", "-1,5"),
        (float("nan"), "nan", "nan"),
        (date(2003, 2, 1), "2003-02-01", "01/02/2003"),
    ],
)
def test_a_wrong_value_is_not_typeset(value, english, spanish):
    message = say("errors/common.choose_from", choices=value)
    assert message.text() == f"Choose from {english}."
    assert message.text("es") == f"Elija entre {spanish}."
