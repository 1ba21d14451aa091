import re

import typer

from experience.cli import app
from experience.language import bare, say
from experience.language.remedies import remedies_in, trials_of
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
        for name in ("study", "graduate", "project")
        for parameter in commands[name].params
        for flag in (*parameter.opts, *parameter.secondary_opts)
    }
    assert len(REMEDIES) > 40
    for key, entry in REMEDIES.items():
        english, spanish = (re.findall("`(--.*?)`", entry[lang]) for lang in ("en", "es"))
        assert english == spanish, key
        assert set(re.findall("--[a-z-]+", entry["en"])) <= known, key
        assert "--" not in "".join(ENTRIES[key.removesuffix("_remedy")].values()), key
