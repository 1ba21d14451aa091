-- The part of each record that falls inside the window (counting rules 1 to 4).
-- `outcome` is the status of a record whose last observed day is its last, and otherwise 0.
-- least() passes over the NULL of a record with no exit.
SELECT * FROM (
    SELECT
        *,
        greatest(entry_date, {{ start | literal }}) AS observed_from,
        least(last_day, {{ end | literal }}) AS observed_to,
        CASE WHEN last_day <= {{ end | literal }} THEN status ELSE CAST(0 AS TINYINT) END AS outcome
    FROM {{ table }}
) AS clipped
WHERE observed_from <= observed_to
