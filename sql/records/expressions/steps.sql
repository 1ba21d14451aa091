-- The steps of --where and --derive. Each level adds columns that need only the levels before it.
WITH
{% for columns in levels %}
level_{{ loop.index }} AS (
    SELECT *, {{ columns | join(',\n        ') }}
    FROM {{ table if loop.first else 'level_' ~ loop.index0 }}
){{ ',' if not loop.last }}
{% endfor %}
SELECT * FROM level_{{ levels | length }}
