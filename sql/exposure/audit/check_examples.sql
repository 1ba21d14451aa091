-- The first rows that meet a data check's condition.
SELECT part, row_id FROM {{ table }} WHERE {{ condition }} ORDER BY row_id LIMIT {{ limit }}
