-- How many deaths, or entries, were reported on each day.
SELECT {{ reported }} AS day, count(*) AS events
FROM records
WHERE {{ reported }} >= {{ occurred }} {{ 'AND status = 1' if deaths }}
GROUP BY 1
ORDER BY 1
