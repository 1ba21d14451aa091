-- One row for each observed spell and period (year of age, policy year or calendar year).
--
-- Belliard's vector of exact ages: y at entry to the study, z at the scheduled exit, theta at death
-- and phi at withdrawal, each 0 if it does not happen. His r, s, l and k are the same four as
-- fractions of the period. Entry is at the start of its day, and every exit at the end of its last.
-- `exposure` is the growth of exact age, so that any choice of period sums to the cells.
{% macro anniversary(origin, years, months=0) -%}
CAST({{ origin }} + to_months(CAST(12 * ({{ years }}) + {{ months }} AS INTEGER)) AS DATE)
{%- endmacro %}

{% macro completed_years(origin, day, months=0) -%}
{% set guess = 'year(' ~ day ~ ') - year(' ~ anniversary(origin, 0, months) ~ ')' %}
({{ guess }} - CASE WHEN {{ anniversary(origin, guess, months) }} > {{ day }} THEN 1 ELSE 0 END)
{%- endmacro %}

{% macro fraction(day) -%}
({{ day }} - period_start) / (next_start - period_start)
{%- endmacro %}

{# Exact age at the start of `day`, whose completed years are in the column `whole`. #}
{% macro exact_age(day, whole) -%}
({{ whole }} + ({{ day }} - {{ anniversary('birth_date', whole, shift) }})
    / ({{ anniversary('birth_date', whole ~ ' + 1', shift) }} - {{ anniversary('birth_date', whole, shift) }}))
{%- endmacro %}

{% macro text(column) -%}
{% if formula %}
CASE WHEN regexp_matches({{ column }}, {{ formula[0] | literal }}) AND NOT regexp_matches({{ column }}, {{ formula[1] | literal }})
     THEN '''' || {{ column }} ELSE {{ column }} END
{%- else %}{{ column }}{% endif %}
{%- endmacro %}

{% set clock = {'age': 'birth_date', 'policy': 'origin', 'calendar': "DATE '2000-01-01'"}[scale] %}
{% set months = shift if scale == 'age' else 0 %}
WITH spells AS (
    SELECT
        *,
        observed_to + 1 AS closes,
        -- An active record's own exit date is a scheduled one; a death or a withdrawal is not.
        CASE WHEN outcome = 0 {{ 'OR TRUE' if not dated }} THEN observed_to ELSE {{ end | literal }} END + 1 AS scheduled
    FROM observed
),

with_years AS (
    SELECT
        *,
        {{ completed_years('birth_date', 'observed_from', shift) }} AS entry_years,
        {{ completed_years('birth_date', 'closes', shift) }} AS exit_years,
        {{ completed_years('birth_date', 'scheduled', shift) }} AS scheduled_years
    FROM spells
),

numbered AS (
    SELECT
        *,
        {{ exact_age('observed_from', 'entry_years') }} AS y,
        {{ exact_age('scheduled', 'scheduled_years') }} AS z,
        {{ exact_age('closes', 'exit_years') }} AS exit_age,
        unnest(generate_series(
            {{ completed_years(clock, 'observed_from', months) }}, {{ completed_years(clock, 'observed_to', months) }}
        )) AS period
    FROM with_years
),

periods AS (
    SELECT
        *,
        {{ anniversary(clock, 'period', months) }} AS period_start,
        {{ anniversary(clock, 'period + 1', months) }} AS next_start,
        greatest(observed_from, period_start) AS first_day,
        outcome = 1 AND closes <= next_start AS died,
        outcome = 2 AND closes <= next_start AS withdrew,
        -- The annual method exposes a death to the end of its period.
        {{ 'CASE WHEN died THEN next_start ELSE least(closes, next_start) END' if annual else 'least(closes, next_start)' }} AS day_after
    FROM numbered
),

aged AS (
    SELECT
        *,
        {{ completed_years('birth_date', 'first_day', shift) }} AS age,
        {{ completed_years('birth_date', 'day_after', shift) }} AS years_after
    FROM periods
)

SELECT
    row_id + 1 AS record,
{% for label in labels %}
    {{ text(label ~ '_text') }} AS {{ label }},
{% endfor %}
    [{{ sexes | literal }}][sex + 1] AS sex,
{% for column, name in segments.items() %}
    {{ text(column) }} AS {{ (name if name[0].isalnum() or not formula else "'" ~ name) | identifier }},
{% endfor %}
    age,
    {{ completed_years('origin', 'first_day') }} AS duration,
{% if dated %}
    year(first_day) AS year,
    birth_date, period_start, first_day, day_after - 1 AS last_day,
{% endif %}
    day_after - first_day AS days,
    {{ exact_age('day_after', 'years_after') }} - {{ exact_age('first_day', 'age') }} AS exposure,
    CAST(died AS INTEGER) AS deaths,
    CAST(withdrew AS INTEGER) AS withdrawals,
    {{ 'amount,' if amounts }}
    y, z,
    CASE WHEN outcome = 1 THEN exit_age ELSE 0 END AS theta,
    CASE WHEN outcome = 2 THEN exit_age ELSE 0 END AS phi,
    {{ fraction('first_day') }} AS r,
    {{ fraction('least(scheduled, next_start)') }} AS s,
    CASE WHEN died THEN {{ fraction('closes') }} ELSE 0 END AS l,
    CASE WHEN withdrew THEN {{ fraction('closes') }} ELSE 0 END AS k
FROM aged
ORDER BY row_id, first_day
