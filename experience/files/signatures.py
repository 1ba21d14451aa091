"""Tells a file's format from its first bytes."""

import codecs
import re

HEAD_BYTES = 1024

_SAS = rb"\x00{12}\xc2\xea\x81"
_READABLE = {
    rb"\x1f\x8b": "gzip",
    rb"PK\x03\x04": "zip",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"PAR1": "parquet",
    rb"ARROW1": "arrow",
    rb".{8}DUCK.{0,3}\x00": "duckdb",
    rb"SQLite format 3": "sqlite",
    _SAS + rb"\x60": "sas7bdat",
    rb"HEADER RECORD\*{7}LIB": "xport",
    rb"\$FL[23]": "sav",
    rb".{0,200}ASCII SPSS PORT FILE|.{400,520}SPSSPORT": "por",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00-\x01]": "dta",
}
_SAVE = "Save it as CSV, Excel or Parquet."
UNPACK = "Unpack it, or pack it with gzip or zip."
_TEXT = rb"(\xef\xbb\xbf)?\s*"
_UNREADABLE = {
    rb"%PDF": ("a PDF", _SAVE),
    rb"BZh[1-9]": ("compressed with bzip2", UNPACK),
    rb"\xfd7zXZ": ("compressed with xz", UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", UNPACK),
    rb"Rar!": ("a RAR archive", UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", UNPACK),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", UNPACK),
    rb".{257}ustar[\x00 ]": ("a tar archive", UNPACK),
    rb"PK\x05\x06": ("an empty zip archive", "Export it again."),
    _SAS + rb"\x63": ("a SAS catalogue of formats", "Give the .sas7bdat file beside it."),
    rb"\*\*COMPRESSED\*\*|LIB CONTROL": ("a SAS CPORT file", "Give the .sas7bdat file."),
    rb"RD[XAB][23]\n|[XB]\n\x00\x00\x00[\x02\x03]": ("an R data file", "Save it with write.csv."),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": ("an Access database", "Export its table as CSV."),
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": ("a dBase table", _SAVE),
    rb"Obj\x01": ("an Avro file", _SAVE),
    rb"ORC[\x00-\x08\x0a\x11]": ("an ORC file", _SAVE),
    rb"FEA1": ("a Feather file of version 1", _SAVE),
    rb"PARE[\x00-\x08\x15]": ("encrypted Parquet", "Decrypt it first."),
    rb"\x89HDF": ("an HDF5 file", _SAVE),
    rb"MATLAB \d": ("a MATLAB file", _SAVE),
    rb"\x80[\x02-\x05]": ("a Python pickle", _SAVE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": ("a picture", "Give the data itself."),
    rb"\{\\rtf": ("a word processor's document", _SAVE),
    rb"-----BEGIN PGP|Salted__": ("encrypted", "Decrypt it first."),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull."),
    _TEXT + rb"(?i:<!doctype html|<html|<table|<meta|<head)": ("a web page", _SAVE),
    _TEXT + rb"<\?xml": ("XML", _SAVE),
    _TEXT + rb'(\[\s*)?\{\s*"[^"]*"\s*:': ("JSON", _SAVE),
}
# But for NUL, which pads cells, and those that separate them or end lines.
_CONTROLS = re.compile(rb"[\x02-\x08\x0e-\x19]")


def readable_format(head: bytes) -> str | None:
    return next((kind for start, kind in _READABLE.items() if re.match(start, head, re.S)), None)


def unreadable_format(head: bytes, *, may_be_binary: bool) -> tuple[str, str] | None:
    """What the file is and what to do with it, unless it may be text with columns."""
    for start, found in _UNREADABLE.items():
        if re.match(start, head, re.S):
            return found
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not (may_be_binary or is_wide) and len(_CONTROLS.findall(head)) > max(2, len(head) // 50):
        return "not text, nor any format that is read", f"{_SAVE} If it is text, give --encoding."
    return None
