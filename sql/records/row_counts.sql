-- How many rows each file gave.
{% if fields.source.parts | length == 1 %}
SELECT 0 AS part, count(*) FROM {{ table }}
{% else %}
SELECT part, count(*) FROM {{ table }} GROUP BY part
{% endif %}
