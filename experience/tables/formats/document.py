"""The raw content of an XTbML file, or of the Society of Actuaries' CSV download."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from experience.errors import InputError
from experience.files.encoding import detect_encoding, open_text
from experience.language import say

Cells = dict[tuple[int, ...], float]


@dataclass(frozen=True)
class Block:
    """One table. A key of `cells` is a row, or a row and a column. Empty cells are left out."""

    description: str
    # As declared. Their ranges are often wrong, so only the cells are trusted.
    axes: tuple[str, ...]
    cells: Cells

    @property
    def is_grid(self) -> bool:
        return len(next(iter(self.cells))) == 2


@dataclass(frozen=True)
class Document:
    """`label` is what messages call it. `identity` is its number at the SOA, or 0."""

    label: str
    identity: int
    name: str
    content: str
    description: str
    reference: str
    nation: str
    blocks: tuple[Block, ...]


def read_xtbml(path: Path, label: str, *, outline: bool = False) -> Document:
    """An `outline` has each table's first and last age and no values. It is much quicker."""
    try:
        raw = path.read_bytes()
        root = ElementTree.fromstring(_outline(raw) if outline else _decoded(raw))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(say("errors/tables.invalid_xml", label=label, cause=str(error))) from None
    if root.tag.startswith("{"):
        for node in root.iter():
            node.tag = node.tag.rpartition("}")[2]
    blocks = []
    for table in root.iterfind("Table"):
        texts = {
            (*filter(None, [axis.get("t")]), y.get("t", "")): y.text
            for axis in table.iterfind("Values/Axis")
            for y in axis.iter("Y")
        }
        axes = tuple(_tidy(a.findtext("AxisName") or a.get("id")) for a in table.iter("AxisDef"))
        cells = _cells(texts, table.findtext("MetaData/ScalingFactor"), label)
        blocks.append(Block(_tidy(table.findtext("MetaData/TableDescription")), axes, cells))
    about = {node.tag: _tidy(node.text) for node in root.iterfind("ContentClassification/*")}
    return _document(label, about, _tidy(root.findtext("Table/MetaData/Nation")), blocks)


def read_soa_csv(path: Path, encoding: str | None) -> Document:
    with open_text(path, encoding or detect_encoding(path)) as file:
        delimiter = re.search(r'(?i)Row\\Column[ "]*([,;\t|])', file.read())
        file.seek(0)
        read = csv.reader(file, delimiter=delimiter[1] if delimiter else ",")
        rows = [[cell.strip() for cell in row] for row in read if any(map(str.strip, row))]
    starts = [place for place, row in enumerate(rows) if row[0].lower().startswith("table #")]
    blocks, nation = [], ""
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        part = rows[start:end]
        heads = (place for place, row in enumerate(part) if row[0].lower().startswith("row\\"))
        top = next(heads, len(part) - 1)
        names = next((row[1:] for row in part[:top] if "AxisName" in row[0]), [])
        axes, about = tuple(filter(None, map(_tidy, names))), _fields(part[:top])
        columns = [cell for cell in part[top][1:] if cell.strip()]
        texts: dict[tuple[str, ...], str | None] = {
            (row[0], column)[: 1 + (len(columns) > 1)]: cell.replace(",", ".")
            for row in part[top + 1 :]
            for column, cell in zip(columns, row[1:], strict=False)
        }
        cells = _cells(texts, about.get("ScalingFactor"), path.name)
        blocks.append(Block(about.get("TableDescription", ""), axes, cells))
        nation = about.get("Nation", "")
    return _document(path.name, _fields(rows[: min(starts, default=0)]), nation, blocks)


def _decoded(raw: bytes) -> bytes | str:
    """The XML parser knows no encoding of several bytes but Unicode's."""
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", raw, re.IGNORECASE)
    return raw.decode(declared[1].decode()) if declared else raw


def _outline(raw: bytes) -> bytes:
    head, *tables = raw.split(b"<Values>")
    for table in tables:
        values, _, rest = table.partition(b"</Values>")
        ages = re.findall(rb'<Axis t="(.*?)"', values) or re.findall(rb't="(.*?)">[^<]', values)
        ends = b"".join(b'<Y t="%s">0</Y>' % age for age in ages[:1] + ages[-1:])
        head += b"<Values><Axis>%s</Axis></Values>%s" % (ends, rest)
    return head


def _fields(rows: list[list[str]]) -> dict[str, str]:
    return {re.sub(r"\W", "", row[0]): _tidy(row[1]) for row in rows if len(row) > 1}


def _cells(texts: dict[tuple[str, ...], str | None], scaling: str | None, label: str) -> Cells:
    try:
        # The standard's scaling factor is the power of ten by which values were multiplied.
        unit = 10 ** float(_tidy(scaling) or 0)
        return {
            tuple(map(int, key)): float(text) / unit
            for key, text in texts.items()
            if text and not text.isspace()
        }
    except (ValueError, OverflowError) as error:
        raise InputError(say("errors/tables.not_a_number", label=label, cause=str(error))) from None


def _document(label: str, about: dict[str, str], nation: str, blocks: list[Block]) -> Document:
    blocks = [block for block in blocks if block.cells]
    if not blocks or any(len({len(key) for key in block.cells}) > 1 for block in blocks):
        raise InputError(say("errors/tables.not_xtbml", label=label))
    identity = about.get("TableIdentity", "")
    is_soas = identity.isdecimal() and about.get("ProviderName")
    return Document(
        label=label,
        identity=int(identity) if is_soas else 0,
        name=about.get("TableName") or label,
        content=about.get("ContentType", ""),
        description=about.get("TableDescription", ""),
        reference=about.get("TableReference", ""),
        nation=nation,
        blocks=tuple(blocks),
    )


def _tidy(text: str | None) -> str:
    return " ".join((text or "").split())
