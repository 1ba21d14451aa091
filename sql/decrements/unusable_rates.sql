-- The commonest values of the column of expected rates that are no yearly probability.
{% from 'decrements/macros.sql' import own_rate %}
SELECT rate, count(*) AS records
FROM observed
WHERE NOT coalesce({{ own_rate() }} BETWEEN 0 AND 1, FALSE)
GROUP BY rate
ORDER BY records DESC, rate
LIMIT 5
