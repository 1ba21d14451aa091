import re

import typer

from experience.cli import app
from experience.language import bare, say
from experience.language.remedies import remedies_in, trials_of
from experience.report.document import Report
from experience.report.html import to_html
from tests.language.test_catalogues import ENTRIES

REMEDIES = {key: entry for key, entry in ENTRIES.items() if key.endswith("_remedy")}


def test_a_remedy_follows_its_message_except_where_it_is_bare():
    inner = say("graduation.no_deaths_amounts")
    warning = say("graduation.no_table", lives="men", why=inner)
    assert warning.text().endswith("To graduate by lives, use `--weight lives`.")
    assert bare(warning).text().endswith("not cleared at death.")
    assert [trials_of(own) for own in remedies_in([warning])] == [[["--weight", "lives"]]]


def test_every_remedy_has_the_same_real_flags_in_both_languages():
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
        english, spanish = (re.findall("`(--.*?)`", entry[lang]) for lang in ("en", "es"))
        assert english == spanish, key
        assert set(re.findall("--[a-z-]+", entry["en"])) <= known, key
        assert "--" not in "".join(ENTRIES[key.removesuffix("_remedy")].values()), key


def test_every_report_keeps_its_flags_for_what_to_try_next(cli, tmp_path):
    policy = ["--table", "gam-83", "--sex", "male", "--age", "65", "--paths", "200"]
    assert cli("price", "risk", *policy, "--out", tmp_path).status == 0
    warning = say("projection.jump_off_matters", line="A finding.")
    pages = (
        (tmp_path / "report.html").read_text(encoding="utf-8"),
        to_html(Report("", "", [], [warning], []), "en").decode(),
    )
    for page, flag in zip(pages, ("--history", "--jump-off"), strict=True):
        before, folded, after = re.split(r'(?s)(<details class="next">.*?</details>)', page)
        assert flag in folded
        assert "--" not in before.split("</style>")[-1] + after
