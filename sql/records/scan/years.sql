-- A date that is only a year was read as 1 July. Where that would put two events of one year on one
-- day, or in the wrong order, it takes the middle of the part of the year that is left to it.
{% set exit_years = exits | select('in', years) | list %}
{% set new_year = 'make_date(year(entry_date), 1, 1)' %}
within_years AS (
    SELECT
        * EXCLUDE (birth_date, entry_date, exit_date),
{% if 'birth_date' in years %}
        CASE WHEN year(birth_date) = year(entry_date) THEN {{ new_year }}
  {% if exit_years %}
             -- Otherwise all would die on their birthday, half a year too old.
             WHEN {{ 'ascii(right(trim(' ~ fields.text('id') ~ '), 1))' if 'id' in roles else 'row_id' }} % 2 = 0
             THEN birth_date - 91 ELSE birth_date + 92
  {% else %}
             ELSE birth_date
  {% endif %}
        END AS birth_date,
{% else %}
        birth_date,
{% endif %}
{% if 'entry_date' in years %}
        CASE WHEN year(birth_date) = year(entry_date) AND birth_date > entry_date THEN birth_date
             WHEN year(exit_date) = year(entry_date) AND exit_date < entry_date
             THEN {{ new_year }} + CAST(floor(dayofyear(exit_date) / 2) AS INTEGER)
             ELSE entry_date END AS entry_date,
{% else %}
        entry_date,
{% endif %}
{% if exit_years %}
        CASE WHEN month(exit_date) <> 7 OR day(exit_date) <> 1 THEN exit_date
             -- The survivors of the last year were seen to its end.
             WHEN status = 0 AND year(exit_date) = {{ years.values() | max }} THEN exit_date + 184
             WHEN year(exit_date) = year(entry_date)
             THEN entry_date + CAST(floor((366 - dayofyear(entry_date)) / 2) AS INTEGER)
             ELSE exit_date END AS exit_date
{% else %}
        exit_date
{% endif %}
    FROM with_exit
),
