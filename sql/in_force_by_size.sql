-- The records of in_force.sql, also split by size so that a simulation can tell the large ones.
-- The amounts in one class of size are within a factor of √2 of each other.
{% from 'macros.sql' import age_months %}
SELECT
    sex,
    {{ age_months('observed_to') }} AS age_months,
    {{ 'CASE WHEN amount > 0 THEN floor(2 * ln(amount) / ln(2)) END' if amounts else 'NULL' }} AS size_class,
    count(*) AS lives
{% if amounts %}
    , count(*) - count(amount) AS without_amount
    , sum(coalesce(amount, 0)) AS amount
    , sum(coalesce(amount * amount, 0)) AS amount_squared
{% endif %}
FROM observed
WHERE observed_to = {{ end | literal }} AND outcome = 0
GROUP BY 1, 2, 3
ORDER BY 1, 2, 3
