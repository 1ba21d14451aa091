-- The spells of life that the study counts: sex, birth_date, entry_date, last_day, status and,
-- where the extract has them, amount, report_date, entry_report_date and segment_0, segment_1...
-- A spell `follows` one of the same life, or `goes_on` in one, only where policies were merged.
{% from 'macros.sql' import carried %}
SELECT
    part, row_id, sex, birth_date, entry_date, exit_date, status, last_day, origin,
    FALSE AS follows, FALSE AS goes_on {{ carried(fields, keep_ids) }}

FROM policies
{% if persons %}
WHERE NOT is_merged
UNION ALL
SELECT * FROM person_spells
{% endif %}
