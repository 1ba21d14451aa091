-- The rows that a later snapshot replaced, the policies that vanished or appeared, and how long
-- before the first snapshot half of the exits that it lists took place.
{% from 'macros.sql' import snapshot_date %}
WITH listed AS (
    SELECT
        count(*) AS row_count,
        median(CASE WHEN status > 0 AND {{ snapshot_date(snapshots) }} = {{ snapshots.first | literal }}
                     AND exit_date <= {{ snapshots.first | literal }}
                    THEN datediff('day', exit_date, {{ snapshots.first | literal }}) END) AS days_back
    FROM valid
),

kept AS (
    SELECT count(*) AS row_count, count(CASE WHEN vanished THEN 1 END) AS vanished, count(CASE WHEN appeared THEN 1 END) AS appeared
    FROM latest
)

SELECT listed.row_count - kept.row_count AS superseded, vanished, appeared, days_back FROM listed CROSS JOIN kept
