-- The records in force as the window's last day ends, with their exact age and duration in years.
-- With no terms to read, they are grouped here, as holdings.sql would group them with more work.
{% from 'macros.sql' import in_force %}
{% set held = 'policy' if by_policy else 'life' %}
{% set days = {'age': '(%d - born.plain_day)' % today, 'duration': '(%d - issued.plain_day)' % today} %}
{% set size = held ~ '.amount' if amount else 'CAST(1 AS DOUBLE)' %}
SELECT
    life.sex,
{% if terms %}
  {% for name, count in days.items() %}
    CAST({{ count }} AS DOUBLE) / 365 AS {{ name }},
  {% endfor %}
    -- The same in calendar months, by which instalments fall due.
    {{ 12 * next_day.year + next_day.month }} - issued.month_number + CAST({{ next_day.day }} - issued.day_of_month AS DOUBLE) / 31 AS duration_months,
    1 AS lives,
    {{ size }} AS amount
{% else %}
  {% set most = amount.most if amount else 1 %}
  {% set weight = '(abs(coalesce(%s, 0)) + %.6e)' | format(size, most / 1e6) %}
  {% for name, count in days.items() %}
    ({{ summand(weight ~ ' * ' ~ count, 365 * 1000 * most).total }}) / ({{ summand(weight, 2 * most).total }}) / 365 AS {{ name }},
  {% endfor %}
    0 AS duration_months,
    count(*) AS lives,
    CASE WHEN count({{ size }}) > 0 THEN {{ amount.total if amount else 'CAST(count(*) AS DOUBLE)' }} END AS amount
{% endif %}
{% for column in classes %}
    , life.{{ column }} AS class_{{ loop.index0 }}
{% endfor %}
{% for role in terms %}
    , {{ held }}.term_{{ role }}
{% endfor %}
FROM observed AS life
{% if by_policy %}
-- A person's policies have terms of their own, and the person's sex, age and classes.
JOIN (
    SELECT observed_policies.*, coalesce(persons.row_id, observed_policies.row_id) AS life_row
    FROM observed_policies
    LEFT JOIN persons ON persons.person_key = observed_policies.person_key
    WHERE {{ in_force(end, 'observed_policies') }}
) AS policy ON policy.life_row = life.row_id
{% endif %}
JOIN birthdays AS born ON born.day = life.birth_date
JOIN anniversaries AS issued ON issued.day = {{ held }}.origin
WHERE {{ in_force(end, 'life') }}
{% if not terms %}
GROUP BY
    life.sex, {% for column in classes %}life.{{ column }}, {% endfor %}

    -- Whether there is an amount shares a key with the half-year of age, so that they can index an array.
    2 * (2 * {{ days.age }} // 365) + CASE WHEN {{ size }} IS NULL THEN 0 ELSE 1 END,
    ({{ days.duration }} + 364) // 365
{% endif %}
