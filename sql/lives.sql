-- Each observed record as whole numbers: years, and days counted from 1 January, which is 0.
--
-- A clock (age, or duration) turns once a year. Its `offset` is the day on which it turns in a
-- common year, and it is `late` if it turns a day later in a leap year. 29 February is late with
-- the offset of 28 February, which is counting rule 5.
{% from 'macros.sql' import leap, month_number %}
WITH origins AS (
    SELECT
        *,
{% if nearest %}
        -- Age nearest birthday turns six months before the birthday. A leap year is borrowed so
        -- that the last days of August lead to the last day of February, whichever that is.
        CAST(make_date(2000, month(birth_date), day(birth_date)) - INTERVAL 6 MONTH AS DATE) AS age_turn,
        year(birth_date) - CASE WHEN month(birth_date) <= 6 THEN 1 ELSE 0 END AS age_origin,
{% else %}
        birth_date AS age_turn,
        year(birth_date) AS age_origin,
{% endif %}
        origin AS duration_turn,
        year(origin) AS duration_origin
    FROM observed
)
SELECT
    sex,
{% for column, expression in splits.items() %}
    {{ expression }} AS {{ column }},
{% endfor %}
{% for clock in clocks %}
    {{ clock }}_origin,
    CASE WHEN dayofyear({{ clock }}_turn) >= 60 THEN 1 ELSE 0 END AS {{ clock }}_late,
    dayofyear({{ clock }}_turn) - 1
        - CASE WHEN dayofyear({{ clock }}_turn) >= 60 THEN {{ leap('year(' ~ clock ~ '_turn)') }} ELSE 0 END AS {{ clock }}_offset,
{% endfor %}
    year(observed_from) AS first_year,
    dayofyear(observed_from) - 1 AS first_offset,
    year(observed_to) AS last_year,
    dayofyear(observed_to) AS end_offset,
{% if amounts %}
    coalesce(amount, 0) AS amount,
{% endif %}
    -- What one record stands for, once those not yet reported are allowed for.
    {{ 'coalesce(entry_months.factor, 1)' if late_entries else 1 }} AS entry_factor,
    {{ month_number('observed_to') }} AS last_month,
    outcome
FROM origins
{% if late_entries %}
LEFT JOIN entry_months ON entry_months.month = {{ month_number('origin') }}
{% endif %}
