-- The records observed, in classes of amount half a percent wide, for the amounts' quantiles.
-- Of a large extract, one row in every `stride` is enough.
SELECT min(amount) AS "floor", count(*) AS records
FROM observed
WHERE row_id % {{ stride }} = 0 AND amount > 0
GROUP BY CAST(floor(200 * ln(amount)) AS INTEGER)
ORDER BY 1
