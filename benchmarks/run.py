"""Makes the data, runs each contender in turn, checks their totals, and prints ratios.

    python benchmarks/run.py [--rows N] [--rounds N] [--folder DIR] [PART ...]

Times are of the whole process. Each ratio is taken within a round, and the median of the rounds is
printed. Needs Linux or macOS.
"""

import argparse
import compileall
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from data import AS_OF, END, LATER_START, START, extract

HERE = Path(__file__).resolve().parent
PARTS = ("expose", "study", "rivals", "large", "untidy", "release", "pricing")
# The first release, against which the later ones are timed.
RELEASE = "e53ae69"


@dataclass
class Job:
    command: list[object]
    # The job whose time this one's is a multiple of, and the most that the multiple should be.
    against: str | None = None
    target: float | None = None
    # The job whose totals this one's must match, and how closely their conventions allow.
    agrees_with: tuple[str, float] | None = None
    # The folder to run in, whose `experience` is then the one imported.
    within: Path = HERE.parent
    seconds: list[float] = field(default_factory=list)
    peak: int = 0
    totals: dict[str, float] | None = None

    def run(self) -> None:
        began = time.perf_counter()
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            process = subprocess.Popen(
                list(map(str, self.command)), stdout=out, stderr=err, cwd=self.within
            )
            _, status, usage = os.wait4(process.pid, 0)
            self.seconds.append(time.perf_counter() - began)
            out.seek(0)
            err.seek(0)
            if status:
                sys.exit(f"{self.command} failed:\n{err.read()}")
            last_line = "".join(out.read().splitlines()[-1:])
        self.peak = max(self.peak, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
        if last_line.startswith("{"):
            self.totals = json.loads(last_line)
        elif last_line.endswith("cells.csv"):
            self.totals = json.loads(Path(last_line).with_name("summary.json").read_text())[
                "totals"
            ]


def plan(parts: list[str], rows: int, folder: Path) -> dict[str, Job]:
    experience = [sys.executable, "-m", "experience"]

    def scan(size: int, kind: str) -> Job:
        return Job([sys.executable, HERE / "contenders/bare_scan.py", extract(folder, size, kind)])

    def expose(size: int, kind: str, start: str = START, *more: str) -> list[object]:
        window = ["--start", start, "--end", END, "--as-of", AS_OF, "--out", folder / "out"]
        return [*experience, "expose", extract(folder, size, kind), *window, *more]

    jobs = {}
    small, large = rows // 10, rows * 10
    limit = ("--memory-limit", "4GB")
    bare, clean = f"bare scan, {rows:,} CSV rows", "expose, 20 years"
    if {"expose", "rivals"} & set(parts):
        jobs[bare] = scan(rows, "csv")
        jobs[clean] = Job(expose(rows, "csv"), bare, 3)
    if "expose" in parts:
        jobs["expose, Spanish CSV"] = Job(expose(rows, "spanish.csv"), clean, 2, (clean, 0))
        flawed = expose(rows, "flawed.csv")
        jobs["expose, one row in 1,000 rejected"] = Job(flawed, clean, None, (clean, 0))
        # An order that the dates do not have keeps the file from being read in one pass.
        weighed = expose(rows, "csv", START, "--date-format", "day-first")
        jobs["expose, every value weighed"] = Job(weighed, clean, None, (clean, 0))
        tenth = f"expose, {small:,} CSV rows"
        jobs[tenth] = Job(expose(small, "csv"))
        jobs[f"expose, {rows:,} CSV rows"] = Job(expose(rows, "csv"), tenth, 11)
        jobs["expose, 10 years"] = Job(expose(rows, "csv", LATER_START))
        jobs["expose, 20 years against 10"] = Job(expose(rows, "csv"), "expose, 10 years", 1.15)
    if "study" in parts:
        # A scan of its own, since the machine's speed drifts within a round.
        beside, study = (
            f"{bare}, beside the study",
            [*experience, "study", *expose(rows, "csv")[4:]],
        )
        jobs["whole study"] = Job(study, beside, 4.5)
        jobs[beside] = scan(rows, "csv")
        # The lives that stay must then be closed part-way through a year.
        jobs["whole study, ending on 30 June"] = Job(
            [*study, "--end", f"{END[:4]}-06-30"], beside, 4.5
        )
    if "rivals" in parts:
        if shutil.which("Rscript"):
            # pyears divides by 365.25 where we divide by each year of age's own length.
            command = ["Rscript", HERE / "contenders/pyears.R", extract(folder, rows, "csv")]
            jobs["pyears"] = Job([*command, START, END], clean, None, (clean, 1e-4))
        else:
            print("pyears is left out: apt-get install r-cran-survival r-cran-data.table")
        ours = f"expose, {small:,} Parquet rows"
        jobs[ours] = Job(expose(small, "parquet"))
        # actxps counts the day of a withdrawal, and leaves out deaths on the window's first day.
        # On more than one thread, the Polars that it needs panics.
        command = ["env", "POLARS_MAX_THREADS=1", actxps_python(folder)]
        command += [HERE / "contenders/actxps_expose.py"]
        command += [extract(folder, small, "parquet"), START, END]
        jobs["actxps"] = Job(command, ours, None, (ours, 1e-3))
    if "large" in parts:
        tenth = f"expose, {rows:,} Parquet rows"
        jobs[tenth] = Job(expose(rows, "parquet", START, *limit))
        command = expose(large, "parquet", START, *limit)
        jobs[f"expose, {large:,} Parquet rows in 4GB"] = Job(command, tenth, 11)
    if "untidy" in parts:
        tidy = f"study, {rows:,} Parquet rows"
        jobs[tidy] = Job([*experience, "study", *expose(rows, "parquet", START, *limit)[4:]])
        untidy = expose(rows, "untidy.parquet", START, "--by", "region", *limit)
        jobs["study, untidy and by region"] = Job([*experience, "study", *untidy[4:]], tidy)
    if "release" in parts:
        earlier = released(folder)
        for name, target in (("expose", 1.05), ("study", 1), ("sample study", 1), ("refit", 1)):
            for within, whose in ((earlier, RELEASE), (HERE.parent, "now")):
                out = ["--out", folder / f"{name}-{whose}"]
                words = {
                    "sample study": ["study", "sample_data/study.toml"],
                    "refit": ["graduate", folder / f"sample study-{whose}"],
                }.get(name) or [name, *expose(rows, "csv")[4:-2]]
                against = (f"{name}, {RELEASE}", target) if whose == "now" else ()
                jobs[f"{name}, {whose}"] = Job([*experience, *words, *out], *against, within=within)
    return jobs


def released(folder: Path) -> Path:
    """The first release's code, which runs on today's libraries."""
    home = folder / RELEASE
    if not home.exists():
        archive = folder / f"{RELEASE}.tar"
        subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=HERE.parent, check=True)
        shutil.unpack_archive(archive, home, filter="data")
        compileall.compile_dir(home / "experience", quiet=1)
    return home


def actxps_python(folder: Path) -> Path:
    """actxps needs older libraries, so it gets an environment of its own."""
    home = folder / "actxps"
    if not (home / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        packages = ["actxps==1.1.0", "polars==0.20.31", "numpy<2"]
        subprocess.run([home / "bin/python", "-m", "pip", "install", "-q", *packages], check=True)
        (home / "ready").touch()
    return home / "bin/python"


def report(jobs: dict[str, Job]) -> None:
    print("| Job | Seconds | Peak GiB | Times (range) | Against | Target |")
    print("|---|--:|--:|--:|---|---|")
    for name, job in jobs.items():
        times = verdict = ""
        if job.against:
            ratios = [a / b for a, b in zip(job.seconds, jobs[job.against].seconds, strict=False)]
            times = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            if job.target:
                verdict = f"{job.target}, {'met' if median(ratios) <= job.target else 'missed'}"
        cells = [name, f"{median(job.seconds):.1f}", f"{job.peak / 2**30:.2f}", times]
        print("| " + " | ".join([*cells, job.against or "", verdict]) + " |")
    for name, job in jobs.items():
        if job.agrees_with:
            other, tolerance = job.agrees_with
            ours, theirs = jobs[other].totals, job.totals
            gap = abs(theirs["exposure"] / ours["exposure"] - 1)
            print(f"{name}: {theirs['deaths']:,} deaths against {ours['deaths']:,}; ", end="")
            print(f"exposure differs by {gap:.1e}")
            if max(gap, abs(theirs["deaths"] / ours["deaths"] - 1)) > tolerance:
                sys.exit(f"{name} does not agree with {other}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--folder", type=Path, default=HERE / "made")
    arguments = parser.parse_args()
    parts = arguments.parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(unknown)}")
    # An installed package has its bytecode, as the libraries that it is timed against do.
    compileall.compile_dir(HERE.parent / "experience", quiet=1)
    arguments.folder = arguments.folder.resolve()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    jobs = plan(parts, arguments.rows, arguments.folder)
    # The jobs take turns, so that a busy spell falls on all alike.
    for round_number in range(arguments.rounds):
        for name, job in jobs.items():
            print(f"round {round_number + 1}: {name}", file=sys.stderr)
            job.run()
    if jobs:
        report(jobs)
    if "pricing" in parts:
        sys.stdout.flush()
        subprocess.run([sys.executable, HERE / "pricing.py"], check=True)


if __name__ == "__main__":
    main()
