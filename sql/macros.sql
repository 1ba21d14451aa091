{# Expressions that several queries share. #}

{# A date's text without its time of day. #}
{% macro without(text, pattern) -%}
CASE WHEN strlen({{ text }}) > 11 THEN regexp_replace({{ text }}, {{ pattern | literal }}, '') ELSE {{ text }} END
{%- endmacro %}

{# Text as a date, by a strptime pattern. DuckDB alone would take more than files/date_forms.py
   does: `epoch`, a broken time, and padding in place of a digit. #}
{% macro cast_date(text, pattern, time_of_day) -%}
CASE
{% if pattern == '%Y%m%d' %}
    WHEN strlen({{ text }}) = 8 AND TRY_CAST({{ text }} AS INTEGER) >= 10000000
{% else %}
  {% if pattern == '%Y-%m-%d' %}
    WHEN strlen({{ text }}) = 10 AND {{ text }} >= '0' AND {{ text }} < ':' THEN TRY_CAST({{ text }} AS DATE)
    WHEN {{ text }} IS NULL THEN NULL
  {% endif %}
    WHEN ltrim({{ text }}) BETWEEN '0' AND ':'
{% endif %}
    THEN CAST(try_strptime({{ without(text, time_of_day) }}, {{ pattern | literal }}) AS DATE)
END
{%- endmacro %}

{# Days from the last one at risk to the exit. A death is observed on its date, and any other exit
   is not, unless the setting says so (counting rules 2 and 3). #}
{% macro unobserved_days(exit_day_covered) -%}
{{ 0 if exit_day_covered else 'CAST(status <> 1 AS INTEGER)' }}
{%- endmacro %}

{# The `last_day` of a record with no exit. NULL there would double the cost of every later pass. #}
{% set no_exit = "DATE '9999-12-31'" %}

{# 1 in a leap year, otherwise 0. #}
{% macro leap(year) -%}
CASE WHEN ({{ year }}) % 4 = 0 AND (({{ year }}) % 100 <> 0 OR ({{ year }}) % 400 = 0) THEN 1 ELSE 0 END
{%- endmacro %}

{# The date of the snapshot that a row comes from. #}
{% macro snapshot_date(snapshots) -%}
{% if snapshots.is_iso %}
CAST({{ snapshots.column }} AS DATE)
{%- else %}
CASE {{ snapshots.column }}{% for value, day in snapshots.dates.items() %} WHEN {{ value | literal }} THEN {{ day | literal }}{% endfor %} END
{%- endif %}
{%- endmacro %}

{# The optional columns that a record carries, each after a comma. #}
{% macro carried(fields, keep_ids, prefix='') -%}
{% for column in ['amount', 'report_date', 'entry_report_date'] if column in fields.roles %}, {{ prefix }}{{ column }}{% endfor %}
{% for _ in fields.segments %}, {{ prefix }}segment_{{ loop.index0 }}{% endfor %}
{% for name in fields.texts %}, {{ prefix }}{{ name }}{% endfor %}
{% if keep_ids and 'id' in fields.roles %}, {{ prefix }}id_text{% endif %}
{% if keep_ids and 'person' in fields.roles %}, {{ prefix }}person_text{% endif %}
{%- endmacro %}

{# A policy's terms, as they were typed. They never tell two rows apart. #}
{% macro terms(fields, prefix='') -%}
{% for role in fields.terms %}, {{ prefix }}term_{{ role }}{% endfor %}
{%- endmacro %}

{# Whether an observed record is in force as `end` ends. Given equalities, DuckDB would expect few
   such records, and hold them all in a hash table for any join. #}
{% macro in_force(end, row='observed') -%}
{{ row }}.last_day >= {{ end | literal }} AND ({{ row }}.last_day > {{ end | literal }} OR {{ row }}.status < 1)
{%- endmacro %}
