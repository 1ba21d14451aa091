-- Each policy as its latest snapshot has it. One that is last seen in force, before the final
-- snapshot, has `vanished`: it is observed to the date on which it was last seen, and no further.
-- A row with no id cannot be followed, so only that of the final snapshot, or an exit, counts.
{% from 'macros.sql' import snapshot_date %}
WITH dated AS (
    SELECT *, {{ snapshot_date(snapshots) }} AS seen FROM valid
),

followed AS (
    SELECT
        *,
        max(seen) OVER (PARTITION BY id_key) AS last_seen,
        seen < {{ snapshots.last | literal }} AND status = 0 AND coalesce(last_day > seen, TRUE) AS vanished
    FROM dated
)

SELECT * EXCLUDE (last_day), CASE WHEN vanished THEN seen ELSE last_day END AS last_day
FROM followed
WHERE seen = last_seen OR (id_key IS NULL AND NOT vanished)
