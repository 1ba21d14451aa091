"""The commands that find, show, compare and export tables."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experience.cli import console, derived_tables
from experience.cli.console import present
from experience.cli.flags import as_settings, language_of, with_flags
from experience.language import joined, once_each, say
from experience.settings.writing import LanguageOptions, WritingOptions
from experience.tables.options import ExportOptions, ScaleOptions, ViewOptions
from experience.workflows.output.destination import check_destination
from experience.workflows.tables.options import MatchOptions

if TYPE_CHECKING:
    from experience.tables import catalogue

app = typer.Typer(no_args_is_help=True)

_TABLE = "gam-83, un:ARG, soa:ID, soa:MALE,FEMALE or a file, with any selectors after a #."
_KINDS = "population, annuitant, insured, disabled, select, generational, scale or other."

Name = Annotated[str, typer.Argument(metavar="TABLE", help=_TABLE)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@app.command()
@with_flags(LanguageOptions)
def search(
    words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...")] = None,
    country: Annotated[str | None, typer.Option(metavar="NAME", help="Such as Chile.")] = None,
    kind: Annotated[str | None, typer.Option("--kind", metavar="KIND", help=_KINDS)] = None,
    sex: Annotated[str | None, typer.Option(metavar="male|female", help="Only this sex.")] = None,
    limit: Annotated[int, typer.Option(min=0, help="The most to list; 0 for all.")] = 50,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Search the named tables and the SOA's collection by words, country and kind."""
    from experience.tables.catalogue import search_names
    from experience.tables.library import NoSuchCountry, search_tables
    from experience.workflows.output.summary import SUMMARY_VERSION, to_json

    text, lang = " ".join(words or ()), language_of(flags)
    named = search_names(text, country)
    if kind:
        named = [own for own in named if (own.origin, kind) == ("national", "population")]
    try:
        found = search_tables(text, country=country, kind=kind, sex=sex, progress=console.progress)
    except NoSuchCountry:
        if not named:
            raise
        found = []
    shown = found[: limit or None]
    if as_json:
        tables = [asdict(listing) for listing in shown]
        content = {"format_version": SUMMARY_VERSION, "count": len(found), "tables": tables}
        content["named"] = [asdict(own) for own in named]
        typer.echo(to_json(content).decode(), nl=False)
        return
    _show_names(named)
    if not (found or named):
        console.show([say("library.none_found")], lang)
    if not found:
        return
    width = max(len(listing.country) for listing in shown)
    for own in shown:
        ages = f"{own.first_age}-{own.last_age}"
        name = own.name + " [select]" * own.is_select
        about = f"{own.kind:<12} {own.sex or '-':<6} {ages:<7} {own.country:<{width}}"
        typer.echo(f"soa:{own.id:<6} {about}  {name}")
    count = say("library.listed", shown=len(shown), found=len(found))
    more = say("library.see_the_rest") if len(shown) < len(found) else ""
    console.show([joined([count, more, say("library.credit")])], lang)


@app.command()
@with_flags(WritingOptions, ViewOptions, ScaleOptions)
def show(table: Name, as_json: Json = False, **flags: Any) -> None:
    """Describe a table or a scale. With --out, also write a report and the table's files."""
    from experience.workflows.tables.show import show_table

    check_destination("view", flags["out"], table, flags)
    present(show_table(table, **as_settings(flags)), flags["out"], as_json)


@app.command()
@with_flags(WritingOptions, ViewOptions)
def compare(
    tables: Annotated[list[str], typer.Argument(metavar="TABLE TABLE...", help=_TABLE)],
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Set tables against the first. With --out, also write a report."""
    from experience.workflows.tables.show import compare_tables

    check_destination("view", flags["out"], tables, flags)
    present(compare_tables(*tables, **as_settings(flags)), flags["out"], as_json)


@app.command()
@with_flags(LanguageOptions, ExportOptions, ScaleOptions)
def export(
    table: Name,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder to write. Default: under reports/.")
    ] = None,
    **flags: Any,
) -> None:
    """Write a table as CSV, Excel and XTbML, with life-table columns and provenance."""
    from experience.workflows.tables.export import exported

    name = "-".join(re.findall(r"\w+", Path(table).name))[:60]
    paths, notes = exported(table, out or Path("reports") / name, as_settings(flags))
    console.warn(once_each(notes), language_of(flags))
    console.show(map(str, paths))


@app.command()
@with_flags(WritingOptions, MatchOptions)
def match(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="Its folder, or its study.toml.")],
    tables: Annotated[
        list[str] | None, typer.Argument(metavar="[TABLE]...", help="Default: the whole library.")
    ] = None,
    as_json: Json = False,
    **flags: Any,
) -> None:
    """Rank published tables on a study's cells. With --out, also write a report."""
    from experience.workflows.tables.match import matched

    given = as_settings(flags)
    names = [*(tables or ()), *given.pop("reference", ())]
    present(matched(study, names, given, console.progress), flags["out"], as_json)


@app.command()
@with_flags(LanguageOptions)
def add(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="With any selectors; or the men's and the women's; or the UN's."
        ),
    ],
    name: Annotated[str, typer.Option("--name", metavar="NAME", help="Such as cb-2020.")],
    replace: Annotated[bool, typer.Option("--replace", help="If the name is taken.")] = False,
    **flags: Any,
) -> None:
    """Keep a table or a scale in your own library, so that studies can name it."""
    from experience.workflows.tables.own_library import add_table

    lang = language_of(flags)
    added = add_table(files, name, replacing=replace)
    console.warn(once_each(list(added.notes)), lang)
    kept = say("library.kept", name=name, folder=added.table.folder, sha256=added.table.sha256)
    console.show([kept, say("library.check_kept", example=added.example)], lang)


@app.command()
@with_flags(LanguageOptions)
def remove(name: Annotated[str, typer.Argument(metavar="NAME")], **flags: Any) -> None:
    """Delete a table from your own library."""
    from experience.workflows.tables.own_library import remove_table

    language_of(flags)
    remove_table(name)


@app.command("list")
@with_flags(LanguageOptions)
def list_names(**flags: Any) -> None:
    """List the tables that have a name: your own, the well-known ones and each country's."""
    from experience.tables.catalogue import all_names

    language_of(flags)
    _show_names(all_names())


def _show_names(names: "list[catalogue.Name]") -> None:
    width = max((len(own.table) for own in names), default=0)
    console.show(f"{own.table:<{width}}  {own.origin:<8}  {own.description}" for own in names)


app.add_typer(derived_tables.app)
