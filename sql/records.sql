-- The valid records, each once: sex, birth_date, entry_date, exit_date, status, and where the
-- extract has them id_key, amount, report_date, entry_report_date and segment_0, segment_1...
-- `last_day` is the last day at risk (counting rules 2 and 3), or NULL with no exit.
{% from 'macros.sql' import last_day %}
SELECT *, {{ last_day(exit_day_covered) }} AS last_day
FROM numbered_rows
WHERE reason = 0
{% if duplicates %}
  AND row_id NOT IN (SELECT row_id FROM shared_ids WHERE is_duplicate)
{% endif %}
