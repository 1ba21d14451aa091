-- Days at risk in each cell, with no row for each life and year.
--
-- Leave out one 28 February from each leap year, and every year of a life is like the last: it spends
-- the same days in cells that are a year on in age, calendar year and duration. Such a line of cells
-- is a diagonal. So a life that opens adds its next 365 days to their diagonals, from then on, and
-- one that closes takes its next 365 days off. The day left out is counted in the same way, on a
-- diagonal of its own that shows only in leap years.
--
-- 1 January, the birthday, the anniversary and the day itself each begin one part of the 365 days.
{% from 'macros.sql' import leap %}
{% from 'exposure/lives.sql' import lives with context %}
{% from 'exposure/macros.sql' import packed, unpacked %}
{% set by %}{% for column in splits %}{{ column }}, {% endfor %}{% endset %}
{% set has_duration = 'duration' in clocks %}
{# Each part with whether age and duration have turned in it, and the years until it first comes.
   The day left out is marked by a `shift` of 3, and waits for a year that may be a leap year. #}
{% set parts = [
    ('new_year', 0, 0, 1),
    ('age', 1, '1 - age_first', 'age_turned'),
    ('duration', 'age_first', 1, 'duration_turned'),
    ('day', 'age_turned', 'duration_turned', 0),
    ('leap_day', '3 - age_late', '1 - duration_late', '(year + late + 3) // 4 * 4 - year'),
] | rejectattr(0, 'eq', none if has_duration else 'duration') | list %}
{# The place in the year of the day on which each part begins. #}
{% set order = {
    'new_year': '0',
    'age': '3 - age_first - age_turned',
    'duration': '2 + age_first - duration_turned',
    'day': '1 + age_turned' ~ ' + duration_turned' * has_duration,
} %}
{# A diagonal and a year, before any clock has turned. `leap_origin` tells which years of age hold a
   29 February, and `shift` leads from it to the age. #}
{% set keys = [
    ('sex', 'sex') + spans.sex,
    ('leap_origin', 'age_origin + age_late', spans.age[0], spans.age[1] + 1),
    ('shift', 'age_late', 0, 4),
] + [('duration_origin', 'duration_origin', spans.duration[0] - 1, spans.duration[1] + 1)] * has_duration + [
    ('from_year', 'year', start.year, end.year + 6 - start.year),
] %}

{# What the `rows` add to each diagonal from each year. They are cohorts, or else single lives. #}
{% macro changes(rows, are_cohorts) %}
    SELECT {{ by }} place, {{ are_cohorts | int }} AS of_cohorts
{% for name, weight in weights.items() %}
        , {{ 'sum(sign * %s)' % name if are_cohorts else '-sum(own_%s * life)' % name if weight else '-sum(CAST(life AS DOUBLE))' }} AS {{ name }}
{% endfor %}
    FROM (
        SELECT
            {{ by }} {{ 'sign,' if are_cohorts }} {% for name, weight in weights.items() if weight and not are_cohorts %}own_{{ name }}, {% endfor %}

            own_place + CASE part
{% for _, age, duration, years in parts %}
                WHEN {{ loop.index }} THEN {{ packed(keys, {'shift': age, 'duration_origin': '-(%s)' % duration, 'from_year': years}) }}
{% endfor %}
            END AS place
{% for name in (weights if are_cohorts else ['life']) %}
  {% set total = name if are_cohorts else 1 %}
            , CASE part
  {% for own, _, _, _ in parts[:-1] %}
                WHEN {{ loop.index }} THEN CASE
    {% for next in clocks + ['day'] if next != own %}
                    WHEN {{ next }}_order = {{ own }}_order + 1 THEN {{ name }}_{{ next }}
    {% endfor %}
                    ELSE 365 * {{ total }} END{{ ' - %s_%s' % (name, own) if not loop.first }}
  {% endfor %}
                ELSE {{ total }}
            END AS {{ name }}
{% endfor %}
        FROM (
            SELECT *, {% for own, _, _, _ in parts[:-1] %}{{ order[own] }} AS {{ own }}_order, {% endfor %}{{ packed(keys) }} AS own_place
            FROM {{ rows }}
        ) AS ordered
        CROSS JOIN (VALUES {% for _ in parts %}({{ loop.index }}){{ ', ' if not loop.last }}{% endfor %}) AS parts(part)
    ) AS parted
    GROUP BY {{ by }} place
{% endmacro %}

{% set alike %}
{{ by }} sex, age_first
{%- for clock in clocks %}, {{ clock }}_origin, {{ clock }}_late{% endfor %}
{%- for name in weights %}, {{ name }}{% for clock in clocks %}, {{ name }}_{{ clock }}{% endfor %}{% endfor %}
{% endset %}
WITH movements AS (
    SELECT {{ alike }}, sign, year, late
        {% for clock in clocks %}, {{ clock }}_turned{% endfor %}{% for name in weights %}, {{ name }}_day{% endfor %}

    FROM cohorts
{% if closing %}
    -- The lives that stay all close on one day.
    UNION ALL
    SELECT {{ alike }}, -1, {{ end.year }}, {{ closing.late }}
        {% for _ in clocks %}, (at_end - 1) // {{ loop.index }} % 2{% endfor %}{% for name in weights %}, {{ closing.offset }} * {{ name }}{% endfor %}

    FROM cohorts
    WHERE at_end > 0
{% endif %}
),

changes AS (
{{ changes('movements', true) }}
{% if has_duration %}
    -- With two clocks, lives that leave would make too many cohorts to be worth grouping.
    UNION ALL
{{ changes('(%s) AS leaving' % lives(leavers, 'last_day < ' ~ end | literal, 'last_day + 1'), false) }}
{% endif %}
),

{# A year can have a change from the cohorts and one from single lives, which need a fixed order. #}
{% set along %}PARTITION BY {{ by }} {{ keys[:-1] | map('first') | join(', ') }} ORDER BY from_year, of_cohorts DESC{% endset %}
running AS (
    SELECT
        {{ by }} {{ keys | map('first') | join(', ') }}, lead(from_year, 1, {{ end.year + 1 }}) OVER ({{ along }}) AS to_year
{% for name in weights %}
        , sum({{ name }}) OVER ({{ along }} ROWS UNBOUNDED PRECEDING) AS {{ name }}
{% endfor %}
    FROM (SELECT * {{ unpacked('place', keys) }} FROM changes) AS named
    WHERE from_year <= {{ end.year }}
),

measured AS (
    SELECT *, {{ leap('leap_origin + age') }} AS is_long
    FROM (
        SELECT
            *, year - leap_origin - 1 + CASE WHEN shift = 3 THEN 1 ELSE shift END AS age
            {{ ', year - duration_origin - 1 AS duration' if has_duration }}
        FROM running
        JOIN years ON year >= from_year AND year < to_year
        WHERE exposure > 0 AND (shift < 3 OR leap = 1)
    ) AS aged
)

-- The year of age that holds a 29 February has 366 days (counting rule 6).
SELECT
    sex, {{ by }} year, {{ clocks | join(', ') }},
    CAST(sum(exposure) AS BIGINT) AS days
{% for name, weight in weights.items() %}
  {% set years %}sum(CASE WHEN is_long = 0 THEN {{ name }} ELSE 0 END) / 365 + sum(CASE WHEN is_long = 1 THEN {{ name }} ELSE 0 END) / 366{% endset %}
    , {{ weight.unscaled(years) if weight else years }} AS {{ name }}
{% endfor %}
FROM measured
GROUP BY sex, {{ by }} year, {{ clocks | join(', ') }}
