-- Groups the lives as their observation opens and, with only the clock of age, as it closes.
--
-- A cohort's lives are alike in all the columns of lives.sql but the offsets. The days in each of their
-- cells are then linear in those offsets, so that sums are all that is kept.
--
--   exposure                       the number of lives
--   exposure_age, _duration, _day  the sums of their offsets
--   sign                           1 where observation opens, and -1 where it closes
--   at_end                         0 for lives that leave. For those that stay until `closing`, 1, and
--                                  1 more if age has turned by then, and 2 more if duration has
--
-- Each other of the `weights`, such as amounts, has the same sums. They are whole numbers, which add
-- up alike in any order: see experience/engine/exact.py.
{% from 'exposure/lives.sql' import lives with context %}
{% from 'exposure/macros.sql' import at_least, packed, unpacked %}
{% set flag = (0, 2) %}
{% macro at_end() -%}
CASE WHEN last_day < {{ end | literal }} THEN 0 ELSE 1
  {%- for clock in clocks %} + {{ loop.index }} * {{ at_least(closing.offset, 'life_' ~ clock) }}{% endfor %} END
{%- endmacro %}

{% macro cohorts(condition, day=none, sign=1) %}
{% set keys = [('sex', 'sex') + spans.sex, ('age_origin', 'age_origin') + spans.age, ('age_late', 'age_late') + flag] + [
    ('duration_origin', 'duration_origin') + (spans.duration if day else spans.year),
    ('duration_late', 'duration_late') + flag,
    ('duration_turned', 'duration_turned') + (flag if day else (1, 1)),
] * ('duration' in clocks) + [
    ('age_first', 'age_first') + (flag if 'duration' in clocks else (1, 1)),
    ('at_end', at_end(), 0, 1 + 2 * clocks | length) if closing and sign > 0 else ('at_end', 0, 0, 1),
] + [('year', 'year') + spans.year, ('late', 'late') + flag, ('age_turned', 'age_turned') + flag] * (day is not none) %}
SELECT
    {% for column in splits %}{{ column }}, {% endfor %}{{ sign }} AS sign
{% for name, weight in weights.items() %}
    , {{ 'sum(own_%s)' % name if weight else 'CAST(count(*) AS DOUBLE)' }} AS {{ name }}
  {% for point in clocks + ['day'] %}
    {% set offset = 'life_' ~ ('duration' if point == 'day' and not day else point) %}
    , {{ 'sum(own_%s * %s)' % (name, offset) if weight else 'sum(CAST(%s AS DOUBLE))' % offset }} AS {{ name }}_{{ point }}
  {% endfor %}
{% endfor %}
{{ unpacked('cohort', keys) }}
FROM (SELECT *, {{ packed(keys) }} AS cohort FROM ({{ lives('observed' if sign > 0 else leavers, condition, day) }}) AS lives) AS keyed
GROUP BY {% for column in splits %}{{ column }}, {% endfor %}cohort
{% endmacro %}

{% if 'duration' in clocks %}
-- Most lives are observed from their duration's first day, which saves a look-up and a quarter of the
-- sums. Given an equality, DuckDB would expect few of them, and hold them all in a hash table.
SELECT *, duration_origin AS year, duration_late AS late, age_first AS age_turned
FROM ({{ cohorts('observed.origin >= %s AND observed.origin >= entry_date' % (start | literal)) }}) AS from_origin
UNION ALL
{{ cohorts('observed.origin < observed_from', 'observed_from') }}
{% else %}
{{ cohorts('TRUE', 'observed_from') }}
UNION ALL
{{ cohorts('last_day < ' ~ end | literal, 'last_day + 1', -1) }}
{% endif %}
