-- Deaths, or entries, counted twice over: by their lag, and by how long they have had to be
-- reported. The product-limit estimate needs no more, so the result stays small.
WITH reported AS (
    SELECT
        datediff('day', {{ occurred }}, {{ reported }}) AS lag_days,
        datediff('day', {{ occurred }}, {{ horizon | literal }}) AS waited_days
    FROM records
    WHERE {{ reported }} BETWEEN {{ occurred }} AND {{ horizon | literal }} {{ 'AND status = 1' if deaths }}
)
SELECT 'lag' AS measure, lag_days AS days, count(*) AS events FROM reported GROUP BY lag_days
UNION ALL
SELECT 'waited', waited_days, count(*) FROM reported GROUP BY waited_days
