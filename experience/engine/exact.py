"""Sums that come out the same in whatever order the engine's threads add them.

Adding fractions rounds at each step, so the order shows in the last digits. Each value is instead
scaled by a power of two to a whole number, and whole numbers add exactly.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

# The smallest value keeps at least this many bits, which is nearly ten digits.
_PRECISION = 32
# The bits that a value may fill. The rest leave room to multiply it by the days of a year and, as
# a sum is never wider than a HUGEINT, to add up 2**32 of those.
_BITS = {"BIGINT": 53, "HUGEINT": 84}
_NEGLIGIBLE = 1e-100


@dataclass(frozen=True)
class Summand:
    """A SQL expression, with the least and greatest size of its values other than 0."""

    expression: str
    least: float
    most: float
    is_whole: bool = False
    # Spark has no integers wide enough.
    is_exact: bool = True

    def __mul__(self, other: "Summand") -> "Summand":
        return Summand(
            f"{self.expression} * {other.expression}",
            self.least * other.least,
            self.most * other.most,
            self.is_whole and other.is_whole,
            self.is_exact and other.is_exact,
        )

    def by_size(self) -> list["Summand"]:
        """Parts that add up to this, each with values near enough in size to add exactly.

        Sums that are taken from each other need that, or a vast value that has gone leaves a trace.
        """
        if not self.is_exact or self._form()[0] != "DOUBLE":
            return [self]
        edges = [max(2 * self.most, _NEGLIGIBLE)]
        while edges[-1] >= max(self.least / 2, _NEGLIGIBLE):
            edges.append(edges[-1] / 2.0 ** (_BITS["HUGEINT"] - _PRECISION - 1))
        value, parts = self.expression, []
        for most, least in pairwise(edges):
            within = f"abs({value}) > {least:.17e} AND abs({value}) <= {most:.17e}"
            parts.append(Summand(f"CASE WHEN {within} THEN {value} ELSE 0 END", least, most))
        return parts

    @property
    def scaled(self) -> str:
        """The SQL to add up."""
        kind, scale = self._form()
        return f"CAST({self.expression} * {scale:.17e} AS {kind})"

    @property
    def total(self) -> str:
        """The SQL of the sum, in the values' own unit."""
        return self.unscaled(f"sum({self.scaled})")

    def unscaled(self, total: str) -> str:
        """The SQL that brings a sum of `scaled` back to the values' own unit."""
        return f"CAST({total} AS DOUBLE) / {self._form()[1]:.17e}"

    def _form(self) -> tuple[str, float]:
        """The narrowest type that holds the values. Past any, it is better not to round them."""
        finest = max(self.least * 2.0**-_PRECISION, float(self.is_whole))
        for kind, bits in _BITS.items():
            unit = 2.0 ** (math.frexp(self.most)[1] - bits)
            if self.is_exact and 1e-300 < unit <= finest:
                return kind, 1 / unit
        return "DOUBLE", 1.0
