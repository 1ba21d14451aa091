"""Ten-year errors in life expectancy at 65: `python benchmarks/projection.py FOLDER`.

FOLDER holds the Human Mortality Database's 1x1 files for the USA, Spain and the United Kingdom.
Each history is cut at its origin before anything is chosen or fitted.
"""

import sys
import time
from pathlib import Path

import numpy as np

from experience.projection.choice import choose
from experience.projection.history import History
from experience.projection.options import ProjectionOptions
from experience.projection.reading import read_history

COUNTRIES = {"USA": "USA", "ESP": "Spain", "GBR": "UK"}
ORIGINS = (1990, 1995, 2000, 2005)
AHEAD = 10
AGES = np.arange(65, 101)
# Each with the age from which it is fitted by default.
METHODS = {"lee-carter": 0, None: 0, "auto": 55}


def history_of(folder: Path, code: str, sex: str) -> History:
    events = [*folder.glob(f"{code}.Deaths_1x1.txt"), folder / f"{code}.Mx_1x1.txt"][0]
    return read_history((events, folder / f"{code}.Exposures_1x1.txt"), ProjectionOptions(sex=sex))


def years_lived(rates: np.ndarray) -> float:
    """From 65 to 101, so that no extrapolated age is scored."""
    return float(np.trapezoid(np.exp(-np.append(0, rates.cumsum()))))


def forecast(history: History, origin: int, method: str | None) -> tuple[float, str]:
    """Its error, and the basis on which it was made."""
    known = history.part(slice(np.searchsorted(history.years, origin, side="right")))
    found = choose(known.from_age(METHODS[method]), ProjectionOptions(method=method)).projection
    rates = np.exp(found.log_rates(AGES, np.array([origin + AHEAD]))[:, 0])
    cells = AGES - history.ages[0], history.years.tolist().index(origin + AHEAD)
    error = years_lived(rates) - years_lived(history.deaths[cells] / history.exposure[cells])
    return error, f"{found.model.method} {len(found.history.years)}"


def main(folder: Path) -> None:
    print("| Lives |", *(f"From {year} |" for year in ORIGINS), end=" ")
    print(*(f"`{method}` |" if method else "No `--method` |" for method in reversed(METHODS)))
    print("|---" * (1 + len(ORIGINS)) + "|--:" * len(METHODS) + "|")
    means, start = [], time.process_time()
    for code, country in COUNTRIES.items():
        for sex, lives in (("male", "men"), ("female", "women")):
            history = history_of(folder, code, sex)
            found = [[forecast(history, year, m) for year in ORIGINS] for m in reversed(METHODS)]
            means.append([np.mean([abs(error) for error, _ in row]) for row in found])
            cells = [f"{error:+.2f}".replace("-", "−") + f" ({how}) |" for error, how in found[0]]
            print(f"| {country}, {lives} |", *cells, *(f"{mean:.2f} |" for mean in means[-1]))
    overall = np.mean(means, axis=0)
    print("| All |" + " |" * len(ORIGINS), *(f"{mean:.2f} |" for mean in overall))
    print(f"\nauto over lee-carter: {overall[0] / overall[-1]:.3f}")
    print(f"{time.process_time() - start:.0f} s of CPU")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
