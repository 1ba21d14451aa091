-- Days at risk in each cell, from the cohorts of sql/exposure/cohorts.sql.
--
-- A cohort is at risk for the whole of each calendar year from its first up to, but without, its
-- last. From that come off the days before it opens, and to it are added the last year's days up to
-- its close. Each of the three is added up as far as it can be before it is cut into pieces.
{% from 'macros.sql' import leap %}
{% set cell %}sex{% for column in splits %}, {{ column }}{% endfor %}{% endset %}
{% set keys %}{{ cell }}{% for clock in clocks %}, {{ clock }}_origin, {{ clock }}_late{% endfor %}{{ ', age_first' if 'duration' in clocks }}{% endset %}
{% macro sums(offsets, sign='') %}
{% for name in weights %}
        , {{ sign }}sum({{ name }}) AS {{ name }}{% for offset in offsets %}, {{ sign }}sum({{ name }}_{{ offset }}) AS {{ name }}_{{ offset }}{% endfor %}

{% endfor %}
{% endmacro %}
{# The value of a clock in a piece of a calendar year. #}
{% macro clock_value(clock, year) -%}
{% if clocks | length == 1 %}
{{ year }} - age_origin - 1 + piece
{%- else %}
{{ year }} - {{ clock }}_origin - CASE WHEN piece = 2 OR (piece = 1 AND age_first = {{ (clock == 'age') | int }}) THEN 0 ELSE 1 END
{%- endif %}
{%- endmacro %}
{# CASE is quicker than multiplying the widest integers. #}
{% macro turns(name, clock) -%}
CASE WHEN {{ clock }}_late * leap = 1 THEN {{ name }}_{{ clock }} + {{ name }} ELSE {{ name }}_{{ clock }} END
{%- endmacro %}
{# The summed offsets at which the first clock to turn, or the second, does so in this year. #}
{% macro turn(name, place) -%}
{% if 'duration' in clocks %}
CASE WHEN age_first = {{ 2 - place }} THEN {{ turns(name, 'age') }} ELSE {{ turns(name, 'duration') }} END
{%- else %}{{ turns(name, 'age') }}{% endif %}
{%- endmacro %}
{# The days of each piece from 1 January to the summed offset `until`, which lies in `ends_in`. #}
{% macro pieces(rows, year, ends_in, until, sign='') %}
    SELECT
        {{ cell }}, {{ year }} AS year, age_origin + age_late AS leap_origin
{% for clock in clocks %}
        , {{ clock_value(clock, year) }} AS {{ clock }}
{% endfor %}
{% for name in weights %}
        , {{ sign }}(CASE WHEN piece = {{ ends_in }} THEN {{ until.format(name) }}
  {% for clock in clocks %}
               WHEN piece = {{ loop.index0 }} THEN {{ turn(name, loop.index) }}
  {% endfor %}
        END - CASE
  {% for clock in clocks %}
               WHEN piece = {{ loop.index }} THEN {{ turn(name, loop.index) }}
  {% endfor %}
               ELSE 0 END) AS {{ name }}_days
{% endfor %}
    FROM {{ rows }}
    JOIN years ON years.year = {{ year }}
    JOIN (VALUES (0), (1){{ ', (2)' if 'duration' in clocks }}) AS pieces(piece) ON piece <= {{ ends_in }}
{% endmacro %}

WITH openings AS (
    SELECT {{ keys }}, first_year, first_piece {{ sums(clocks + ['first']) }}
    FROM cohorts
    WHERE first_year IS NOT NULL
    GROUP BY {{ keys }}, first_year, first_piece
),

-- Lives count in whole years from the one in which they open, and cease to from that of their close.
changes AS (
    SELECT {{ keys }}, first_year AS from_year {{ sums(clocks) }}
    FROM openings
    GROUP BY {{ keys }}, first_year
    UNION ALL
    SELECT {{ keys }}, last_year {{ sums(clocks, '-') }}
    FROM cohorts
    WHERE last_year < {{ end.year }}
    GROUP BY {{ keys }}, last_year
),

whole_years AS (
    SELECT {{ keys }}, year AS whole_year {{ sums(clocks) }}
    FROM changes
    JOIN years ON year >= from_year
    WHERE year < {{ end.year }}
    GROUP BY {{ keys }}, year
),

by_piece AS (
{{ pieces('whole_years', 'whole_year', clocks | length, '{0} * (365 + leap)') }}
    UNION ALL
{{ pieces('openings', 'first_year', 'first_piece', '{0}_first', '-') }}
    UNION ALL
{{ pieces('cohorts', 'last_year', 'last_piece', '{0}_last + {0}') }}
),

-- The year of age that holds a 29 February has 366 days (counting rule 6).
measured AS (
    SELECT {{ cell }}, year, {{ clocks | join(', ') }}, {{ leap('leap_origin + age') }} AS is_long
{% for name in weights %}
        , sum({{ name }}_days) AS {{ name }}_days
{% endfor %}
    FROM by_piece
    GROUP BY {{ cell }}, year, {{ clocks | join(', ') }}, leap_origin
)

SELECT
    {{ cell }}, year, {{ clocks | join(', ') }},
    CAST(sum(exposure_days) AS BIGINT) AS days
{% for name, weight in weights.items() %}
  {% set years %}sum(CASE WHEN is_long = 0 THEN {{ name }}_days ELSE 0 END) / 365 + sum(CASE WHEN is_long = 1 THEN {{ name }}_days ELSE 0 END) / 366{% endset %}
    , {{ weight.unscaled(years) if weight else years }} AS {{ name }}
{% endfor %}
FROM measured
WHERE exposure_days > 0
GROUP BY {{ cell }}, year, {{ clocks | join(', ') }}
