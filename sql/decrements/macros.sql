{# Expressions that the study of one exit shares. #}

{# Whether a record whose status is in column `status` ends in the event. #}
{% macro is_event(event, status) -%}
coalesce(FALSE
  {%- if event.statuses %} OR {{ status }} IN ({{ event.statuses | literal }}){% endif %}
  {%- if event.causes %} OR ({{ status }} > 0 AND cause IN ({{ event.causes | literal }})){% endif %}, FALSE)
{%- endmacro %}

{% macro month_number(day) -%}
(12 * year({{ day }}) + month({{ day }}) - 1)
{%- endmacro %}

{# A 31st, or a 29 February, comes round on the last day of a shorter month (counting rule 5). #}
{% macro completed_months(since, day) -%}
({{ month_number(day) }} - {{ month_number(since) }}
 - CAST(day({{ day }}) < least(day({{ since }}), day(last_day({{ day }}))) AS INTEGER))
{%- endmacro %}

{# A record's expected yearly rate, written as 0.05, 0,05 or 5%. #}
{% macro own_rate() -%}
(TRY_CAST(trim(replace(replace(rate, '%', ''), ',', '.')) AS DOUBLE) / CASE WHEN contains(rate, '%') THEN 100 ELSE 1 END)
{%- endmacro %}
