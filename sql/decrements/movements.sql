-- Where observation opens and closes on the clock of policy years or months: two rows a record,
-- never one for each period. decrements/counting.py accumulates them into exposure.
--
-- `elapsed` is the days of its period that lie before a movement, out of `length`. `cut` marks a
-- period that began before the window (-1), or that runs on after it (1).
{% from 'decrements/macros.sql' import completed_months, is_event, month_number, own_rate %}
{% set keys %}{% for _ in splits %}split_{{ loop.index0 }}, {% endfor %}{% endset %}
{% set expressions = {
    'issue_age': 'CAST(floor((' ~ completed_months('birth_date', 'origin') ~ ' + ' ~ (6 if nearest else 0) ~ ') / 12) AS INTEGER)',
    'issue_year': 'year(origin)',
    'issue_month': month_number('origin'),
} %}
{# A time that was given as a number became days at 365.25 a year, and is cut in the same way. #}
{% set mean_length = 365.25 * months / 12 %}
{# Openings, and closings on the window's last day, repeat, so they are grouped before they are placed. #}
{% set sides = (
    ('observed_from', 0, 'TRUE', true),
    ('observed_to', 1, 'observed_to = ' ~ end | literal, true),
    ('observed_to', 1, 'observed_to < ' ~ end | literal, false),
) %}
WITH lives AS NOT MATERIALIZED (
    SELECT
{% for split in splits %}
        {{ expressions.get(split, split) }} AS split_{{ loop.index0 }},
{% endfor %}
{% if 'amount' in weights %}
        coalesce(amount, 0) AS amount,
{% endif %}
{% if 'expected' in weights %}
        {{ own_rate() if months == 12 else '1 - power(1 - ' ~ own_rate() ~ ', ' ~ months / 12 ~ ')' }} AS expected,
{% endif %}
        origin, observed_from, observed_to,
        CAST({{ is_event(event, 'outcome') }} AS INTEGER) AS ends_in_event
    FROM observed
),

{% for day, closes, condition, grouped in sides %}
{% set side = loop.index %}
ends_{{ side }} AS (
    SELECT {{ keys }} origin, {{ day }} AS day, {{ 'ends_in_event' if closes else 0 }} AS is_event
  {% for name, weight in weights.items() %}
    {% set value = weight.scaled if weight else 'CAST(1 AS BIGINT)' %}
        , {{ 'sum(%s)' % value if grouped else value }} AS {{ name }}
  {% endfor %}
    FROM lives
    WHERE {{ condition }}
  {% if grouped %}
    GROUP BY {{ keys }} origin, {{ day }}{{ ', ends_in_event' if closes }}
  {% endif %}
),

clocked_{{ side }} AS (
    SELECT
        ends.*,
        datediff('day', ends.origin, ends.day) AS days,
  {% if by_number %}
        CAST(ceil((datediff('day', origin, day) + 0.5) / {{ mean_length }}) - 1 AS INTEGER) AS duration
    FROM ends_{{ side }} AS ends
  {% else %}
        issued.month_number AS issue_month_number,
        issued.day_of_month AS issue_day,
        (reached.month_number - issued.month_number
         - CAST(reached.day_of_month < issued.day_of_month AND reached.day_of_month < reached.month_length AS INTEGER)) // {{ months }} AS duration
    FROM ends_{{ side }} AS ends
    JOIN anniversaries AS issued ON issued.day = ends.origin
    JOIN anniversaries AS reached ON reached.day = ends.day
  {% endif %}
),

bounded_{{ side }} AS (
    SELECT
        clocked.*
  {% set edges = (('begins', 'duration'), ('next_begins', '(duration + 1)')) %}
  {% for name, count in edges %}
    {% if by_number %}
        , CAST(floor({{ count }} * {{ mean_length }} + 0.5) AS INTEGER) AS {{ name }}
    {% else %}
        , datediff('day', origin, {{ name }}_month.day) + least(issue_day, {{ name }}_month.month_length) - 1 AS {{ name }}
    {% endif %}
  {% endfor %}
    FROM clocked_{{ side }} AS clocked
  {% for name, count in edges if not by_number %}
    JOIN months AS {{ name }}_month ON {{ name }}_month.month_number = issue_month_number + {{ count }} * {{ months }}
  {% endfor %}
),

placed_{{ side }} AS (
    SELECT
        {{ keys }} duration, {{ closes }} AS closes, is_event,
  {% if dated %}
        CASE WHEN begins < datediff('day', origin, {{ start | literal }}) THEN -1
             WHEN next_begins > datediff('day', origin, {{ end | literal }}) + 1 THEN 1
             ELSE 0 END AS cut,
  {% else %}
        0 AS cut,
  {% endif %}
        next_begins - begins AS length,
        sum(lives * (days + {{ closes }})) AS days
  {% for name in weights %}
        , sum({{ name }}) AS {{ name }}, sum({{ name }} * (days + {{ closes }} - begins)) AS {{ name }}_elapsed
  {% endfor %}
    FROM bounded_{{ side }}
    GROUP BY {{ range(1, splits | length + 6) | join(', ') }}
){{ ',' if not loop.last }}

{% endfor %}
SELECT
    {{ keys }} duration, closes, is_event, cut, length, CAST(sum(days) AS BIGINT) AS days
{% for name, weight in weights.items() %}
  {% for total in (name, name ~ '_elapsed') %}
    , {{ weight.unscaled('sum(%s)' % total) if weight else 'CAST(sum(%s) AS DOUBLE)' % total }} AS {{ total }}
  {% endfor %}
{% endfor %}
FROM (SELECT * FROM placed_1 UNION ALL SELECT * FROM placed_2 UNION ALL SELECT * FROM placed_3) AS placed
GROUP BY {{ keys }} duration, closes, is_event, cut, length
