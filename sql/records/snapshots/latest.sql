-- Each policy as its latest snapshot has it. One that is last seen in force, before the final
-- snapshot, has `vanished`: it is observed to the date on which it was last seen, and no further.
-- One that an earlier snapshot should have listed, and did not, has `appeared`: had it died, it
-- would never have been seen, so it is observed only from that snapshot on.
-- A row with no id cannot be followed, so only that of the final snapshot, or an exit, counts.
-- In hindsight, a policy in force may lack a row for a last period that it has not completed.
{% from 'macros.sql' import snapshot_date %}
{% set days = snapshots.dates.values() | unique | sort %}
WITH dated AS (
    SELECT *, {{ snapshot_date(snapshots) }} AS seen FROM valid
),

followed AS (
    SELECT
        *,
        max(seen) OVER (PARTITION BY id_key) AS last_seen,
        CASE min(seen) OVER (PARTITION BY id_key)
{% for day in days[1:] %}
            WHEN {{ day | literal }} THEN {{ days[loop.index0] | literal }}{{ ' - 1' if snapshots.hindsight }}
{% endfor %}
        END AS last_absent,
        seen < {{ (days[-2] if snapshots.hindsight else snapshots.last) | literal }} AND status = 0 AND last_day > seen AS vanished
    FROM dated
)

SELECT
    * EXCLUDE (entry_date, last_day),
    entry_date AS issued,
    coalesce(entry_date <= last_absent, FALSE) AS appeared,
    CASE WHEN entry_date <= last_absent THEN last_absent + 1 ELSE entry_date END AS entry_date,
    CASE WHEN vanished THEN seen ELSE last_day END AS last_day
FROM followed
WHERE seen = last_seen OR (id_key IS NULL AND NOT vanished)
