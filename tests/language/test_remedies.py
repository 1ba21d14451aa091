import html
import re
import shlex
from pathlib import Path

import typer

from experience.cli import app
from experience.language import bare, say
from experience.language.remedies import remedies_in, steps_of
from experience.report.document import Absent, Bullets, Column, Report, Section, Table
from experience.report.html import to_html
from tests.language.test_catalogues import ENTRIES, fields

REMEDIES = {
    key: entry
    for key, entry in ENTRIES.items()
    if key.endswith("_remedy") or key.startswith("overview.try_")
}
FLAG = re.compile(r"--[a-z]|\{flags\}")


def test_a_remedy_follows_its_message_except_where_it_is_bare():
    inner = say("graduation.no_deaths_amounts")
    warning = say("graduation.no_table", lives="men", why=inner)
    assert warning.text().endswith("To graduate by lives, use `--weight lives`.")
    assert bare(warning).text().endswith("not cleared at death.")
    (step,) = steps_of(remedies_in([warning, inner]))
    assert (step.text.text(), step.command()) == ("To graduate by lives:", "--weight lives")
    assert step.text.text("es") == "Para suavizar por vidas:"


def test_a_command_names_the_study_from_where_it_is_pasted():
    said = [say(key) for key in ("lag.incomplete", "withdrawals.on_its_own", "method.sharing")]
    rerun, folder = ["experience", "study", "resolved.toml"], Path("my 2024")
    file, out = str(folder / "resolved.toml"), str(folder / "what-if")
    assert [shlex.split(own.command(rerun, folder)) for own in steps_of(remedies_in(said))] == [
        ["experience", "study", file, "--completion", "--out", out],
        ["experience", "decrement", file, "--event", "STATUS", "--out", f"{out}-decrement"],
        ["experience", "share", "my 2024"],
    ]


def test_only_errors_and_remedies_name_flags():
    # These answer a command at the terminal, and are in no report.
    replies = {"library.none_found", "library.see_the_rest"}
    for key, entry in ENTRIES.items():
        if not (key.startswith("errors/") or key in REMEDIES or key in replies):
            assert not FLAG.search(entry["en"] + entry["es"]), f"Move the flag to {key}_remedy."


def test_every_remedy_parts_into_words_and_real_flags_alike_in_both_languages():
    commands = typer.main.get_command(app).commands
    known = {
        flag
        for top in commands.values()
        for command in getattr(top, "commands", {"": top}).values()
        for parameter in command.params
        for flag in (*parameter.opts, *parameter.secondary_opts)
    }
    assert len(REMEDIES) > 40
    for key, entry in REMEDIES.items():
        english, spanish = (re.findall("`(.*?)`", entry[lang]) for lang in ("en", "es"))
        assert english == spanish, key
        assert set(re.findall("--[a-z-]+", entry["en"])) <= known, key
        steps = steps_of([say(key, **{name: 7 for name, _ in fields(entry["en"])})])
        assert sum(bool(step.arguments) for step in steps) == len(english), key
        words = " ".join(step.text.text(lang) for step in steps for lang in ("en", "es"))
        assert not re.search("--|`", words), f"End a sentence of {key} with each flag."


def test_every_report_keeps_its_flags_for_what_to_try_next(cli, tmp_path):
    policy = ["--table", "gam-83", "--sex", "male", "--age", "65", "--paths", "200"]
    assert cli("price", "risk", *policy, "--out", tmp_path).status == 0
    cell = say("graduation.no_deaths_amounts")
    table = Table("", [Column("")], [[cell]], say("terms.note"))
    blocks = [say("lag.as_of_end", day=1), Bullets([say("terms.no_term")]), table]
    parts = [Section("", cell, blocks), Absent(cell, say("decrement.segments_need"))]
    report = Report("", "", [], [say("projection.jump_off_matters", line="A finding.")], parts)
    pages = {
        (tmp_path / "report.html").read_text(encoding="utf-8"): ["--history"],
        to_html(report, "en").decode(): [
            *("--jump-off", "--as-of", "term=NAME", "ROLE=NAME", "--weight", "--by")
        ],
    }
    for page, flags in pages.items():
        commands = html.unescape(" ".join(re.findall("<code>(.*?)</code>", page)))
        assert [flag for flag in flags if flag not in commands] == []
        assert "--" not in re.sub("<code>.*?</code>", "", page.split("</style>")[-1])
