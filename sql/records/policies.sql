-- The valid rows, each once. Duration runs from `origin`, the first entry of a policy's spells,
-- which is never after `entry_date`.
{% from 'macros.sql' import carried, terms %}
SELECT
    kept.part, kept.row_id, sex, birth_date, entry_date, exit_date, status, last_day,
    {{ 'coalesce(first_entry, ' ~ issued ~ ')' if shared else issued }} AS origin
    {{ ', person_key' if 'person' in fields.roles }} {{ carried(fields, keep_ids) }} {{ terms(fields) }}
FROM {{ rows }} AS kept
{% if shared %}
LEFT JOIN shared_ids ON shared_ids.row_id = kept.row_id
WHERE NOT coalesce(is_duplicate, FALSE)
{% endif %}
