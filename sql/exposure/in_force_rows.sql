-- Each record in force as the window's last day ends, with its exact age and duration in years.
-- No year has a 29 February here, so that an anniversary is a whole number of years.
{% from 'macros.sql' import leap %}
{% macro years_since(day) -%}
CAST({{ today | literal }} AS DOUBLE) - year({{ day }}) - CAST(dayofyear({{ day }}) - CASE WHEN dayofyear({{ day }}) > 59 THEN {{ leap('year(' ~ day ~ ')') }} ELSE 0 END AS DOUBLE) / 365
{%- endmacro %}
{% set held = 'policy' if by_policy else 'life' %}
SELECT
    life.sex,
    {{ years_since('life.birth_date') }} AS age,
    {{ years_since(held ~ '.origin') }} AS duration,
    -- The same in calendar months, by which instalments fall due.
    12 * ({{ next_day.year }} - year({{ held }}.origin)) + {{ next_day.month }} - month({{ held }}.origin) + CAST({{ next_day.day }} - day({{ held }}.origin) AS DOUBLE) / 31 AS duration_months,
    1 AS lives,
    {{ held ~ '.amount' if amounts else 'CAST(1 AS DOUBLE)' }} AS amount
{% for column in classes %}
    , life.{{ column }} AS class_{{ loop.index0 }}
{% endfor %}
{% for role in terms %}
    , {{ held }}.term_{{ role }}
{% endfor %}
FROM observed AS life
{% if by_policy %}
-- A person's policies have terms of their own, and the person's sex, age and classes.
JOIN (
    SELECT observed_policies.*, coalesce(persons.row_id, observed_policies.row_id) AS life_row
    FROM observed_policies
    LEFT JOIN persons ON persons.person_key = observed_policies.person_key
    WHERE observed_to = {{ end | literal }} AND outcome = 0
) AS policy ON policy.life_row = life.row_id
{% endif %}
WHERE life.observed_to = {{ end | literal }} AND life.outcome = 0
