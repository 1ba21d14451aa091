"""Makes one source of parts whose columns differ in order, in type or in decimal mark."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from experience.engine import lazy_duckdb as duckdb
from experience.engine.duck import DuckEngine
from experience.engine.queries import render
from experience.errors import InputError
from experience.files import numbers
from experience.files.options import FileOptions
from experience.files.source import TEXT, KnownName, Part, Source
from experience.files.text import name_key
from experience.language import Text, say

_FRACTIONAL = re.compile(r"DOUBLE|FLOAT|DECIMAL\(.*\)")
_SAMPLE_ROWS = 5000


def joined(
    engine: DuckEngine, name: str, parts: Sequence[Part], options: FileOptions, known: KnownName
) -> Source:
    if any(part.headers != parts[0].headers for part in parts):
        # Two columns of one file may have the same key, as Amount (gross) and Amount (net) do.
        clash = {k for p in parts for k in _keys(p) if _keys(p).count(k) > 1}
        headers: dict[str, str] = {}
        for part in parts:
            for key, header in zip(_keys(part, clash), part.headers, strict=True):
                headers.setdefault(key, header)
        parts = [_in_order(part, headers, clash) for part in parts]
    source = Source(name, tuple(parts))
    if len({(part.delimiter, part.types) for part in parts}) == 1:
        return source
    marks = _decimal_marks(engine, source, known) if options.decimal is None else {}
    mixed = {
        place: options.decimal or marks.get(place, "point")
        for place in range(len(source.headers))
        if source.type_of(place) == TEXT
    }
    return Source(name, tuple(numbers_as_text(part, mixed) for part in parts))


def as_one(source: Source) -> Part:
    """Parts that have no rows to repair, as a single one."""
    if len(source.parts) == 1:
        return replace(source.parts[0], name=source.name)
    places = range(len(source.headers))

    def rows(parts: Sequence[Part]) -> str:
        return f"({render('files/extract', source=Source('', tuple(parts)), columns=places)})"

    return Part(
        name=source.name,
        headers=source.headers,
        relation=rows(source.parts),
        fields=tuple(f"c{place}" for place in places),
        types=tuple(map(source.type_of, places)),
        rough_rows=source.rough_rows,
        notes=tuple(source.notes),
        doubts=tuple(source.doubts),
        absent={header: file for part in source.parts for header, file in part.absent.items()},
        spread=lambda count: rows(
            [p.sampled(count // len(source.parts) + 1) for p in source.parts]
        ),
    )


def numbers_as_text(part: Part, marks: Mapping[int, numbers.Decimal]) -> Part:
    """Write the typed fractions at these places so that no mark can be taken for thousands."""
    fields, types = list(part.fields), list(part.types)
    for place, mark in marks.items():
        if _FRACTIONAL.fullmatch(types[place]):
            text = f"nullif(CAST({fields[place]} AS VARCHAR), 'nan')"
            text = rf"regexp_replace({text}, '([.]\d*[1-9])0+$|[.]0+$', '\1')"
            text = rf"regexp_replace({text}, '([.]\d\d\d)$', '\10')"
            fields[place] = f"replace({text}, '.', ',')" if mark == "comma" else text
            types[place] = TEXT
    return replace(part, fields=tuple(fields), types=tuple(types))


def _keys(part: Part, whole: set[str] | None = None) -> list[str]:
    return [h if name_key(h) in (whole or ()) else name_key(h) for h in part.headers]


def _in_order(part: Part, headers: Mapping[str, str], clash: set[str]) -> Part:
    places = {key: place for place, key in enumerate(_keys(part, clash))}
    lacking = [header for key, header in headers.items() if key not in places]
    notes = [say("files.absent", file=part.name, columns=lacking)] if lacking else []
    repair = part.repair
    return replace(
        part,
        headers=tuple(headers.values()),
        fields=tuple(
            part.fields[places[key]] if key in places else "CAST(NULL AS VARCHAR)"
            for key in headers
        ),
        types=tuple(part.types[places[key]] if key in places else TEXT for key in headers),
        absent=dict.fromkeys(lacking, part.name),
        notes=(*part.notes, *notes),
        repair=(lambda: _in_order(repair(), headers, clash)) if repair else None,
    )


def _decimal_marks(
    engine: DuckEngine, source: Source, known: KnownName
) -> dict[int, numbers.Decimal]:
    """The mark of each column's text. One kind of file is no evidence on the marks of another."""
    kinds: dict[object, list[Part]] = {}
    for part in source.parts:
        kinds.setdefault((part.delimiter, part.types), []).append(part)
    found: dict[int, tuple[numbers.Decimal, str]] = {}
    for parts in kinds.values():
        first, sample = parts[0], pl.concat(_sample(engine, part) for part in parts)
        for place, header in enumerate(source.headers):
            try:
                where = say("errors/files.column_of", header=header, file=first.name)
                is_text = first.types[place] == TEXT
                mark = _mark(sample.to_series(place), first.delimiter, where) if is_text else None
                if mark and found.setdefault(place, (mark, first.name))[0] != mark:
                    raise InputError(
                        say(
                            "errors/files.two_decimal_marks",
                            header=header,
                            mark=say(f"errors/files.mark_{mark}"),
                            file=first.name,
                            other_mark=say(f"errors/files.mark_{found[place][0]}"),
                            other_file=found[place][1],
                        )
                    )
            except InputError:
                if known(header):
                    raise
    return {place: mark for place, (mark, _) in found.items()}


def _sample(engine: DuckEngine, part: Part) -> pl.DataFrame:
    columns = ", ".join(f"CAST({field} AS VARCHAR) AS t{n}" for n, field in enumerate(part.fields))
    try:
        return engine.fetch_sql(f"SELECT {columns} FROM {part.sampled(_SAMPLE_ROWS).relation}")
    except duckdb.Error as error:
        if part.repair:
            return _sample(engine, replace(part.repair(), repair=None))
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/common.cannot_read", name=part.name, cause=cause)) from None


def _mark(text: pl.Series, delimiter: str | None, where: Text) -> numbers.Decimal | None:
    text = text.drop_nulls()
    point = text.str.contains(numbers.pattern("point"))
    comma = text.str.contains(numbers.pattern("comma"))
    if 2 * (point | comma).sum() < len(text):
        return None
    either = text.filter(point & comma & text.str.contains("[.,]")).head(3).to_list()
    only = int((point & ~comma).sum()), int((comma & ~point).sum())
    return numbers.choose_decimal(*only, either, delimiter, where)[0]
