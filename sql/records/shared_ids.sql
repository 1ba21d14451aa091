-- The valid rows that share an id (counting rule 7). One that repeats every mapped value of an
-- earlier row is a duplicate. Any other is kept, and marked if it overlaps an earlier spell.
{% from 'macros.sql' import carried %}
WITH copies AS (
    SELECT
        part, row_id, id_key, entry_date, status,
        {{ issued }} AS issued,
        last_day,
        row_number() OVER (
            PARTITION BY id_key, sex, birth_date, entry_date, exit_date, status
                {{ ', person_key' if 'person' in fields.roles }} {{ carried(fields, false) }}
            ORDER BY row_id
        ) > 1 AS is_duplicate
    FROM {{ rows }}
    WHERE id_key IN (SELECT id_key FROM repeated_keys)
)

SELECT
    part, row_id, is_duplicate,
    min(issued) OVER (PARTITION BY id_key) AS first_entry,
    status = 1 AND NOT is_duplicate
        AND row_number() OVER (PARTITION BY id_key, is_duplicate, status ORDER BY row_id) > 1 AS dies_again,
    entry_date > min(entry_date) OVER (PARTITION BY id_key) AS is_later_spell,
    NOT is_duplicate AND entry_date <= last_day AND entry_date <= max(last_day) OVER (
        PARTITION BY id_key, is_duplicate ORDER BY entry_date, row_id
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS is_overlapping
FROM copies
