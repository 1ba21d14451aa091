-- The amounts of policies whose snapshots change them. Each holds from the snapshot that first
-- shows it. The latest amount, used for every year, would give survivors the larger weights.
{% from 'macros.sql' import snapshot_date %}
WITH listed AS (
    SELECT id_key, entry_date, {{ snapshot_date(snapshots) }} AS seen, max(amount) AS amount, 
           max({{ 'CASE WHEN last_day > ' ~ snapshot_date(snapshots) ~ ' THEN 0 ELSE status END' if snapshots.hindsight else 'status' }}) AS status
    FROM valid
    WHERE id_key IS NOT NULL AND amount IS NOT NULL
    GROUP BY 1, 2, 3
),

changes AS (
    SELECT *, lag(amount) OVER (PARTITION BY id_key, entry_date ORDER BY seen) AS earlier FROM listed
),

-- A system often zeroes the amount of a policy that has ended.
steps AS (
    SELECT
        id_key, entry_date, amount,
        CASE WHEN earlier IS NOT NULL THEN seen END AS holds_from,
        lead(seen) OVER (PARTITION BY id_key, entry_date ORDER BY seen) - 1 AS holds_to,
        max(CASE WHEN amount <> earlier THEN 1 ELSE 0 END) OVER (PARTITION BY id_key, entry_date) AS varies
    FROM changes
    WHERE earlier IS NULL OR (amount <> earlier AND status = 0)
)

SELECT row_id AS step_row, steps.amount AS step_amount, holds_from, holds_to
FROM steps
JOIN latest ON latest.id_key = steps.id_key AND latest.issued = steps.entry_date
WHERE varies = 1 OR latest.amount IS NULL OR latest.amount <> steps.amount
