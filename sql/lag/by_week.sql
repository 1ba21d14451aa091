-- Deaths by the whole weeks that they have had to be reported, and by their lag. Unlike the
-- margins of lags.sql, this shows whether the lag has changed.
SELECT
    CAST(floor(datediff('day', exit_date, {{ horizon | literal }}) / 7.0) AS BIGINT) AS weeks,
    datediff('day', exit_date, report_date) AS lag_days,
    count(*) AS deaths
FROM records
WHERE status = 1 AND report_date BETWEEN exit_date AND {{ horizon | literal }}
GROUP BY 1, 2
