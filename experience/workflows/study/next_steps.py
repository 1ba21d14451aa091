"""What to try next: the remedies of a study's report, and the usual further questions."""

from dataclasses import replace
from pathlib import Path

from experience.analysis.expected import weights_of
from experience.language import Message, say
from experience.language.remedies import NextStep, steps_of
from experience.report.document import Report
from experience.report.results import Results
from experience.workflows.output.folder import study_file_in
from experience.workflows.settings import Settings

# These name the flags of `project`, `tables extend` and `price`.
_OF_OTHER_COMMANDS = ("projection.", "extreme_ages.", "pricing.ultimate")


def next_steps(report: Report, results: Results, settings: Settings) -> list[NextStep]:
    """Those of the first screen, then the usual ones, then those of the sections."""
    first = replace(report, parts=()).remedies
    remedies = [*first, *_usual(results, settings), *report.remedies]
    steps = steps_of(own for own in remedies if not own.key.startswith(_OF_OTHER_COMMANDS))
    has_both_sexes = len(results.graduations) > 1
    return [step for step in steps if has_both_sexes or "--unisex" not in step.arguments]


def rerun_command(settings: Settings, folder: Path) -> list[str]:
    """The command that repeats a study from its folder. A data frame's has none."""
    study_file = study_file_in(folder, settings.input_files())
    command = "graduate" if settings.grouped else "study"
    return ["experience", command, study_file] if settings.input else []


def _usual(results: Results, settings: Settings) -> list[Message]:
    if results.faults:
        return []
    segments = [name for name in results.cells.segments if name != "duration"]
    wanted = {
        "amounts": "amounts" in weights_of(results.cells) and settings.weight == "lives",
        "classes": segments and not (settings.tables_by or results.cells.rates_only),
        "margin": not any(own.margin for own in results.graduations.values()),
    }
    column = next(iter(segments), None)
    return [say(f"overview.try_{name}", column=column) for name in wanted if wanted[name]]
