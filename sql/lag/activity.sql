-- What happened on each day, for choosing the window and for the roll-forward. `leavers` are at
-- risk for the last time on that day. A record with no day at risk neither enters nor leaves.
{% from 'macros.sql' import no_exit %}
WITH movements AS (
    SELECT
        entry_date AS day,
        count(*) - count(CASE WHEN follows THEN 1 END) - count(CASE WHEN last_day < entry_date THEN 1 END) AS entries,
        0 AS leavers, 0 AS deaths, 0 AS withdrawals
    FROM records
    GROUP BY entry_date
    UNION ALL
    SELECT last_day, 0, count(*), CASE WHEN status = 1 THEN count(*) ELSE 0 END, CASE WHEN status = 2 THEN count(*) ELSE 0 END
    FROM records
    WHERE last_day < {{ no_exit }} AND last_day >= entry_date AND NOT goes_on
    GROUP BY last_day, status
)
SELECT
    day,
    CAST(sum(entries) AS BIGINT) AS entries,
    CAST(sum(leavers) AS BIGINT) AS leavers,
    CAST(sum(deaths) AS BIGINT) AS deaths,
    CAST(sum(withdrawals) AS BIGINT) AS withdrawals
FROM movements
GROUP BY day
HAVING sum(entries) + sum(leavers) > 0
ORDER BY day
