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
{% macro day_number(day) %}datediff('day', DATE '1970-01-01', {{ day | literal }}){% endmacro %}
{# Sums by period of `rows`, each of which has a `day` on which observation opens or closes. #}
{% macro placed(rows, closes) %}
SELECT
    {{ keys }} duration, {{ closes }} AS closes, is_event,
  {% if dated %}
    CASE WHEN begins < {{ day_number(start) }} THEN -1 WHEN next_begins > {{ day_number(end) }} + 1 THEN 1 ELSE 0 END AS cut,
  {% else %}
    0 AS cut,
  {% endif %}
    next_begins - begins AS length,
    sum(lives * (moves_on - issued_on)) AS days
  {% for name in weights %}
    , sum({{ name }}) AS {{ name }}, sum({{ name }} * (moves_on - begins)) AS {{ name }}_elapsed
  {% endfor %}
FROM (
    SELECT
        clocked.*
  {% set edges = (('begins', 'duration'), ('next_begins', '(duration + 1)')) %}
  {% for name, count in edges %}
    {% if by_number %}
        , issued_on + CAST(floor({{ count }} * {{ mean_length }} + 0.5) AS INTEGER) AS {{ name }}
    {% else %}
        , {{ name }}_month.day_number - 1
          + CASE WHEN issue_day < {{ name }}_month.month_length THEN issue_day ELSE {{ name }}_month.month_length END AS {{ name }}
    {% endif %}
  {% endfor %}
    FROM (
        SELECT
            ends.*,
            issued.day_number AS issued_on,
            reached.day_number + {{ closes }} AS moves_on,
  {% if by_number %}
            CAST(ceil((reached.day_number - issued.day_number + 0.5) / {{ mean_length }}) - 1 AS INTEGER) AS duration
  {% else %}
            issued.month_number AS issue_month_number,
            issued.day_of_month AS issue_day,
            (reached.month_number - issued.month_number
             - CAST(reached.day_of_month < issued.day_of_month AND reached.day_of_month < reached.month_length AS INTEGER)) // {{ months }} AS duration
  {% endif %}
        FROM ({{ rows }}) AS ends
        JOIN anniversaries AS issued ON issued.day = ends.origin
        JOIN anniversaries AS reached ON reached.day = ends.day
    ) AS clocked
  {% for name, count in edges if not by_number %}
    JOIN months AS {{ name }}_month ON {{ name }}_month.month_number = issue_month_number + {{ count }} * {{ months }}
  {% endfor %}
) AS bounded
GROUP BY {{ range(1, splits | length + 6) | join(', ') }}
{% endmacro %}
{% macro lives(rows, columns) %}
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
        origin, last_day, {{ columns }}
    FROM {{ rows }}
{% endmacro %}
WITH lives AS NOT MATERIALIZED (
{{ lives('observed', 'entry_date, CASE WHEN last_day > %s THEN 1 ELSE 0 END AS stays' % (end | literal)) }}
),

-- Entry dates repeat, so they are grouped before they are placed. So are the lives that stay.
-- Most are in their first spell, and a grouping by one date can index an array.
entries AS (
{% for origin, condition in (('entry_date', 'origin = entry_date'), ('origin', 'origin <> entry_date')) %}
    SELECT {{ keys }} {{ origin }} AS origin, entry_date, stays
  {% for name, weight in weights.items() %}
        , {{ 'sum(%s)' % weight.scaled if weight else 'count(*)' }} AS {{ name }}
  {% endfor %}
    FROM lives
    WHERE {{ condition }}
    GROUP BY {{ keys }} {{ 'origin,' if not loop.first }} entry_date, stays
    {{ 'UNION ALL' if loop.first }}
{% endfor %}
),

exits AS (
    SELECT {{ keys }} origin, last_day AS day, is_event
{% for name, weight in weights.items() %}
        , {{ weight.scaled if weight else 'CAST(1 AS BIGINT)' }} AS {{ name }}
{% endfor %}
    FROM ({{ lives(leavers, 'CAST(%s AS INTEGER) AS is_event' % is_event(event, 'status')) }}) AS leaving
    WHERE last_day <= {{ end | literal }}
),

placed AS (
{{ placed('SELECT *, greatest(entry_date, %s) AS day, 0 AS is_event FROM entries' % (start | literal), 0) }}
UNION ALL
{{ placed('SELECT *, %s AS day, 0 AS is_event FROM entries WHERE stays = 1' % (end | literal), 1) }}
UNION ALL
{{ placed('SELECT * FROM exits', 1) }}
)

SELECT
    {{ keys }} duration, closes, is_event, cut, length, CAST(sum(days) AS BIGINT) AS days
{% for name, weight in weights.items() %}
  {% for total in (name, name ~ '_elapsed') %}
    , {{ weight.unscaled('sum(%s)' % total) if weight else 'CAST(sum(%s) AS DOUBLE)' % total }} AS {{ total }}
  {% endfor %}
{% endfor %}
FROM placed
GROUP BY {{ keys }} duration, closes, is_event, cut, length
