"""Values one record at a time, payment by payment, at each payment's own date."""

import math
from datetime import date

import numpy as np

TODAY = date(2025, 1, 1)
YEARS = np.arange(125)


def years_to(day):
    return (day - TODAY).days / 365.25


def anniversary(day, years):
    """Of a day that is not 29 February. `years` is a whole number of months."""
    year, month = divmod(day.month - 1 + round(12 * years), 12)
    return date(day.year + year, month + 1, day.day)


def survival(q, age, duration=99.0):
    """At any times. `q(ages, durations, years ahead)` is at whole ages and durations."""
    curve = np.zeros(len(YEARS) + 1)
    for x in (math.floor(age), math.floor(age) + 1):
        for d in (math.floor(duration), math.floor(duration) + 1):
            weight = (1 - abs(age - x)) * (1 - abs(duration - d))
            curve += weight * np.append(1, np.cumprod(1 - q(x + YEARS, d + YEARS, YEARS)))
    return lambda times: np.interp(times, np.arange(len(curve)), curve)


def value(record, q, spouse_q=None, interest=0.03):
    """The values of the benefits and of the premiums."""
    entry, age, v = record["entry_date"], -years_to(record["birth_date"]), 1 / (1 + interest)
    alive = survival(q, age, -years_to(entry))
    begins = anniversary(entry, record.get("deferment") or 0)
    ends = anniversary(begins, record["term"]) if record.get("term") else None
    start, end = max(years_to(begins), 0), years_to(ends) if ends else 200
    amounts = record["amount"] * (1 + (record.get("indexation") or 0)) ** YEARS
    times = start + YEARS
    # The last year of a term counts in proportion.
    part = (end - times).clip(0, 1)
    if record["kind"] == "annuity":
        gap = 3 if record["sex"] == "M" else -3
        widowed = (1 - alive(times)) * survival(spouse_q, age - gap)(times) if spouse_q else 0
        paid = alive(times) + (record.get("spouse_share") or 0) * widowed
        sure = (years_to(begins) + (record.get("guarantee") or 0) - times).clip(0, 1)
        benefits = (amounts * v**times) @ (sure * paid[0] + (part - sure) * paid)
        ends = begins
    else:
        dying = alive(times) - alive(times + part)
        benefits = (record["kind"] != "pure endowment") * (amounts * v ** (times + 1)) @ dying
        if "endowment" in record["kind"]:
            benefits += record["amount"] * v**end * alive(end)
    count = record.get("premium_frequency") or 1
    periods = range(count * (record.get("premium_term") or 100))
    days = (anniversary(entry, n / count) for n in periods if record.get("annual_premium"))
    due = np.array([years_to(day) for day in days if TODAY <= day < (ends or date.max)])
    return np.array([benefits, (record.get("annual_premium") or 0) / count * v**due @ alive(due)])
