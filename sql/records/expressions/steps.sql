{# The steps of --where and --derive. Each level needs only the columns of the one before it. A date
   is looked up among its column's distinct values, which Python has read. #}
{% from 'macros.sql' import without %}
(WITH
{% for level in levels %}
level_{{ loop.index }} AS (
    SELECT {{ level.columns | join(',\n        ') }}
    FROM {{ table if loop.first else 'level_' ~ loop.index0 }}
  {% for lookup, text in level.lookups.items() %}
    LEFT JOIN {{ lookup }} ON {{ lookup }}.text = {{ without(text, time_of_day) }}
  {% endfor %}
){{ ',' if not loop.last }}
{% endfor %}
SELECT * FROM level_{{ levels | length }}{{ ' WHERE ' ~ only if only }})
