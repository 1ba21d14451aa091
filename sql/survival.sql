-- Lives coming under observation, and leaving it, by age in months: all that Kaplan-Meier needs.
{% from 'macros.sql' import age_months %}
{% set keys %}sex{% for segment in segments %}, {{ segment }}{% endfor %}{% endset %}
WITH movements AS (
    SELECT {{ keys }}, {{ age_months('observed_from') }} AS age_months, 1 AS entries, 0 AS deaths, 0 AS departures
    FROM observed
    UNION ALL
    SELECT {{ keys }}, {{ age_months('observed_to') }}, 0,
           CASE WHEN outcome = 1 THEN 1 ELSE 0 END, CASE WHEN outcome = 1 THEN 0 ELSE 1 END
    FROM observed
)
SELECT
    {{ keys }}, age_months,
    CAST(sum(entries) AS BIGINT) AS entries,
    CAST(sum(deaths) AS BIGINT) AS deaths,
    CAST(sum(departures) AS BIGINT) AS departures
FROM movements
GROUP BY {{ keys }}, age_months
ORDER BY {{ keys }}, age_months
