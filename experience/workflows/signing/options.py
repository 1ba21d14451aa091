"""The study file's [signing] block."""

from collections.abc import Mapping

from pydantic import model_validator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Options, Texts


class Signing(Options):
    """The user's own words for the page to sign. They change no figure."""

    signer: str = ""
    role: str = ""
    client: str = ""
    purpose: str = ""
    reliances: Texts = ()
    limits: Texts = ()

    @model_validator(mode="before")
    @classmethod
    def _name_the_keys(cls, given: object) -> object:
        if not isinstance(given, cls | Mapping) or not dict(given).keys() <= {*cls.model_fields}:
            raise InputError(say("errors/signing.keys", keys=list(cls.model_fields)))
        return given
