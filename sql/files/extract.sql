-- The rows of every file of the extract, with the columns named by their place: c0, c1...
{% for part in source.parts %}
SELECT
    CAST({{ loop.index0 }} AS SMALLINT) AS part
    {{ ', row_id' if with_row_id is defined and with_row_id }}
{% for place in columns %}
  {% if part.types[place] == source.type_of(place) %}
    , {{ part.fields[place] }} AS c{{ place }}
  {% else %}
    , CAST({{ part.fields[place] }} AS VARCHAR) AS c{{ place }}
  {% endif %}
{% endfor %}
FROM {{ part.relation }}
{{ 'UNION ALL' if not loop.last }}
{% endfor %}
