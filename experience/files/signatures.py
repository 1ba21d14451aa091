"""Tells a file's format from its first bytes."""

import codecs
import re

from experience.language import Text, say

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
_SAVE = say("errors/files.save_as_table")
UNPACK = say("errors/files.unpack")
_TEXT = rb"(\xef\xbb\xbf)?\s*"
_UNREADABLE: dict[bytes, tuple[Text, Text]] = {
    rb"%PDF": (say("errors/files.pdf"), _SAVE),
    rb"BZh[1-9]": (say("errors/files.compressed", method="bzip2"), UNPACK),
    rb"\xfd7zXZ": (say("errors/files.compressed", method="xz"), UNPACK),
    rb"7z\xbc\xaf": (say("errors/files.seven_zip"), UNPACK),
    rb"Rar!": (say("errors/files.rar"), UNPACK),
    rb"\x28\xb5\x2f\xfd": (say("errors/files.compressed", method="Zstandard"), UNPACK),
    rb"\x04\x22\x4d\x18": (say("errors/files.compressed", method="LZ4"), UNPACK),
    rb".{257}ustar[\x00 ]": (say("errors/files.tar"), UNPACK),
    rb"PK\x05\x06": (say("errors/files.empty_zip"), say("errors/files.export_again")),
    _SAS + rb"\x63": (say("errors/files.sas_catalogue"), say("errors/files.give_sas_beside")),
    rb"\*\*COMPRESSED\*\*|LIB CONTROL": (
        say("errors/files.sas_cport"),
        say("errors/files.give_sas"),
    ),
    rb"RD[XAB][23]\n|[XB]\n\x00\x00\x00[\x02\x03]": (
        say("errors/files.r_data"),
        say("errors/files.write_csv"),
    ),
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": (
        say("errors/files.access"),
        say("errors/files.export_table"),
    ),
    rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": (
        say("errors/files.dbase"),
        _SAVE,
    ),
    rb"Obj\x01": (say("errors/files.avro"), _SAVE),
    rb"ORC[\x00-\x08\x0a\x11]": (say("errors/files.orc"), _SAVE),
    rb"FEA1": (say("errors/files.old_feather"), _SAVE),
    rb"PARE[\x00-\x08\x15]": (say("errors/files.encrypted_parquet"), say("errors/files.decrypt")),
    rb"\x89HDF": (say("errors/files.hdf5"), _SAVE),
    rb"MATLAB \d": (say("errors/files.matlab"), _SAVE),
    rb"\x80[\x02-\x05]": (say("errors/files.pickle"), _SAVE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*": (
        say("errors/files.picture"),
        say("errors/files.give_data"),
    ),
    rb"\{\\rtf": (say("errors/files.rich_text"), _SAVE),
    rb"-----BEGIN PGP|Salted__": (say("errors/files.encrypted"), say("errors/files.decrypt")),
    rb"version https://git-lfs": (say("errors/files.lfs_pointer"), say("errors/files.fetch_lfs")),
    _TEXT + rb"(?i:<!doctype html|<html|<table|<meta|<head)": (say("errors/files.web_page"), _SAVE),
    _TEXT + rb"<\?xml": ("XML", _SAVE),
    _TEXT + rb'(\[\s*)?\{\s*"[^"]*"\s*:': ("JSON", _SAVE),
}
# But for NUL, which pads cells, and those that separate them or end lines.
_CONTROLS = re.compile(rb"[\x02-\x08\x0e-\x19]")


def readable_format(head: bytes) -> str | None:
    return next((kind for start, kind in _READABLE.items() if re.match(start, head, re.S)), None)


def unreadable_format(head: bytes, *, may_be_binary: bool) -> tuple[Text, Text] | None:
    """What the file is and what to do with it, unless it may be text with columns."""
    for start, found in _UNREADABLE.items():
        if re.match(start, head, re.S):
            return found
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not (may_be_binary or is_wide) and len(_CONTROLS.findall(head)) > max(2, len(head) // 50):
        return say("errors/files.not_text"), say("errors/files.or_encoding", save=_SAVE)
    return None
