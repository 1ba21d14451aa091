-- The records that are observed on the window's last day and neither die nor withdraw on it.
-- `by_size` also splits them so that a simulation can tell the large ones: the amounts in one class
-- of size are within a factor of √2 of each other.
{% set keys = '1, 2, 3' if by_size else '1, 2' %}
SELECT
    sex,
    12 * ({{ end.year }} - year(birth_date)) + {{ end.month }} - month(birth_date) - CAST({{ end.day }} < day(birth_date) AS INTEGER) AS age_months,
{% if by_size %}
    {{ 'CASE WHEN amount > 0 THEN floor(2 * ln(amount) / ln(2)) END' if amounts else 'NULL' }} AS size_class,
{% endif %}
    count(*) AS lives
{% if amounts %}
    {{ ', count(*) - count(amount) AS without_amount' if by_size }}
    , sum(coalesce(amount, 0)) AS amount
    , sum(coalesce(amount * amount, 0)) AS amount_squared
{% endif %}
FROM observed
WHERE observed_to = {{ end | literal }} AND outcome = 0
GROUP BY {{ keys }}
ORDER BY {{ keys }}
