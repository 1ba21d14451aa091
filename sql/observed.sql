-- The part of each record that falls inside the window (counting rules 1 to 4).
-- `outcome` is the status of a record whose last observed day is its last, and otherwise 0.
SELECT
    *,
    greatest(entry_date, {{ start | literal }}) AS observed_from,
    least(coalesce(last_day, {{ end | literal }}), {{ end | literal }}) AS observed_to,
    CASE WHEN last_day <= {{ end | literal }} THEN status ELSE 0 END AS outcome
FROM {{ table }}
WHERE entry_date <= {{ end | literal }}
  AND (last_day IS NULL OR (last_day >= {{ start | literal }} AND last_day >= entry_date))
