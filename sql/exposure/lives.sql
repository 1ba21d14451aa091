{# The lives of `rows` that meet a condition, each placed on one day: `day`, or else its duration's first.

   A clock (age, and duration if asked for) turns once a year. It is described, as the day is, by a row
   of exposure/calendar.py's `anniversaries`.

     age_origin, duration_origin   the year in which the clock was 0
     age_late, duration_late       1 if it turns after 28 February
     age_turned, duration_turned   1 if it has turned in the day's year, by the day
     age_first                     1 if the birthday comes no later in the year than the anniversary
     year, late                    the day's year, and 1 if the day is after 28 February
     life_age, life_duration, life_day   the three offsets from 1 January, in a year of 365 days
     own_...                       the life's value of each of the `weights`, scaled to a whole number #}
{% from 'exposure/macros.sql' import at_least %}
{% macro lives(rows, condition, day=none) %}
{% set placed = 'placed' if day else 'duration_clock' %}
    SELECT
{% for column, expression in splits.items() %}
        {{ expression }} AS {{ column }},
{% endfor %}
{% for clock in clocks %}
  {% set offset = clock ~ '_clock."offset"' %}
        {{ clock }}_clock.origin AS {{ clock }}_origin, {{ clock }}_clock.late AS {{ clock }}_late,
        {{ at_least(placed ~ '."offset"', offset) }} AS {{ clock }}_turned, {{ offset }} AS life_{{ clock }},
{% endfor %}
        {{ at_least('duration_clock."offset"', 'age_clock."offset"') if 'duration' in clocks else 1 }} AS age_first,
        {{ placed }}.origin AS year, {{ placed }}.late, {{ placed }}."offset" AS life_day,
{% for name, weight in weights.items() if weight %}
        {{ weight.scaled }} AS own_{{ name }},
{% endfor %}
        sex, last_day
    FROM {{ rows }} AS observed
{% if day %}
    JOIN anniversaries AS placed ON placed.day = {{ day }}
{% endif %}
    JOIN birthdays AS age_clock ON age_clock.day = birth_date
{% if 'duration' in clocks or late_entries %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
{% endif %}
    WHERE {{ condition }}
{% endmacro %}
