"""Gathers all that an extract leaves open into one refusal, by trying each likely answer."""

from collections.abc import Callable
from typing import Any, TypeVar

from experience.errors import InputError, Question, Unsettled
from experience.language import Text, joined, say
from experience.workflows.settings import Settings

Found = TypeVar("Found")

_MOST_TRIES = 8


def settle(
    settings: Settings, read: Callable[[Settings], Found], check: Callable[[Found], object]
) -> Found:
    """What `read` finds, or a refusal whose flags have been tried, with `check` too."""
    headings: list[Text] = []
    asked: list[Question] = []
    for _ in range(_MOST_TRIES):
        try:
            found = read(settings)
            if all(question.sure for question in asked):
                return found
            check(found)
            break
        except Unsettled as refusal:
            known = {(question.flag, question.subject) for question in asked}
            new = [q for q in refusal.questions if (q.flag, q.subject) not in known]
            headings += [refusal.heading] if not all(q.sure for q in new) else []
            asked += new
            if not new or any(q.likely is None and q.flag == "column" for q in new):
                break
            for question in new:
                # Any answer to an open question lets the later ones come to light.
                answer = question.choices[0] if question.likely is None else question.likely
                settings = answered(settings, question, answer)
        except InputError as error:
            if all(question.sure for question in asked):
                raise
            if all(question.likely is not None for question in asked):
                asked.append(Question(say("errors/workflows.would_remain", error=error.message)))
            break
    raise Unsettled(joined({str(own): own for own in headings}.values(), "\n"), asked)


def answered(settings: Settings, question: Question, answer: str) -> Settings:
    update: dict[str, Any]
    if question.flag == "code":
        values = (*settings.model_dump()["codes"].get(answer, ()), question.subject)
        update = {"codes": {**settings.codes, answer: values}}
    elif question.flag == "date-format":
        update = {"date_format": answer}
    else:
        key = f"{question.flag}s"
        update = {key: {**getattr(settings, key), question.subject: answer}}
    return settings.model_copy(update=update)
