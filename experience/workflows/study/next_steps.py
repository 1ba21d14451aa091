"""What to try next: the remedies of a study's first screen, as commands."""

from collections.abc import Iterable

from experience.analysis.expected import weights_of
from experience.language import Message, say
from experience.language.remedies import remedies_in, trials_of
from experience.report.first_screen import NextStep
from experience.report.results import Results
from experience.workflows.settings import Settings

# Inside the report's own folder, so that a trial replaces nothing that was signed.
_TRIALS_FOLDER = "what-if"


def next_steps(said: Iterable[Message], results: Results, settings: Settings) -> list[NextStep]:
    """In the order in which they were `said`, and then the usual further questions."""
    steps: list[NextStep] = []
    for remedy in (*remedies_in(list(said)), *_usual(results, settings)):
        # The flags of a history's remedies are those of `experience project`.
        if remedy.key.startswith("projection."):
            continue
        trials = [[*own, "--out", _TRIALS_FOLDER] for own in trials_of(remedy)]
        is_new = [own for own in trials if not any(own in step.trials for step in steps)]
        if is_new or not (trials or any(step.text == remedy for step in steps)):
            steps.append(NextStep(remedy, is_new))
    return steps


def rerun_command(settings: Settings, study_file: str) -> list[str]:
    """The command that repeats a study from its folder. A data frame's has none."""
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
