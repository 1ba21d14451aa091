-- What happened on each day, from which the window is chosen. `leavers` are at risk for the last
-- time on that day, so the lives in force are a running sum of entries less earlier leavers.
WITH movements AS (
    SELECT entry_date AS day, count(*) AS entries, 0 AS leavers, 0 AS deaths, 0 AS withdrawals
    FROM records
    GROUP BY entry_date
    UNION ALL
    SELECT last_day, 0, count(*), count(CASE WHEN status = 1 THEN 1 END), count(CASE WHEN status = 2 THEN 1 END)
    FROM records
    WHERE last_day IS NOT NULL
    GROUP BY last_day
)
SELECT
    day,
    CAST(sum(entries) AS BIGINT) AS entries,
    CAST(sum(leavers) AS BIGINT) AS leavers,
    CAST(sum(deaths) AS BIGINT) AS deaths,
    CAST(sum(withdrawals) AS BIGINT) AS withdrawals
FROM movements
GROUP BY day
ORDER BY day
