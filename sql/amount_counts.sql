-- The records observed, in classes of amount half a percent wide, for the amounts' quantiles.
SELECT min(amount) AS "floor", count(*) AS records
FROM observed
WHERE amount > 0
GROUP BY CAST(floor(200 * ln(amount)) AS INTEGER)
ORDER BY 1
