-- The records that are observed on the window's last day and neither die nor withdraw on it.
-- `by_size` also splits them so that a simulation can tell the large ones: the amounts in one class
-- of size are within a factor of √2 of each other.
{% from 'macros.sql' import in_force %}
{% from 'exposure/macros.sql' import months_on %}
{% set keys = range(1, segments | length + (4 if by_size else 3)) | join(', ') %}
SELECT
    sex,
{% for segment in segments %}
    {{ segment }},
{% endfor %}
    {{ months_on('born', 'closes') }} AS age_months,
{% if by_size %}
    {{ 'CASE WHEN amount > 0 THEN floor(2 * ln(amount) / ln(2)) END' if amount else 'NULL' }} AS size_class,
{% endif %}
    count(*) AS lives
{% if amount %}
    {{ ', count(*) - count(amount) AS without_amount' if by_size }}
  {% for name, summand in (('amount', amount), ('amount_squared', amount * amount)) %}
    , {{ summand.total }} AS {{ name }}
  {% endfor %}
{% endif %}
FROM observed
JOIN calendar AS closes ON closes.day = {{ end | literal }}
JOIN birthdays AS born ON born.day = birth_date
WHERE {{ in_force(end) }}
GROUP BY {{ keys }}
ORDER BY {{ keys }}
