-- How many policies meet each of the data checks' conditions.
SELECT
    count(*) AS policies
{% for name, condition in conditions.items() %}
    , count(CASE WHEN {{ condition }} THEN 1 END) AS {{ name }}
{% endfor %}
FROM policies
