"""Writes a synthetic extract and its study file."""

from os import PathLike
from pathlib import Path

from experience.errors import InputError, quoted
from experience.language import say
from experience.workflows.output.folder import replace_files
from experience.workflows.sample import life, pensions

SAMPLE_LIVES = 56_000
SAMPLE_SEED = 2005

_KINDS = {
    "pensions": (pensions.extract, pensions.STUDY_FILE),
    "life": (life.extract, life.STUDY_FILE),
}


def sample(
    folder: str | PathLike[str],
    *,
    lives: int = SAMPLE_LIVES,
    seed: int = SAMPLE_SEED,
    kind: str = "pensions",
) -> Path:
    """Write a synthetic extract and its study file; return the study file's path.

    `kind` is "pensions", or "life" for term and whole life policies.
    """
    if lives < 1 or seed < 0:
        raise InputError(say("errors/workflows.sample_size"))
    if kind not in _KINDS:
        raise InputError(say("errors/workflows.no_such_sample", kind=kind, kinds=quoted(_KINDS)))
    extract, settings = _KINDS[kind]
    folder, name = Path(folder), "synthetic_policies.csv"
    study_file, files = folder / "study.toml", {name: extract(lives, seed)}
    if study_file.exists():
        held = study_file.read_text("utf-8", errors="replace")
        if name not in held or ("--kind life" in held) != (kind == "life"):
            raise InputError(say("errors/workflows.other_study_file", study_file=study_file))
    # The usual sample needs no record of its own, since it can be made again and compared.
    usual = (SAMPLE_LIVES, SAMPLE_SEED)
    recorded = (lives, seed) != usual or (folder / ".experience-sample.json").exists()
    check = recorded and (folder / name).is_file()
    vouched = {name: True} if check and (folder / name).read_bytes() == extract(*usual) else {}
    replace_files(folder, files, command="sample" if recorded else None, vouched=vouched)
    if not study_file.exists():
        replace_files(folder, {study_file.name: settings.encode()})
    return study_file
