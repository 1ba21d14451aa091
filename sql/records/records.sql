-- The spells of life that the study counts: sex, birth_date, entry_date, last_day, status and,
-- where the extract has them, amount, report_date, entry_report_date and segment_0, segment_1...
-- A spell `follows` one of the same life, or `goes_on` in one, only where its amount changes.
-- With no exit, `last_day` is 9999-12-31.
{% from 'macros.sql' import carried, terms %}
{% if steps %}
SELECT
    * EXCLUDE (entry_date, last_day, status, amount, step_row, step_amount, holds_from, holds_to),
    greatest(entry_date, holds_from) AS entry_date,
    least(last_day, holds_to) AS last_day,
    CASE WHEN holds_to < last_day THEN CAST(0 AS TINYINT) ELSE status END AS status,
    coalesce(step_amount, amount) AS amount,
    coalesce(holds_from > entry_date, FALSE) AS follows,
    coalesce(holds_to < last_day, FALSE) AS goes_on
FROM policies
LEFT JOIN amount_steps ON step_row = row_id
WHERE coalesce(holds_from <= last_day, TRUE) AND coalesce(holds_to >= entry_date, TRUE)
{% else %}
SELECT
    part, row_id, sex, birth_date, entry_date, exit_date, status, last_day, origin,
    FALSE AS follows, FALSE AS goes_on {{ carried(fields, keep_ids) }} {{ terms(fields) if not persons }}

FROM policies
{% if persons %}
WHERE NOT is_merged
UNION ALL
SELECT * FROM person_spells
{% endif %}
{% endif %}
