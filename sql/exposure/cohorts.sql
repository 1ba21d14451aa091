-- Groups the observed lives so that no later query needs a row for each life and year.
--
-- Each clock (age, and duration if asked for) turns once a year, cutting a calendar year into
-- pieces: piece 0 before any has turned, then 1, then 2. A cohort is the lives whose clocks start in
-- the same years and turn in the same order, and whose observation opens, or closes, in the same
-- year and piece. Every piece's length is then linear in a few offsets from 1 January, so their sums
-- are all that is kept.
--
--   age_origin             the year in which the age was 0; duration_origin likewise
--   age_late               1 if the birthday comes a day later in a leap year
--   age_first              1 if the birthday comes no later in the year than the anniversary
--   first_year, _piece     where observation opens; last_year and last_piece, where it closes
--   exposure               the number of lives
--   exposure_age           the sum of their birthdays' offsets; exposure_duration, of their anniversaries'
--   exposure_first, _last  the sum of the offsets of their first days, and of their last
--
-- Each other of the `weights`, such as amounts, has the same five sums. They are scaled to whole
-- numbers, which add up alike in any order: see experience/engine/exact.py.
{% from 'exposure/macros.sql' import at_least, has_turned, packed, unpacked %}
{% set years, pieces = end.year + 1 - start.year, clocks | length + 1 %}
{% macro piece(day) -%}
{% for clock in clocks %}{{ has_turned(clock ~ '_clock', day) }}{{ ' + ' if not loop.last }}{% endfor %}
{%- endmacro %}

{# The cohorts of the lives that meet a condition. The side that they lack is NULL. #}
{% macro cohorts(condition, opens, closes) %}
{% set stays = opens and closes %}
{% set keys = [
    ('sex', 'sex', 0, 3),
    ('age_origin', 'age_clock.origin', earliest.age, end.year + 1 - earliest.age),
    ('age_late', 'age_clock.late', 0, 2),
] + [
    ('duration_origin', 'duration_clock.origin', earliest.duration, end.year + 1 - earliest.duration),
    ('duration_late', 'duration_clock.late', 0, 2),
    ('age_first', at_least('duration_clock.rank', 'age_clock.rank'), 0, 2),
] * ('duration' in clocks) + [
    ('first_year', 'opens.year', start.year, years if opens else 0),
    ('first_piece', piece('opens'), 0, pieces if opens else 0),
    ('last_year', 'closes.year', end.year if stays else start.year, 1 if stays else years if closes else 0),
    ('last_piece', piece('closes'), 0, pieces if closes else 0),
] %}
SELECT
    {% for column in splits %}{{ column }}, {% endfor %}

{{ unpacked('cohort', keys) }}
{% for name, weight in weights.items() %}
  {% set total = 'sum(own_%s)' % name if weight else 'CAST(count(*) AS DOUBLE)' %}
  {% set summed = 'sum(own_' ~ name ~ ' * %s_offset)' if weight else 'sum(CAST(%s_offset AS DOUBLE))' %}
    {{ total }} AS {{ name }},
  {% for clock in clocks %}
    {{ summed % clock }} AS {{ name }}_{{ clock }},
  {% endfor %}
    {{ summed % 'day' if opens else 'NULL' }} AS {{ name }}_first,
    {{ total ~ ' * ' ~ (end.timetuple().tm_yday - 1) if stays else summed % 'day' if closes else 'NULL' }} AS {{ name }}_last{{ ',' if not loop.last }}
{% endfor %}
FROM (
    SELECT
{% for column, expression in splits.items() %}
        {{ expression }} AS {{ column }},
{% endfor %}
{{ packed(keys) }} AS cohort,
{% for clock in clocks %}
        {{ clock }}_clock."offset" AS {{ clock }}_offset,
{% endfor %}
{% for name, weight in weights.items() if weight %}
        {{ weight.scaled }} AS own_{{ name }},
{% endfor %}
        {{ 'opens' if opens else 'closes' }}."offset" AS day_offset
    FROM observed
{% if opens %}
    JOIN calendar AS opens ON opens.day = observed_from
{% endif %}
{% if closes %}
    JOIN calendar AS closes ON closes.day = {{ end | literal if stays else 'last_day' }}
{% endif %}
    JOIN birthdays AS age_clock ON age_clock.day = birth_date
{% if 'duration' in clocks or 'exposure_completed' in weights %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
{% endif %}
    WHERE {{ condition }}
) AS lives
GROUP BY {% for column in splits %}{{ column }}, {% endfor %}cohort
{% endmacro %}

-- Lives that stay past the window's end all close on that day, and are grouped once.
{{ cohorts('last_day > ' ~ end | literal, opens=true, closes=true) }}
UNION ALL
-- The others are grouped by their opening and again by their close: far fewer cohorts than by both.
{{ cohorts('last_day <= ' ~ end | literal, opens=true, closes=false) }}
UNION ALL
{{ cohorts('last_day <= ' ~ end | literal, opens=false, closes=true) }}
