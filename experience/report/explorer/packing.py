"""Columns of numbers as compact text, which a browser reads with no library."""

from base64 import b64encode

import numpy as np

from experience.arrays import Floats, Integers


class Packer:
    """A column has `values` (32-bit floats), `codes` (whole numbers), or codes into its values.

    Both are little-endian, in base 64. Equal columns are kept once.
    """

    def __init__(self) -> None:
        self.columns: list[dict[str, str]] = []
        self._places: dict[bytes, int] = {}

    def codes(self, codes: Integers) -> int:
        self.columns.append({"codes": _text(_narrowed(codes))})
        return len(self.columns) - 1

    def numbers(self, numbers: Floats) -> int:
        values = numbers.astype("<f4")
        content = values.tobytes()
        if content not in self._places:
            self._places[content] = len(self.columns)
            self.columns.append(_shortest(values))
        return self._places[content]


def _shortest(values: np.ndarray) -> dict[str, str]:
    """Deaths and a table's rates take few distinct values, and exposure takes many."""
    distinct, codes = np.unique(values, return_inverse=True)
    code_bytes = np.min_scalar_type(len(distinct) - 1).itemsize
    if distinct.nbytes + code_bytes * len(values) >= values.nbytes:
        return {"values": _text(values)}
    return {"values": _text(distinct), "codes": _text(_narrowed(codes))}


def _narrowed(codes: Integers) -> np.ndarray:
    return codes.astype(np.min_scalar_type(codes.max()).newbyteorder("<"))


def _text(array: np.ndarray) -> str:
    return b64encode(array.tobytes()).decode()
