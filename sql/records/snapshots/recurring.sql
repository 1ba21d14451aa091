-- Whether dated files are snapshots: of the policies listed before the last date, how many are
-- listed again with the same entry date. Yearly files of new business, or of spells, have none.
-- `foreseen` counts the policies whose exit is already shown on a row dated before it.
{% from 'macros.sql' import no_exit, snapshot_date %}
WITH listed AS (
    SELECT min({{ snapshot_date(snapshots) }}) AS first_seen, max({{ snapshot_date(snapshots) }}) AS last_seen,
           max(CASE WHEN status > 0 THEN 1 ELSE 0 END) AS has_exit,
           min(CASE WHEN status > 0 THEN {{ snapshot_date(snapshots) }} END) < max(nullif(last_day, {{ no_exit }})) AS is_foreseen
    FROM scanned
    WHERE reason = 0 AND id_key IS NOT NULL
    GROUP BY id_key, entry_date
)
SELECT count(*) AS earlier, count(CASE WHEN last_seen > first_seen THEN 1 END) AS recurring,
       count(CASE WHEN has_exit = 1 THEN 1 END) AS exits, count(CASE WHEN is_foreseen THEN 1 END) AS foreseen
FROM listed
WHERE first_seen < {{ snapshots.last | literal }}
