-- Deaths and withdrawals, each in the cell of its last observed day (counting rules 2 and 3).
-- Status 1 is a death and 2 a withdrawal. There is a sum for each of the `counts`.
{% from 'exposure/macros.sql' import years_on %}
SELECT
    sex,
{% for column, expression in splits.items() %}
    {{ expression }} AS {{ column }},
{% endfor %}
    closes.year,
{% for clock in clocks %}
    {{ years_on(clock ~ '_clock', 'closes') }} AS {{ clock }},
{% endfor %}
    status
{% for name, weight in counts.items() %}
    , {{ weight.total if weight else 'count(*)' }} AS {{ name }}
{% endfor %}
FROM {{ leavers }} AS observed
JOIN calendar AS closes ON closes.day = last_day
JOIN birthdays AS age_clock ON age_clock.day = birth_date
{% if 'duration' in clocks %}
JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
{% endif %}
WHERE status > 0 AND last_day <= {{ end | literal }}
GROUP BY {{ range(1, splits | length + clocks | length + 4) | join(', ') }}
