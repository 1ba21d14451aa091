-- The policies, with those that outlive their holder ending in the holder's death.
{% from 'macros.sql' import carried, terms %}
{% set dies = 'own.last_day >= died_on' %}
SELECT
    own.part, own.row_id, own.sex, own.birth_date, own.entry_date, own.exit_date, own.origin, own.person_key,
    CASE WHEN {{ dies }} THEN CAST(1 AS TINYINT) ELSE own.status END AS status,
    CASE WHEN {{ dies }} THEN died_on ELSE own.last_day END AS last_day,
    persons.person_key IS NOT NULL AS is_merged
    {{ carried(fields, keep_ids, 'own.') }} {{ terms(fields, 'own.') }}
FROM own_policies AS own
LEFT JOIN persons ON persons.person_key = own.person_key
