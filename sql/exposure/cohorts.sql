-- Groups the observed lives so that no later query needs a row for each life and year.
--
-- Each clock (age, and duration if asked for) turns once a year, cutting a calendar year into
-- pieces: piece 0 before any has turned, then 1, then 2. Lives are grouped by the years in which
-- their clocks start and by the year and piece in which their observation opens and closes. Within
-- such a cohort every piece's length is linear in a few offsets from 1 January, so their sums are
-- all that is kept: once for each of the `weights` (lives, amounts, and so on). All but lives
-- are scaled to whole numbers, which add up alike in any order: see experience/engine/exact.py.
--
-- Lives that stay to the window's end are most of the rows and few of the cohorts. Grouped apart,
-- their sums stay in the processor's cache.
{% set keys %}
    sex{% for column in splits %}, {{ column }}{% endfor %}{% for clock in clocks %}, {{ clock }}_origin, {{ clock }}_late{% endfor %},
    {{ 'age_first,' if 'duration' in clocks }} first_year, first_piece, last_year, last_piece, outcome
{% endset %}
{% for stays in (true, false) %}
SELECT
{{ keys }}
{% for name, weight in weights.items() %}
  {% set total = 'sum(own_' ~ name ~ ')' if weight else 'CAST(count(*) AS DOUBLE)' %}
    , {{ total }} AS {{ name }}
  {% for offset in clocks + ['first', 'last'] %}
    {% if stays and offset == 'last' %}
    , {{ total }} * {{ end.timetuple().tm_yday - 1 }} AS {{ name }}_last
    {% else %}
    , sum({{ 'own_%s * %s_offset' % (name, offset) if weight else 'CAST(%s_offset AS DOUBLE)' % offset }}) AS {{ name }}_{{ offset }}
    {% endif %}
  {% endfor %}
{% endfor %}
{% for name in late_deaths %}
    , sum(own_{{ name }}) AS {{ name }}
{% endfor %}
FROM (
    SELECT
        sex,
{% for column, expression in splits.items() %}
        {{ expression }} AS {{ column }},
{% endfor %}
{% for clock in clocks %}
        {{ clock }}_clock.origin AS {{ clock }}_origin,
        CAST({{ clock }}_clock.late AS TINYINT) AS {{ clock }}_late,
        {{ clock }}_clock."offset" AS {{ clock }}_offset,
{% endfor %}
{% if 'duration' in clocks %}
        age_clock.rank <= duration_clock.rank AS age_first,
{% endif %}
{% for side, day in (('first', 'opens'), ('last', 'closes')) %}
        {{ end.year if stays and side == 'last' else day ~ '.year' }} AS {{ side }}_year,
        {% for clock in clocks %}CAST({{ day }}.reached >= {{ clock }}_clock.rank AS TINYINT){{ ' + ' if not loop.last }}{% endfor %} AS {{ side }}_piece,
{% endfor %}
        opens."offset" AS first_offset,
        closes."offset" AS last_offset,
{% for name, weight in dict(weights, **late_deaths).items() if weight %}
        {{ weight.scaled }} AS own_{{ name }},
{% endfor %}
        {{ 0 if stays else 'outcome' }} AS outcome
    FROM observed
    JOIN calendar AS opens ON opens.day = observed_from
    JOIN calendar AS closes ON closes.day = {{ end | literal if stays else 'observed_to' }}
    JOIN birthdays AS age_clock ON age_clock.day = birth_date
{% if 'duration' in clocks or late_entries %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
{% endif %}
    WHERE {{ 'coalesce(last_day > %s, TRUE)' % (end | literal) if stays else 'last_day <= ' ~ end | literal }}
) AS lives
GROUP BY
{{ keys }}
{{ 'UNION ALL' if stays }}
{% endfor %}
