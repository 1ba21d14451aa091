-- Each distinct value of a column, and how often it occurs. `strip` removes a time of day.
{% from 'macros.sql' import without %}
SELECT {{ without(text, strip) if strip else text }} AS typed, count(*) AS row_count
FROM {{ table }}
GROUP BY 1
