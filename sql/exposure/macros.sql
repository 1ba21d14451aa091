{# What the counts share. exposure/calendar.py makes the tables of days that they join. #}

{# 1 if one day of a year is at least another, else 0. Unlike a cast, this has a range that DuckDB
   knows, so that a grouping by it can index an array. #}
{% macro at_least(day, other) -%}
(({{ day }} - {{ other }} + 366) // 366)
{%- endmacro %}

{# The years, and the months, that a clock has completed by a day. Both name joined rows. #}
{% macro years_on(clock, day) -%}
(({{ day }}.reached - {{ clock }}.starts) // 366)
{%- endmacro %}

{% macro months_on(clock, day) -%}
(({{ day }}.month_day - {{ clock }}.month_day) // 31)
{%- endmacro %}

{# Several small keys as the digits of one number, which is quicker to group by. Each key is
   (name, SQL, least value, number of values). With `steps`, it is the change in that number when
   those keys move by so much. #}
{% macro packed(keys, steps=none) -%}
{% set unit = namespace(size=1, most=1) %}
{% for key in keys %}{% set unit.most = unit.most * key[3] %}{% endfor %}
0
{%- for name, value, least, count in keys if count > 1 %}
  {%- set digit = steps.get(name) if steps else '%s - %d' % (value, least) if least else value %}
  {%- if digit %} + CAST({{ digit }} AS {{ 'INTEGER' if unit.most < 2 ** 31 else 'BIGINT' }}) * {{ unit.size }}{% endif %}
  {%- set unit.size = unit.size * count %}
{%- endfor %}
{%- endmacro %}

{# Those keys as columns again, each after a comma. #}
{% macro unpacked(number, keys) -%}
{% set unit = namespace(size=1) %}
{% for name, _, least, count in keys %}
    , CAST({{ number }} // {{ unit.size }} % {{ count }} + {{ least }} AS INTEGER) AS {{ name }}
  {% set unit.size = unit.size * count %}
{% endfor %}
{%- endmacro %}
