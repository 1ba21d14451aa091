-- The rows that were not rejected. `last_day` is the last day at risk, or NULL with no exit: a
-- death is observed on its date, and any other exit is not, unless the setting says so
-- (counting rules 2 and 3).
SELECT
    *,
    {{ 'exit_date' if exit_day_covered else 'CASE WHEN status = 1 THEN exit_date ELSE exit_date - 1 END' }} AS last_day
FROM numbered_rows
WHERE reason = 0
