"""Reruns a stored study away from its folder, and sets the two side by side."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from experience.engine.scratch import scratch_folder
from experience.errors import InputError, speaks
from experience.files.checksum import checksum
from experience.files.own_output import SUMMARY, own_summary
from experience.language import Message, joined, say
from experience.settings.checking import checked
from experience.settings.writing import LanguageOptions
from experience.version import __version__
from experience.workflows.exposed import Progress
from experience.workflows.signing.figures import (
    Moved,
    holds_figures,
    is_result,
    moved_in_file,
    moved_in_summary,
)
from experience.workflows.signing.inputs import other_inputs
from experience.workflows.signing.stored import Stored, open_stored
from experience.workflows.signing.verification import Difference, Verification

_EXAMPLES = 3
# Taken out before a folder is passed on, since they hold rows of the extract.
_PRIVATE = ("rejected.csv", "seriatim.csv", "seriatim.parquet")


@speaks
def verify(
    folder: str | os.PathLike[str], *, input: object = None, lang: str | None = None
) -> Verification:
    """Rerun the study in `folder`, which is only read, and say whether it still holds.

    `input` is the extract if it has moved, or the data frame that was studied.
    """
    return verify_folder(Path(folder), input, lang)


def verify_folder(
    folder: Path, source: object, lang: str | None, progress: Progress = lambda _: None
) -> Verification:
    asked = checked(LanguageOptions, {"lang": lang}).lang
    stored = open_stored(folder, source)
    differences = [*_changed_inputs(stored), *_changed_files(stored)]
    notes = list(_limits(stored))
    is_identical = not differences and _repeats_exactly(stored, progress)
    remarks: list[Message] = []
    try:
        moved, remarks = ([], []) if is_identical else _moved_figures(stored, progress)
        notes += remarks
    except InputError as error:
        if not differences:
            raise
        moved = [Difference("rerun", "", say("verify.cannot_rerun", reason=error.message))]
    if differences and not (moved or remarks):
        notes.append(say("verify.same_figures"))
    found = (*differences, *moved)
    own = asked if lang else stored.settings.lang
    return Verification(is_identical, folder, stored.summary["version"], found, tuple(notes), own)


def _changed_inputs(stored: Stored) -> Iterator[Difference]:
    settings, then = stored.settings, stored.summary["input"]
    if then["sha256"] and settings.input and (now := checksum(settings.input)) != then["sha256"]:
        message = say("verify.input", name=settings.input.name, was=then["sha256"], now=now)
        yield Difference("input", then["name"], message)
    present = other_inputs(settings)
    for own in stored.summary.get("other_inputs", ()):
        if own not in present:
            yield Difference("input", own["name"], say("verify.other_input", name=own["name"]))


def _changed_files(stored: Stored) -> Iterator[Difference]:
    for name in stored.edited:
        yield Difference("file", name, say("verify.edited", name=name))
    for name in stored.lost:
        if stored.checksums and name not in _PRIVATE:
            yield Difference("file", name, say("verify.lost", name=name))


def _limits(stored: Stored) -> Iterator[Message]:
    if (version := stored.summary["version"]) != __version__:
        yield say("verify.version", was=version, now=__version__)
    if not stored.checksums:
        yield say("verify.unsealed")
    if not (stored.summary["input"]["sha256"] and stored.settings.input):
        yield say("verify.no_input_checksum")
    if absent := [name for name in stored.lost if name in _PRIVATE or not stored.checksums]:
        yield say("verify.absent", names=absent)


def _repeats_exactly(stored: Stored, progress: Progress) -> bool:
    """With the settings as they were given, since the report says which the data settled."""
    if stored.is_of_another_release:
        return False
    with suppress(InputError), scratch_folder() as scratch:
        rerun = own_summary(stored.rerun(Path(scratch), progress, as_given=True))
        sums = (_checksums(own, stored.study_file) for own in (rerun, stored.summary))
        return next(sums) == next(sums) and not moved_in_summary(stored.summary, rerun)
    return False


def _checksums(summary: Mapping[str, Any], study_file: str) -> dict[str, Any]:
    """Less those of the two files that hold paths, which depend on where the folder is."""
    return {**summary["files_sha256"], study_file: None, SUMMARY: None}


def _moved_figures(stored: Stored, progress: Progress) -> tuple[list[Difference], list[Message]]:
    """With the study file as it stands, whose settings leave nothing to be detected anew."""
    with scratch_folder() as scratch:
        rerun = stored.rerun(Path(scratch), progress, as_given=False)
        moved: dict[str, list[Moved] | None] = {
            name: moved_in_file(stored.folder / name, rerun / name)
            for name in stored.summary["files"]
            if holds_figures(name) and name not in (*stored.edited, *stored.lost)
        }
        moved = {SUMMARY: moved_in_summary(stored.summary, own_summary(rerun)), **moved}
    differences, notes = [], []
    for name, own in moved.items():
        if own is None:
            differences.append(Difference("figures", name, say("verify.other_rows", name=name)))
        elif own and stored.is_of_another_release and not any(is_result(name, m) for m in own):
            notes.append(say("verify.restated", moved=_how_moved(name, own)))
        elif own:
            own.sort(key=lambda figure: not is_result(name, figure))
            message = say("verify.moved", moved=_how_moved(name, own))
            differences.append(Difference("figures", name, message))
    return differences, notes


def _how_moved(name: str, moved: list[Moved]) -> Message:
    examples = (
        say("verify.example", place=own.place, was=_short(own.was), now=_short(own.now))
        for own in moved[:_EXAMPLES]
    )
    return say("verify.how_many", name=name, count=len(moved), examples=joined(examples, "; "))


def _short(value: object) -> object:
    """Enough digits to show any difference that counts."""
    return float(f"{value:.7g}") if isinstance(value, float) else value
