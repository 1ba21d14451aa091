{# Expressions that several queries share. #}

{# A date's text without its time of day. #}
{% macro without(text, pattern) -%}
CASE WHEN contains({{ text }}, ':') THEN regexp_replace({{ text }}, {{ pattern | literal }}, '') ELSE {{ text }} END
{%- endmacro %}

{# 1 in a leap year, otherwise 0. #}
{% macro leap(year) -%}
CASE WHEN ({{ year }}) % 4 = 0 AND (({{ year }}) % 100 <> 0 OR ({{ year }}) % 400 = 0) THEN 1 ELSE 0 END
{%- endmacro %}

{# A month as a number that goes up by one each month. #}
{% macro month_number(day) -%}
(year({{ day }}) * 12 + month({{ day }}) - 1)
{%- endmacro %}

{# A death is observed on its date. Any other exit is not, unless the setting says so. #}
{% macro last_day(exit_day_covered) -%}
{% if exit_day_covered %}exit_date{% else %}CASE WHEN status = 1 THEN exit_date ELSE exit_date - 1 END{% endif %}
{%- endmacro %}

{# Age on a day, in completed months. #}
{% macro age_months(day) -%}
{{ month_number(day) }} - {{ month_number('birth_date') }} - CASE WHEN day({{ day }}) < day(birth_date) THEN 1 ELSE 0 END
{%- endmacro %}
