-- The reporting triangle: deaths by the month in which they occurred and were reported.
SELECT
    CAST(date_trunc('month', exit_date) AS DATE) AS occurred,
    CAST(date_trunc('month', report_date) AS DATE) AS reported,
    count(*) AS deaths
FROM records
WHERE status = 1 AND report_date BETWEEN exit_date AND {{ horizon | literal }}
GROUP BY 1, 2
ORDER BY 1, 2
