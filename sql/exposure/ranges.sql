-- The range of the records' sexes, of the days on which their clocks start, and of their amounts.
SELECT
    min(sex) AS first_sex, max(sex) AS last_sex,
    min(birth_date) AS first_birth, max(birth_date) AS last_birth,
    min(origin) AS first_entry
{% if amounts %}
    , coalesce(min(abs(nullif(amount, 0))), 1) AS least_amount
    , coalesce(max(abs(nullif(amount, 0))), 1) AS greatest_amount
    , coalesce(bool_and(amount = floor(amount)), TRUE) AS whole_amounts
{% endif %}
FROM records
