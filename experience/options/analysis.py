"""Settings for the analysis of the experience."""

from typing import Annotated

from pydantic import BeforeValidator

from experience.options.base import Options, setting


def _as_bands(value: object) -> object:
    """A count of quantile bands, or the edges between bands."""
    try:
        parts = value.split(",") if isinstance(value, str) else value
        if isinstance(parts, list | tuple) and (len(parts) > 1 or parts is value):
            return tuple(sorted({float(part) for part in parts if part != ""}))
        if 2 <= (count := int(str(value))) <= 20:
            return count
    except ValueError:
        pass
    raise ValueError("give a number of bands from 2 to 20, or their edges, such as 5000,20000")


class AnalysisOptions(Options):
    amount_bands: Annotated[int | tuple[float, ...], BeforeValidator(_as_bands)] = setting(
        5, "COUNT|EDGE,EDGE", "Bands of amount: how many quantiles, or the edges between them."
    )
