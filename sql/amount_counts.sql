-- The records observed by amount, rounded down to three significant figures, for its quantiles.
WITH scaled AS (
    SELECT amount, power(10, floor(log10(amount)) - 2) AS unit FROM observed WHERE amount > 0
)
SELECT round(floor(amount / unit + 1e-9) * unit, 9) AS "floor", count(*) AS records
FROM scaled
GROUP BY 1
ORDER BY 1
