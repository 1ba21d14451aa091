-- Groups the observed lives so that no later query needs a row for each life and year.
--
-- Each clock (age, and duration if asked for) turns once a year, cutting a calendar year into
-- pieces: piece 0 before any has turned, then 1, then 2. Lives are grouped by the years in which
-- their clocks start, and by the year and piece in which their observation opens, or closes. Within
-- such a cohort every piece's length is linear in a few offsets from 1 January, so their sums are
-- all that is kept: once for each of the `weights` (lives, amounts, and so on). All but lives
-- are scaled to whole numbers, which add up alike in any order: see experience/engine/exact.py.
--
-- Lives that stay past the window's end all close on that day, and are grouped once. The others
-- are grouped by their opening and again by their close, which makes far fewer cohorts than both.
-- The side that a cohort lacks is NULL.
{% from 'macros.sql' import at_least %}
{% set stays, leaves = 'last_day > ' ~ end | literal, 'last_day <= ' ~ end | literal %}
{% set years = end.year + 1 - start.year %}
{% macro piece(day) -%}
{% for clock in clocks %}{{ at_least(day ~ '.reached', clock ~ '_clock.rank') }}{{ ' + ' if not loop.last }}{% endfor %}
{%- endmacro %}
{% for condition, opens, closes in ((stays, true, true), (leaves, true, false), (leaves, false, true)) %}
{# Each key with its SQL, its least value and its number of values. #}
{% set keys = [('sex', 'sex', 0, 3)] %}
{% for clock in clocks %}
  {% set _ = keys.append((clock ~ '_origin', clock ~ '_clock.origin', earliest[clock], end.year + 1 - earliest[clock])) %}
  {% set _ = keys.append((clock ~ '_late', clock ~ '_clock.late', 0, 2)) %}
{% endfor %}
{% set _ = keys.extend([('age_first', at_least('duration_clock.rank', 'age_clock.rank'), 0, 2)] * ('duration' in clocks) + [
    ('first_year', 'opens.year', start.year, years * opens),
    ('first_piece', piece('opens'), 0, (clocks | length + 1) * opens),
    ('last_year', 'closes.year', end.year if opens else start.year, (1 if opens else years) * closes),
    ('last_piece', piece('closes'), 0, (clocks | length + 1) * closes),
    ('outcome', 'outcome', 0, 0 if opens else 3),
]) %}
{% set unit = namespace(size=1) %}
SELECT
    {% for column in splits %}{{ column }}, {% endfor %}

{% for name, _, least, count in keys %}
    CAST({{ 'cohort // %d %% %d + %d' % (unit.size, count, least) if count else 'NULL' }} AS SMALLINT) AS {{ name }},
    {% set unit.size = unit.size * (count or 1) %}
{% endfor %}
{% for name, weight in weights.items() %}
  {% set total = 'sum(own_%s)' % name if weight else 'CAST(count(*) AS DOUBLE)' %}
  {% set summed = 'sum(own_' ~ name ~ ' * %s_offset)' if weight else 'sum(CAST(%s_offset AS DOUBLE))' %}
    {{ ', ' if not loop.first }}{{ total }} AS {{ name }}
  {% for clock in clocks %}
    , {{ summed % clock }} AS {{ name }}_{{ clock }}
  {% endfor %}
    , {{ summed % 'day' if opens else 'NULL' }} AS {{ name }}_first
    , {{ 'NULL' if not closes else total ~ ' * ' ~ (end.timetuple().tm_yday - 1) if opens else summed % 'day' }} AS {{ name }}_last
{% endfor %}
{% for name in late_deaths %}
    , {{ 'NULL' if opens else 'sum(own_%s)' % name }} AS {{ name }}
{% endfor %}
FROM (
    SELECT
{% for column, expression in splits.items() %}
        {{ expression }} AS {{ column }},
{% endfor %}
        -- The keys as the digits of one number, which the engine can use as a place in an array.
{% set width = 'INTEGER' if unit.size < 2 ** 31 else 'BIGINT' %}
{% set unit.size = 1 %}
{% for _, value, least, count in keys if count > 1 %}
        {{ '+ ' if not loop.first }}CAST({{ value }}{{ ' - %d' % least if least }} AS {{ width }}) * {{ unit.size }}
  {% set unit.size = unit.size * count %}
{% endfor %}
        AS cohort,
{% for clock in clocks %}
        {{ clock }}_clock."offset" AS {{ clock }}_offset,
{% endfor %}
{% for name, weight in dict(weights, **({} if opens else late_deaths)).items() if weight %}
        {{ weight.scaled }} AS own_{{ name }},
{% endfor %}
        {{ 'opens' if opens else 'closes' }}."offset" AS day_offset
    FROM observed
{% if opens %}
    JOIN calendar AS opens ON opens.day = observed_from
{% endif %}
{% if closes %}
    JOIN calendar AS closes ON closes.day = {{ end | literal if opens else 'observed_to' }}
{% endif %}
    JOIN birthdays AS age_clock ON age_clock.day = birth_date
{% if 'duration' in clocks or late_entries %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
{% endif %}
    WHERE {{ condition }}
) AS lives
GROUP BY {% for column in splits %}{{ column }}, {% endfor %}cohort
{{ 'UNION ALL' if not loop.last }}
{% endfor %}
