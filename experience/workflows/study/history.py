"""Projects the history that a study names, once for each sex."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from experience.errors import InputError
from experience.language import Message, lives_of, say
from experience.projection.choice import Choice, choose
from experience.projection.forecast import fit_projection
from experience.projection.implied import implied_scale, smoothed, with_younger
from experience.projection.options import OutlookOptions, ProjectionOptions
from experience.projection.outlook import BackTest, back_test, years_to_hold
from experience.projection.projected import Projection
from experience.projection.reading import read_history
from experience.projection.structures import FIRST_AGE
from experience.report.sections.projection_choice import assumptions
from experience.tables.generational import Improvement
from experience.tables.life_table import PENSION_AGE
from experience.workflows.settings import Settings


@dataclass(frozen=True, eq=False)
class ProjectedHistory:
    """`younger` is Lee-Carter on every age, if the model took only the old ones."""

    choice: Choice
    younger: Projection | None
    back_test: BackTest | None

    def scale(self, year: int, since: int) -> Improvement:
        scale = implied_scale(self.choice.projection, year, since)
        if self.younger:
            scale = with_younger(scale, implied_scale(self.younger, year, since))
        return smoothed(scale)

    def notes(self, sex: str) -> list[Message]:
        projection = self.choice.projection
        history = projection.history
        described = say(
            "generational.projected",
            lives=say(f"labels.{history.sex}"),
            model=projection.model.structure.name,
            history=history.name,
            first_age=history.ages[0],
            last_age=history.ages[-1],
            first=history.years[0],
            last=history.years[-1],
            variance=projection.variance_explained,
            drift=projection.walk.drift[0],
        )
        own = [*assumptions(self.choice), *projection.notes]
        own += [self.back_test.outcome] if self.back_test else [say("projection.no_back_test")]
        younger = [say("projection.younger", age=history.ages[0])] * bool(self.younger)
        return [described, *_about(sex, own), *history.notes, *younger]

    def warnings(self, sex: str) -> list[Message]:
        failed = self.back_test.warnings(sex) if self.back_test else []
        return [*failed, *_about(sex, [*self.choice.projection.warnings])]


def projected_history(sex: str, settings: Settings) -> ProjectedHistory:
    """A study file of format 1 was signed on Lee-Carter, fitted to all the years."""
    usual = "lee-carter" if settings.format_version == 1 else "auto"
    options = ProjectionOptions.model_validate(
        {
            "sex": sex,
            "ages": settings.history_ages,
            "years": settings.history_years,
            "method": settings.history_method or usual,
            "long_term_rate": settings.long_term_rate,
            "year_weights": settings.year_weights,
        }
    )
    paths = [path for path in map(Path, settings.history) if path.is_file()]
    contents = tuple(hashlib.sha256(path.read_bytes()).digest() for path in paths)
    return _projected(settings.history, contents, options.model_dump_json())


@lru_cache(maxsize=4)
def _projected(
    files: tuple[str, ...], _contents: tuple[bytes, ...], as_json: str
) -> ProjectedHistory:
    """A study asks more than once. The checksums are in the key so that an edited file is refit."""
    options, shown = ProjectionOptions.model_validate_json(as_json), OutlookOptions()
    choice = choose(read_history(files, options), options)
    held = years_to_hold(choice.history, None)
    tested = back_test(choice, held, PENSION_AGE, shown.paths, shown.seed)
    return ProjectedHistory(choice, _younger(files, choice), tested)


def _younger(files: tuple[str, ...], choice: Choice) -> Projection | None:
    fitted = choice.projection.history
    if choice.options.ages or fitted.ages[0] != FIRST_AGE:
        return None
    changes = {"method": "lee-carter", "years": tuple(fitted.years[[0, -1]].tolist())}
    options = choice.options.model_copy(update=changes)
    # The young ages may have gaps or too few deaths. They then take the first fitted age's rates.
    with suppress(InputError):
        history = read_history(files, options)
        if history.ages[0] < FIRST_AGE and history.years[0] == fitted.years[0]:
            return fit_projection(history, options)
    return None


def _about(sex: str, messages: list[Message]) -> list[Message]:
    return [say("generational.history_doubt", lives=lives_of(sex), doubt=own) for own in messages]
