-- Where observation opens and closes on the clock of policy years or months: two rows a record,
-- never one for each period. decrements/counting.py accumulates them into exposure.
--
-- `elapsed` is the days of its period that lie before a movement, out of `length`. `cut` marks a
-- period that began before the window (-1), or that runs on after it (1).
{% from 'decrements/macros.sql' import completed_months, days_in_months, is_event, month_number, own_rate %}
{% set keys %}{% for _ in splits %}split_{{ loop.index0 }}, {% endfor %}{% endset %}
{% set expressions = {
    'issue_age': 'CAST(floor((' ~ completed_months('birth_date', 'origin') ~ ' + ' ~ (6 if nearest else 0) ~ ') / 12) AS INTEGER)',
    'issue_year': 'year(origin)',
    'issue_month': month_number('origin'),
} %}
WITH lives AS (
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
        CAST({{ is_event(event, 'outcome') }} AS INTEGER) AS is_event
    FROM observed
),

ends AS (
{% for day, closes, is_event in (('observed_from', 0, none), ('observed_to', 1, 'is_event')) %}
    SELECT {{ keys }} origin, {{ day }} AS day, {{ closes }} AS closes, {{ is_event or 0 }} AS is_event
  {% for name, weight in weights.items() %}
        , {{ 'sum(' ~ weight.scaled ~ ')' if weight else 'CAST(count(*) AS DOUBLE)' }} AS {{ name }}
  {% endfor %}
    FROM lives
    GROUP BY {{ keys }} origin, {{ day }}{{ ', ' ~ is_event if is_event }}
    {{ 'UNION ALL' if loop.first }}
{% endfor %}
),

{# A time that was given as a number became days at 365.25 a year, and is cut in the same way. #}
{% set mean_length = 365.25 * months / 12 %}
clocked AS (
    SELECT
        *,
        datediff('day', origin, day) AS days,
{% if by_number %}
        CAST(ceil((datediff('day', origin, day) + 0.5) / {{ mean_length }}) - 1 AS INTEGER) AS duration
{% else %}
        CAST(floor({{ completed_months('origin', 'day') }} / {{ months }}) AS INTEGER) AS duration
{% endif %}
    FROM ends
),

bounded AS (
    SELECT
        *
{% for name, count in (('begins', 'duration'), ('next_begins', '(duration + 1)')) %}
  {% if by_number %}
        , CAST(floor({{ count }} * {{ mean_length }} + 0.5) AS INTEGER) AS {{ name }}
  {% else %}
        , {{ days_in_months('origin', count ~ ' * ' ~ months) }} AS {{ name }}
  {% endif %}
{% endfor %}
    FROM clocked
),

placed AS (
    SELECT
        *,
        days + closes - begins AS elapsed,
        next_begins - begins AS length,
{% if dated %}
        CASE WHEN begins < datediff('day', origin, {{ start | literal }}) THEN -1
             WHEN next_begins > datediff('day', origin, {{ end | literal }}) + 1 THEN 1
             ELSE 0 END AS cut
{% else %}
        0 AS cut
{% endif %}
    FROM bounded
)

SELECT
    {{ keys }} duration, closes, is_event, cut, length,
    CAST(sum(lives * (days + closes)) AS BIGINT) AS days
{% for name, weight in weights.items() %}
  {% for ending, total in (('', 'sum(%s)' % name), ('_elapsed', 'sum(%s * elapsed)' % name)) %}
    , {{ weight.unscaled(total) if weight else total }} AS {{ name }}{{ ending }}
  {% endfor %}
{% endfor %}
FROM placed
GROUP BY {{ keys }} duration, closes, is_event, cut, length
