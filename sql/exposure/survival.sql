-- Lives coming under observation, and leaving it, by age in months: all that Kaplan-Meier needs,
-- but for the lives in force at the end, which in_force.sql counts.
{% from 'macros.sql' import in_force %}
{% from 'exposure/macros.sql' import months_on %}
{% set keys %}sex{% for segment in segments %}, {{ segment }}{% endfor %}{% endset %}
WITH movements AS (
    SELECT {{ keys }}, {{ months_on('born', 'opens') }} AS age_months, count(*) AS entries, 0 AS deaths, 0 AS departures
    FROM observed
    JOIN calendar AS opens ON opens.day = observed_from
    JOIN birthdays AS born ON born.day = birth_date
    GROUP BY ALL
    UNION ALL
    SELECT {{ keys }}, {{ months_on('born', 'closes') }}, 0,
           sum(CAST(status = 1 AS INTEGER)), count(*) - sum(CAST(status = 1 AS INTEGER))
    FROM {{ leavers }} AS observed
    JOIN calendar AS closes ON closes.day = last_day
    JOIN birthdays AS born ON born.day = birth_date
    WHERE last_day <= {{ end | literal }} AND NOT ({{ in_force(end) }})
    GROUP BY ALL
)
SELECT
    {{ keys }}, age_months,
    CAST(sum(entries) AS BIGINT) AS entries,
    CAST(sum(deaths) AS BIGINT) AS deaths,
    CAST(sum(departures) AS BIGINT) AS departures
FROM movements
GROUP BY {{ keys }}, age_months
ORDER BY {{ keys }}, age_months
