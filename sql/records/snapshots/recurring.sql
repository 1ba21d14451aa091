-- Whether dated files are snapshots: of the policies listed before the last date, how many are
-- listed again with the same entry date. Yearly files of new business, or of spells, have none.
{% from 'macros.sql' import snapshot_date %}
WITH listed AS (
    SELECT min({{ snapshot_date(snapshots) }}) AS first_seen, max({{ snapshot_date(snapshots) }}) AS last_seen
    FROM scanned
    WHERE reason = 0 AND id_key IS NOT NULL
    GROUP BY id_key, entry_date
)
SELECT count(*) AS earlier, count(CASE WHEN last_seen > first_seen THEN 1 END) AS recurring
FROM listed
WHERE first_seen < {{ snapshots.last | literal }}
