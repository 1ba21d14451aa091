-- The cells, as text, of some rows that met these fates.
SELECT part, place, doubt{% for place in columns %}, coalesce(CAST(c{{ place }} AS VARCHAR), '') AS c{{ place }}{% endfor %}

FROM sifted_rows
WHERE fate IN ({{ fates | literal }}) {{ 'AND ' ~ only if only }}
ORDER BY place
{{ 'LIMIT ' ~ limit if limit }}
