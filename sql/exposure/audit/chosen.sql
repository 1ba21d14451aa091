-- The valid rows of one policy and, where there is a person column, of its holder's others.
{% set roles = fields.roles %}
SELECT * FROM valid
{% if row_id is not none %}
WHERE row_id = {{ row_id }}
{% else %}
WHERE {{ 'id_text' if 'id' in roles else 'person_text' }} = {{ wanted | literal }}
{% endif %}
{% if 'id' in roles and 'person' in roles %}
   OR person_key IN (SELECT person_key FROM valid WHERE id_text = {{ wanted | literal }})
{% endif %}
