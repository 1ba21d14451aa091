"""Decides which of a triangle's columns hold its dates, lags and counts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from experience.errors import InputError, any_of, quoted
from experience.files.banners import as_printed
from experience.files.sheet import Sheet
from experience.files.text import name_key
from experience.lag.wide_triangle import read_lag
from experience.language import say
from experience.records.roles import find_column

_NAMES = {
    "death_date": "deathdate dateofdeath dod occurred occurrence occurrencedate occurrencemonth "
    "deathmonth monthofdeath eventdate referencedate incurred incurreddate fechamuerte "
    "fechafallecimiento fechadefuncion ocurrencia fechaocurrencia origin origen date fecha week "
    "semana month mes quarter trimestre year ano period periodo accidentyear ay deathyear "
    "yearofdeath originyear incurredyear occurrenceyear originperiod anoocurrencia",
    "report_date": "reportdate dateofreport repdate reportingdate reporteddate datereported "
    "reportmonth monthofreport notificationdate registrationdate reported notified registered "
    "fecharegistro fechareporte fechadenuncia fechaaviso fechanotificacion registro denuncia "
    "valuationdate valuation reportyear yearofreport registrationyear anoregistro",
    "lag": "lag delay development dev devperiod developmentperiod developmentlag developmentyear "
    "developmentquarter developmentmonth devyear devlag reportlag reportinglag reportingdelay "
    "lagdays lagweeks lagmonths lagquarters lagyears rezago demora desarrollo",
    "deaths": "deaths count counts cases claims number n muertes defunciones fallecidos "
    "fallecimientos casos cantidad siniestros",
}
_DATED = re.compile(r"(?i)[-/ 0-9QHSTM:]*(19|20)[0-9]{2}[-/ .0-9QHSTM:]*")


@dataclass(frozen=True)
class Layout:
    """Headers. `deaths` go with `reported` or `lag`; or they fill `lags` or `valuations`."""

    occurred: str
    reported: str = ""
    deaths: str = ""
    lag: str = ""
    lags: tuple[str, ...] = ()
    valuations: tuple[str, ...] = ()

    @property
    def used(self) -> tuple[str, ...]:
        return (self.occurred, self.reported, self.deaths, self.lag, *self.lags, *self.valuations)


def known_names(columns: Mapping[str, str]) -> list[str]:
    if unknown := columns.keys() - _NAMES.keys():
        raise InputError(
            say("errors/lag.unknown_roles", names=quoted(_NAMES), unknown=quoted(unknown))
        )
    return [*" ".join(_NAMES.values()).split(), *map(name_key, columns.values())]


def find_layout(sheet: Sheet, columns: Mapping[str, str]) -> Layout:
    headers = sheet.cells.columns
    found = {role: header for role in _NAMES if (header := _header(sheet, role, columns))}
    free = [header for header in headers if header not in found.values()]
    valuations = tuple(header for header in free if _DATED.fullmatch(header))
    lags = {h: lag for h in free if h not in valuations and (lag := read_lag(h)) is not None}
    if max(len(lags), len(valuations)) > 1 and not {"report_date", "deaths"} <= found.keys():
        occurred = found.get("death_date", headers[0])
        if len(valuations) > len(lags) and occurred not in valuations:
            return Layout(occurred, valuations=valuations)
        if repeated := [h for h in headers if re.sub(r" \(\d+\)$", "", h) in lags.keys() - {h}]:
            raise InputError(say("errors/lag.lag_repeated", sheet=sheet.name, repeated=repeated[0]))
        if len(set(lags.values())) < len(lags):
            raise InputError(say("errors/lag.lag_twice", sheet=sheet.name, lags=quoted(lags)))
        if len(lags) > 1 and occurred not in lags:
            _refuse_unread_lags(sheet, occurred, lags)
            return Layout(occurred, lags=tuple(sorted(lags, key=lambda header: lags[header])))
    has_lag = "lag" in found and ("lag" in columns or "report_date" not in found)
    roles = ("death_date", "lag" if has_lag else "report_date", "deaths")
    if missing := [role for role in roles if role not in found]:
        raise InputError(
            say(
                "errors/lag.columns_missing",
                sheet=sheet.name,
                missing=any_of(missing),
                headers=quoted(headers),
                flags=" ".join(f"--column {role}=NAME" for role in missing),
            )
        )
    occurred, later, deaths = (found[role] for role in roles)
    if len({occurred, later, deaths}) < len(roles):
        raise InputError(say("errors/lag.two_roles", sheet=sheet.name))
    return Layout(occurred, "", deaths, later) if has_lag else Layout(occurred, later, deaths)


def _refuse_unread_lags(sheet: Sheet, occurred: str, lags: Mapping[str, int]) -> None:
    """A column of counts among the lags, or where the first is missing, must be one of them."""
    headers, (first, second, *_) = sheet.cells.columns, sorted(lags.values())
    places = [headers.index(header) for header in lags]
    start = min(places) - (first > second - first or first == 1)
    for header in headers[max(start, 0) : max(places)]:
        cells = sheet.cells[header]
        is_named = first == 1 and re.search(r"[^\W\d]{3}", as_printed(header, headers))
        is_counts = cells.count() and cells.str.contains(r"^[0-9., ]+$").all()
        if header not in (occurred, *lags) and is_counts and not is_named:
            raise InputError(say("errors/lag.not_a_lag", header=header, sheet=sheet.name))


def _header(sheet: Sheet, role: str, columns: Mapping[str, str]) -> str | None:
    if role in columns:
        return find_column(columns[role], sheet.cells.columns, f"--column {role}", sheet.name)
    # The plainest name wins: a file may have both "Rep.date" and a flag "Reported".
    found = (sheet.find([name]) for name in _NAMES[role].split())
    return next((header for header in found if header and header not in columns.values()), None)
