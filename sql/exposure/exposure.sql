-- Days at risk in each cell, from the cohorts of sql/exposure/cohorts.sql.
--
-- In each calendar year a cohort is at risk from the start of a piece to its end, except in the
-- piece where its observation opens and the one where it closes. The cohorts are added up further
-- for each of their first year, last year and years between, and only then expanded.
{% from 'macros.sql' import leap, clock_value %}
{% set cell %}sex{% for column in splits %}, {{ column }}{% endfor %}{% endset %}
{% set keys %}{{ cell }}{% for clock in clocks %}, {{ clock }}_origin, {{ clock }}_late{% endfor %}{{ ', age_first' if 'duration' in clocks }}{% endset %}
{% set sums %}
{% for name in weights %}
        , sum({{ name }}) AS {{ name }}{% for offset in clocks + ['first', 'last'] %}, sum({{ name }}_{{ offset }}) AS {{ name }}_{{ offset }}{% endfor %}

{% endfor %}
{% endset %}
{# Stand-ins for the piece of an opening, or closing, that falls in another year. #}
{% set earlier, later = -1, 3 %}

WITH whole_years AS (
    SELECT {{ keys }}, first_year, last_year
{{ sums }}
    FROM cohorts
    WHERE last_year > first_year + 1
    GROUP BY {{ keys }}, first_year, last_year
),

by_year AS (
    SELECT {{ keys }}, first_year AS year, first_piece AS opens_in,
           CASE WHEN last_year = first_year THEN last_piece ELSE {{ later }} END AS closes_in
{{ sums }}
    FROM cohorts
    GROUP BY {{ keys }}, first_year, first_piece, CASE WHEN last_year = first_year THEN last_piece ELSE {{ later }} END
    UNION ALL
    SELECT {{ keys }}, year, {{ earlier }}, {{ later }}
{{ sums }}
    FROM whole_years
    JOIN years ON year > first_year AND year < last_year
    GROUP BY {{ keys }}, year
    UNION ALL
    SELECT {{ keys }}, last_year, {{ earlier }}, last_piece
{{ sums }}
    FROM cohorts
    WHERE last_year > first_year
    GROUP BY {{ keys }}, last_year, last_piece
),

{# CASE is quicker than multiplying the widest integers. #}
{% macro turns(name, clock) -%}
CASE WHEN {{ clock }}_late * leap = 1 THEN {{ name }}_{{ clock }} + {{ name }} ELSE {{ name }}_{{ clock }} END
{%- endmacro %}
{# The summed offsets at which the first clock to turn, or the second, does so in this year. #}
{% macro turn(name, place) -%}
{% if 'duration' in clocks %}
CASE WHEN {{ 'NOT ' if place == 2 }}age_first THEN {{ turns(name, 'age') }} ELSE {{ turns(name, 'duration') }} END
{%- else %}{{ turns(name, 'age') }}{% endif %}
{%- endmacro %}
by_piece AS (
    SELECT
        {{ cell }}, year, age_origin, age_late
{% for clock in clocks %}
        , {{ clock_value(clock, clocks, 'year', 'piece') }} AS {{ clock }}
{% endfor %}
{% for name in weights %}
        , CASE WHEN piece = closes_in THEN {{ name }}_last + {{ name }}
  {% for clock in clocks %}
               WHEN piece = {{ loop.index0 }} THEN {{ turn(name, loop.index) }}
  {% endfor %}
               ELSE {{ name }} * (365 + leap) END
        - CASE WHEN piece = opens_in THEN {{ name }}_first
  {% for clock in clocks %}
               WHEN piece = {{ loop.index }} THEN {{ turn(name, loop.index) }}
  {% endfor %}
               ELSE 0 END AS {{ name }}_days
{% endfor %}
    FROM by_year
    JOIN years USING (year)
    JOIN (VALUES (0), (1){{ ', (2)' if 'duration' in clocks }}) AS pieces(piece) ON piece BETWEEN opens_in AND closes_in
),

-- The year of age that holds a 29 February has 366 days (counting rule 6).
measured AS (
    SELECT *, {{ leap('age_origin + age + age_late') }} AS is_long FROM by_piece WHERE exposure_days > 0
)

SELECT
    {{ cell }}, year, {{ clocks | join(', ') }},
    CAST(sum(exposure_days) AS BIGINT) AS days
{% for name, weight in weights.items() %}
  {% set years %}sum(CASE WHEN is_long = 0 THEN {{ name }}_days ELSE 0 END) / 365 + sum(CASE WHEN is_long = 1 THEN {{ name }}_days ELSE 0 END) / 366{% endset %}
    , {{ weight.unscaled(years) if weight else years }} AS {{ name }}
{% endfor %}
FROM measured
GROUP BY {{ cell }}, year, {{ clocks | join(', ') }}
