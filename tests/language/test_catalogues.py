import re
from datetime import date
from string import Formatter

import pytest

from experience.language import catalogue, localise, say, shown
from tests.support import ROOT

PACKAGE = ROOT / "experience"
AREAS = [
    path.relative_to(PACKAGE / "language").with_suffix("").as_posix()
    for path in sorted((PACKAGE / "language").rglob("*.toml"))
    if path.parent.name != "help"  # keyed by its English, and tested with the help
]
ENTRIES = {f"{area}.{name}": entry for area in AREAS for name, entry in catalogue(area).items()}
SOURCE = "\n".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
ENGLISH = re.compile(r"(?<![-\w])(the|and|of|with|is|are|from|deaths|year|table)(?![-\w.])", re.I)


def fields(template):
    """Each value's name and number format. The choice of singular or plural may differ."""
    parts = Formatter().parse(template)
    return {(name, spec) for _, name, spec, _ in parts if name and "/" not in spec}


def test_every_message_is_translated():
    for key, entry in ENTRIES.items():
        assert entry.keys() == {"en", "es"}, key
        assert fields(entry["en"]) == fields(entry["es"]), key
        # What is to be typed, such as TABLE or year=2025, is the same in both.
        prose = re.sub(r"\{.*?\}|`.*?`|\b[A-Z]{2,}\b|\w+=", "", entry["es"])
        assert not ENGLISH.search(prose), key
        assert entry["es"] != entry["en"] or len(re.findall(r"[a-z]{4,}", prose)) < 2, key


def test_every_message_in_the_source_exists():
    named = set(re.findall(r'\bsay\(\s*"([^"]+)"', SOURCE))
    named |= {f"labels.{n}" for n in re.findall(r'(?<![\w.])(?:label|column)\(\s*"(\w+)"', SOURCE)}
    assert len(named) > 100
    assert named - ENTRIES.keys() == set()


@pytest.mark.parametrize(
    ("value", "spec", "english", "spanish"),
    [
        (-1234.5, ",.2f", "−1,234.50", "−1.234,50"),
        (-0.00001, ".1%", "0.0%", "0,0%"),
        (date(2003, 12, 31), "", "2003-12-31", "31/12/2003"),
        (float("nan"), ".1f", "–", "–"),
        ([say("codes.male"), "1.5"], "", "men, 1.5", "hombres, 1.5"),
    ],
)
def test_values_take_each_languages_form(value, spec, english, spanish):
    assert (localise(value, "en", spec), localise(value, "es", spec)) == (english, spanish)


def test_every_entry_is_used():
    """A key is written out, or built from a stem and a word that the source holds."""
    templates = [*PACKAGE.rglob("*.html"), *(ROOT / "sql").rglob("*.sql")]
    source = SOURCE + "".join(path.read_text(encoding="utf-8") for path in templates)
    quoted = set(re.findall(r"""["']([\w./-]+)(?=["'])""", source))
    words = quoted | set(re.findall(r"(?:\bAS |^ *|[(,] ?)(\w+)(?=[:=,\n])", source, re.MULTILINE))
    built = [
        re.compile(re.sub(r"\{.*?\}", r"([\\w-]+)", template.replace(".", r"\.", 1)))
        for template in set(re.findall(r'f"([a-z_/]+\.(?:[\w-]|\{.*?\})+)"', source))
    ]

    def is_used(key):
        key = key.removesuffix("_remedy")
        matches = filter(None, (pattern.fullmatch(key) for pattern in built))
        return key in quoted or any(set(match.groups()) <= words for match in matches)

    # These are looked up by the text that they translate, or by an order found in the data.
    looked_up = ("cells.", "dates.", "records.blank_segment", "files.frame", "errors/foreign.")
    assert [key for key in ENTRIES if not (key.startswith(looked_up) or is_used(key))] == []


def test_backticks_become_quotes_only_on_the_page_and_never_in_users_text():
    message = say("grouped.lives_remedy", column="`a`")
    assert message.text().endswith("`--exposure annual`.")
    assert shown(message, "es").endswith("«--exposure annual».")
    assert "`a`" in shown(message, "es")
