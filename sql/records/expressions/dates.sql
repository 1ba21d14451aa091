-- Looks some text up among its distinct values, which Python has read as dates.
{% from 'macros.sql' import without %}
SELECT below.*, {{ lookup }}.day AS {{ lookup }}_day, {{ lookup }}.unreadable AS {{ lookup }}_unreadable
FROM {{ table }} AS below
LEFT JOIN {{ lookup }} ON {{ lookup }}.text = {{ without(text, time_of_day) }}
