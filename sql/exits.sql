-- Deaths and withdrawals, each in the cell of its last observed day (counting rules 2 and 3).
{% from 'macros.sql' import leap %}
WITH exits AS (
    SELECT
        sex{% for column in splits %}, {{ column }}{% endfor %}, last_year AS year,
{% for clock in clocks %}
        last_year - {{ clock }}_origin
            - CASE WHEN end_offset > {{ clock }}_offset + {{ clock }}_late * {{ leap('last_year') }} THEN 0 ELSE 1 END AS {{ clock }},
{% endfor %}
        {{ 'amount,' if amounts }}
        CASE WHEN outcome = 1 THEN 1 ELSE 0 END AS died,
        -- What one death stands for, once those not yet reported are allowed for.
        {{ 'coalesce(death_months.factor, 1)' if late_deaths else 1 }} AS factor
    FROM lives
{% if late_deaths %}
    LEFT JOIN death_months ON death_months.month = last_month
{% endif %}
    WHERE outcome > 0
)
SELECT
    sex{% for column in splits %}, {{ column }}{% endfor %}, year, {{ clocks | join(', ') }},
    CAST(sum(died) AS BIGINT) AS deaths,
    CAST(sum(1 - died) AS BIGINT) AS withdrawals,
{% if amounts %}
    sum(died * amount) AS amount_deaths,
    sum((1 - died) * amount) AS amount_withdrawals,
    sum(died * amount * amount) AS amount_squared_deaths,
    sum(died * amount * factor) AS amount_deaths_completed,
{% endif %}
    CAST(sum(died * factor) AS DOUBLE) AS deaths_completed
FROM exits
GROUP BY sex{% for column in splits %}, {{ column }}{% endfor %}, year, {{ clocks | join(', ') }}
