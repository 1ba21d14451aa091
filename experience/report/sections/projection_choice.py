"""What was chosen by back-tests, and what it was chosen from."""

from experience.language import Message, say
from experience.projection.choice import BAND, HORIZON, Choice
from experience.projection.structures import STRUCTURES
from experience.report.document import Column, Section, Table, column


def assumptions(choice: Choice) -> list[Message]:
    """What the user left open and how it was settled, and any long-term rate."""
    projection, lines = choice.projection, []
    history, options = projection.history, projection.options
    if choice.methods:
        lines.append(
            say(
                "projection.chosen" if choice.trials else "projection.not_chosen",
                model=projection.model.structure.name,
                first=history.years[0],
                last=history.years[-1],
                jump_off=say(f"projection.rates_{options.jump_off}"),
            )
        )
    if options.long_term_rate is not None:
        year = projection.last_year + options.convergence_years
        lines.append(say("projection.long_term", rate=options.long_term_rate, year=year))
    return lines


def choice_sections(choice: Choice) -> list[Section]:
    if not choice.trials:
        return []
    projection, years = choice.projection, choice.history.years
    # Among several models, each is shown at its best.
    best = {trial.method: trial for trial in reversed(choice.trials)}.values()
    shown = [trial for trial in choice.trials if len(choice.methods) == 1 or trial in best]
    columns = [
        column("method"),
        Column(say("projection.years")),
        Column(say("projection.jump_off")),
        Column(say("projection.trial_error"), ".2%"),
    ]
    rows = [
        [
            STRUCTURES[trial.method].name,
            f"{years[-trial.window]}–{years[-1]}",
            say(f"projection.rates_{trial.jump_off}"),
            trial.error,
        ]
        for trial in shown
    ]
    flags = (
        f"--method {projection.model.method} --fit {projection.model.fit} "
        f"--ages {projection.history.ages[0]}-{projection.history.ages[-1]} "
        f"--years {projection.history.years[0]}-{years[-1]} "
        f"--jump-off {projection.options.jump_off}"
    )
    if projection.model.method == "rh":
        flags += " --trendless-cohorts"
    how = say(
        "projection.choice_method",
        count=len(choice.trials),
        origins=choice.origins,
        horizon=HORIZON,
        band=BAND,
    )
    table = Table(say("projection.trials"), columns, rows, note=say("projection.pin", flags=flags))
    return [Section("choice", say("projection.choice"), [how, table])]
