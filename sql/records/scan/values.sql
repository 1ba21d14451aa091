-- Each row's dates, numbers and codes. With `casts`, dates are read by one pattern. Otherwise each
-- is looked up in a table of the column's distinct values, which Python has read.
{% from 'macros.sql' import cast_date, without %}
{% from 'records/scan/macros.sql' import decode, number with context %}
{{ 'with_ages' if fields.units else 'typed' }} AS (
    SELECT
        source.*,
{% if not casts and numbers_rows %}
        source.rowid AS row_id,
{% endif %}
{% for role in fields.units %}
        ({{ number(role) }}) / {{ in_a_year[role] }} AS {{ role }},
{% endfor %}
{% for role in ['birth_date', 'entry_date'] + exits + reports if role in roles %}
  {% if fields.is_date(role) %}
        CAST({{ fields.column(roles[role]) }} AS DATE) AS {{ role }}_read,
  {% elif casts %}
        {{ cast_date(fields.text(role), casts.date_pattern, time_of_day) }} AS {{ role }}_read,
  {% else %}
        {{ role }}_lookup.day AS {{ role }}_read,
        {{ role }}_lookup.short_year AS {{ role }}_short,
        {{ role }}_lookup.unreadable AS {{ role }}_unreadable,
  {% endif %}
{% endfor %}
{% if 'birth_date' not in roles and not fields.units %}
        {{ no_date }} AS birth_date_read,
{% endif %}
{% if 'amount' in roles %}
        {{ number('amount') }} AS amount_read,
{% endif %}
        {{ decode('sex') if 'sex' in roles else 'CAST(0 AS TINYINT)' }} AS sex,
        {{ decode('status') if 'status' in roles else 'NULL' }} AS status_read
    FROM {{ table }} AS source
{% for role in fields.text_dates if not casts %}
    LEFT JOIN {{ role }}_lookup ON {{ role }}_lookup.text = {{ without(fields.text(role), time_of_day) }}
{% endfor %}
),
