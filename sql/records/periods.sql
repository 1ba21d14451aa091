-- One row for each spell of a policy that has a row for each month or year. Of the rows that repeat
-- an entry date, the one that records the exit stands. A spell that runs into the next ends there,
-- alive, whatever final status it repeats. With no id, a sex, birth and entry make a life.
{% set life = 'id_key' if 'id' in fields.roles else 'sex, birth_date, entry_date' %}
{% set known = 'id_key IS NOT NULL' if 'id' in fields.roles else 'TRUE' %}
WITH ranked AS (
    SELECT
        *,
        row_number() OVER (
            PARTITION BY {{ life }}{{ ', entry_date' if 'id' in fields.roles }}
            ORDER BY status > 0 DESC, exit_date DESC NULLS LAST, row_id DESC
        ) AS place
    FROM valid
),

spells AS (
    SELECT *, CASE WHEN {{ known }} THEN lead(entry_date) OVER (PARTITION BY {{ life }} ORDER BY entry_date) END AS next_entry
    FROM ranked
    WHERE place = 1 OR NOT {{ known }}
),

joined AS (
    SELECT *, coalesce(next_entry <= coalesce(exit_date + 1, next_entry), FALSE) AS runs_on FROM spells
)

SELECT
    * EXCLUDE (status, last_day, exit_date),
    CASE WHEN runs_on OR (status = 1 AND next_entry IS NOT NULL) THEN CAST(0 AS TINYINT) ELSE status END AS status,
    CASE WHEN runs_on THEN next_entry - 1 ELSE last_day END AS last_day,
    CASE WHEN runs_on THEN next_entry ELSE exit_date END AS exit_date
FROM joined
