-- A column's commonest values, to show why a condition met none of them.
SELECT typed FROM (SELECT coalesce(CAST({{ column }} AS VARCHAR), '') AS typed FROM sifted_rows)
GROUP BY typed
ORDER BY count(*) DESC, typed
LIMIT {{ limit }}
