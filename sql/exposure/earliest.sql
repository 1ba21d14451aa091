-- How far back the records' clocks start, and the range of their amounts.
SELECT
    min(birth_date) AS first_birth,
    min(origin) AS first_entry
{% if amounts %}
    , coalesce(min(abs(nullif(amount, 0))), 1) AS least_amount
    , coalesce(max(abs(nullif(amount, 0))), 1) AS greatest_amount
    , coalesce(bool_and(amount = floor(amount)), TRUE) AS whole_amounts
{% endif %}
FROM records
