"""What the workbook reader hides: cells in error, formulas with no value, and the date origin."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat

UNCALCULATED = "#UNCALCULATED!"

# By row and column, from 0.
Faults = dict[tuple[int, int], str]

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_ERROR = "#ERROR!"
# Most sheets have neither, and are spared a second parsing.
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|<(\w+:)?f[ >/]""")
_TRUE = ("1", "true")


def hidden_in(content: bytes, sheets: list[str]) -> tuple[bool, dict[str, Faults]]:
    """Whether the workbook counts days from 1904, and the faults of each of these sheets."""
    if not content.startswith(b"PK"):
        return _xls(content, sheets)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = set(archive.namelist())
        if "xl/workbook.xml" in names:
            return _xlsx(archive, sheets)
        return _xlsb(archive, sheets) if "xl/workbook.bin" in names else _ods(archive, sheets)


def check_whole(content: bytes) -> None:
    """The reader never returns from an OpenDocument file whose XML is cut short."""
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in {"content.xml", "META-INF/manifest.xml"} & set(archive.namelist()):
                expat.ParserCreate().Parse(archive.read(member), True)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _members(archive: zipfile.ZipFile, book: str) -> dict[str, str]:
    """The archive's member for each id by which the workbook names a sheet."""
    by_case = {name.lower(): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels"))
    paths = {e.attrib["Id"]: posixpath.join("/xl", e.attrib["Target"]) for e in links}
    return {k: by_case.get(posixpath.normpath(p)[1:].lower(), p) for k, p in paths.items()}


def _xlsx(archive: zipfile.ZipFile, sheets: list[str]) -> tuple[bool, dict[str, Faults]]:
    book = [_attributes(e) for e in ElementTree.fromstring(archive.read("xl/workbook.xml")).iter()]
    members = _members(archive, "workbook.xml")
    unopened = any(held.get("fullCalcOnLoad") in _TRUE for held in book)
    faults = {
        held["name"]: _xlsx_sheet(archive.read(members[held["id"]]), unopened=unopened)
        for held in book
        if "sheetId" in held and held.get("name") in sheets
    }
    return any(held.get("date1904") in _TRUE for held in book), faults


def _xlsx_sheet(xml: bytes, *, unopened: bool) -> Faults:
    faults: Faults = {}
    if not _ERROR_OR_FORMULA.search(xml):
        return faults
    zeros, calculated, row = [], not unopened, -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column_of(cell.get("r", "")) if "r" in cell.attrib else column + 1
            held = {_local(child.tag): child.text or "" for child in cell}
            kind, value = cell.get("t"), held.get("v")
            if kind == "e":
                faults[row, column] = value or _ERROR
            elif "f" not in held or "is" in held:
                continue
            elif value is None or (value == "" and kind != "str"):
                faults[row, column] = UNCALCULATED
            elif value == "0":
                zeros.append((row, column))
            else:
                calculated = True
        element.clear()
    # A program that cannot calculate writes 0 for every formula, and asks Excel to recalculate.
    return faults if calculated else faults | dict.fromkeys(zeros, UNCALCULATED)


def _column_of(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - 64
    return number - 1


def _ods(archive: zipfile.ZipFile, sheets: list[str]) -> tuple[bool, dict[str, Faults]]:
    faults: dict[str, Faults] = {}
    from_1904, sheet, row = False, "", 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        step = event, _local(element.tag)
        if step == ("start", "null-date"):
            from_1904 = _attributes(element).get("date-value", "").startswith("1904")
        elif step == ("start", "table"):
            sheet, row = _attributes(element).get("name", ""), 0
        elif step == ("end", "table-row"):
            rows = range(row, row := row + int(_attributes(element).get("number-rows-repeated", 1)))
            for column, text in _ods_row(element) if sheet in sheets else ():
                faults.setdefault(sheet, {}).update({(n, column): text for n in rows})
            element.clear()
    return from_1904, faults


def _ods_row(row: ElementTree.Element) -> Iterator[tuple[int, str]]:
    column = 0
    for cell in row:
        held, text = _attributes(cell), "".join(cell.itertext()).strip()
        columns = range(column, column := column + int(held.get("number-columns-repeated", 1)))
        kinds = [value for name, value in cell.attrib.items() if _local(name) == "value-type"]
        if "error" in kinds or ("formula" in held and text.startswith(("#", "Err:"))):
            yield from ((n, text or _ERROR) for n in columns)
        elif "formula" in held and not kinds and not len(cell):
            yield from ((n, UNCALCULATED) for n in columns)


def _xls(content: bytes, sheets: list[str]) -> tuple[bool, dict[str, Faults]]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())
        faults = {
            name: {
                (row, column): _ERRORS.get(sheet.cell_value(row, column), _ERROR)
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            }
            for name, sheet in zip(sheets, map(book.sheet_by_name, sheets), strict=True)
        }
    except Exception as error:  # of many kinds, for a damaged file
        raise ValueError(str(error)) from None
    return book.datemode == 1, faults


# The records of [MS-XLSB] that matter here.
_ROW, _CELL_ERROR, _FORMULA_ERROR, _PROPERTIES, _SHEET = 0, 3, 11, 153, 156


def _xlsb(archive: zipfile.ZipFile, sheets: list[str]) -> tuple[bool, dict[str, Faults]]:
    members, from_1904 = _members(archive, "workbook.bin"), False
    faults: dict[str, Faults] = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == _PROPERTIES:
            from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            end = 12 + 2 * int.from_bytes(body[8:12], "little")
            link, name = body[12:end].decode("utf-16-le"), body[end + 4 :].decode("utf-16-le")
            if name in sheets:
                faults[name] = dict(_xlsb_sheet(archive.read(members[link])))
    return from_1904, faults


def _xlsb_sheet(content: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    row = 0
    for kind, body in _records(content):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
        elif kind in (_CELL_ERROR, _FORMULA_ERROR):
            yield (row, int.from_bytes(body[:4], "little")), _ERRORS.get(body[8], _ERROR)


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    stream = io.BytesIO(content)

    def number() -> int:
        """Seven bits to a byte, whose eighth says that more follow."""
        (byte,) = stream.read(1)
        return byte if byte < 128 else byte - 128 + (number() << 7)

    while stream.tell() < len(content):
        yield number(), stream.read(number())
