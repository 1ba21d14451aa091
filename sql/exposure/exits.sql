-- Deaths and withdrawals, each in the cell of its last observed day (counting rules 2 and 3).
{% from 'macros.sql' import clock_value %}
{% set cell %}sex{% for column in splits %}, {{ column }}{% endfor %}{% endset %}
{% macro total(name, counted='died') -%}
{{ dict(weights, **late_deaths)[name].unscaled('sum((' ~ counted ~ ') * ' ~ name ~ ')') }}
{%- endmacro %}
WITH exits AS (
    SELECT
        *,
        last_year AS year,
{% for clock in clocks %}
        {{ clock_value(clock, clocks, 'last_year', 'last_piece') }} AS {{ clock }},
{% endfor %}
        CASE WHEN outcome = 1 THEN 1 ELSE 0 END AS died
    FROM cohorts
    WHERE outcome > 0
)
SELECT
    {{ cell }}, year, {{ clocks | join(', ') }},
    CAST(sum(died * exposure) AS BIGINT) AS deaths,
    CAST(sum((1 - died) * exposure) AS BIGINT) AS withdrawals,
{% if amounts %}
    {{ total('amount_exposure') }} AS amount_deaths,
    {{ total('amount_exposure', '1 - died') }} AS amount_withdrawals,
    {{ total('amount_squared_exposure') }} AS amount_squared_deaths,
    {{ total('amount_deaths_completed' if late_deaths else 'amount_exposure') }} AS amount_deaths_completed,
{% endif %}
    {{ total('deaths_completed') if late_deaths else 'sum(died * exposure)' }} AS deaths_completed
FROM exits
GROUP BY {{ cell }}, year, {{ clocks | join(', ') }}
