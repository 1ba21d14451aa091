-- The records that are observed on the window's last day and neither die nor withdraw on it.
{% from 'macros.sql' import age_months %}
SELECT
    sex,
    {{ age_months('observed_to') }} AS age_months,
    count(*) AS lives
{% if amounts %}
    , sum(coalesce(amount, 0)) AS amount
    , sum(coalesce(amount * amount, 0)) AS amount_squared
{% endif %}
FROM observed
WHERE observed_to = {{ end | literal }} AND outcome = 0
GROUP BY 1, 2
ORDER BY 1, 2
