{# How one value is read. #}
{% from 'macros.sql' import without %}

{% macro impossible(day) -%}
{{ day }} NOT BETWEEN {{ earliest | literal }} AND DATE '9999-12-31'
{%- endmacro %}

{% macro key(role) -%}
CASE WHEN length(trim({{ fields.text(role) }})) > 4 OR lower(trim({{ fields.text(role) }})) NOT IN ('', '.', '-', 'na', 'n/a', 'nan', 'null', 'none')
     THEN trim({{ fields.text(role) }}) END
{%- endmacro %}

{% macro decode(role) -%}
{% set text = fields.text(role) %}
CASE
{% set codes = reading.codes[role] %}
{# The commonest first, so that most rows meet few tests. #}
{% for value, _ in codes.counts.items() | sort(attribute='1', reverse=true) if value in codes.meanings %}
    WHEN {{ text }} {{ 'IS NULL' if value is none else '= ' ~ value | literal }} THEN CAST({{ numbering[role].index(codes.meanings[value]) }} AS TINYINT)
{% else %}
    WHEN FALSE THEN CAST(0 AS TINYINT)
{% endfor %}
END
{%- endmacro %}

{% macro number(role) -%}
{% set text, mark = fields.text(role), reading.decimals.get(role) %}
{% if fields.is_number(role) %}
CAST({{ fields.column(roles[role]) }} AS DOUBLE)
{% elif casts and role in casts.bare and mark %}
CASE WHEN NOT contains({{ text }}, '_') THEN TRY_CAST({{ text }} AS DOUBLE) END
{# Whole numbers in the sample say nothing of a 1.234 further down. #}
{% elif casts and role in casts.bare %}
CASE WHEN NOT contains({{ text }}, '.') AND NOT contains({{ text }}, '_') THEN TRY_CAST({{ text }} AS DOUBLE) END
{% else %}
{% set group, point = ('.', ',') if mark == 'comma' else (',', '.') %}
CASE
{% if casts and not mark %}
     WHEN contains({{ text }}, '.') OR contains({{ text }}, ',') THEN NULL
{% endif %}
{# Most numbers have no sign, currency or space, and need only the first, cheaper test. #}
     WHEN regexp_matches({{ text }}, '^([0-9]+|[1-9][0-9]{0,2}([{{ group }}][0-9]{3})+)([{{ point }}][0-9]+)?$')
     THEN TRY_CAST(replace(replace({{ text }}, '{{ group }}', ''), ',', '.') AS DOUBLE)
     WHEN regexp_matches({{ text }}, {{ number_pattern(mark or 'point') | literal }}) THEN
    TRY_CAST(trim(replace(regexp_replace({{ text }}, {{ not_digits[mark or 'point'] | literal }}, '', 'g'), ',', '.'), '-+−') AS DOUBLE)
    * CASE WHEN regexp_matches({{ text }}, {{ negative | literal }}) THEN -1 ELSE 1 END
END
{% endif %}
{%- endmacro %}

{# Whether a date was typed and could not be read. Written out where it is needed, which is rarely. #}
{% macro unreadable(role) -%}
{% if role not in roles %}
({{ role }}_read IS NULL AND lower(trim({{ fields.text('entry_age' if role != 'exit_date' else 'exit_age' if 'exit_age' in roles else 'follow_up') }})) NOT IN ({{ blanks | literal }}))
{%- elif fields.is_date(role) %}
{# The first and last days that a system holds mean "no date", even if a time zone has moved them. #}
({{ impossible(role ~ '_read') }}
  AND abs(datediff('day', DATE '0001-01-01', {{ role }}_read)) > 2 AND datediff('day', DATE '9999-12-31', {{ role }}_read) <> 1)
{%- elif casts %}
({{ fields.text(role) }} IS NOT NULL AND ({{ role }}_read IS NULL OR {{ impossible(role ~ '_read') }})
  {%- if reading.dates[role].blanks %} AND {{ without(fields.text(role), time_of_day) }} NOT IN ({{ reading.dates[role].blanks | literal }}){% endif %})
{%- else %}
{{ role }}_unreadable
{%- endif %}
{%- endmacro %}

{# A two-digit year takes the latest century that puts it on or before `limit`. #}
{% macro in_century(role, limit) -%}
{% if role in short_years %}
CASE WHEN NOT {{ role }}_short THEN {{ role }}_read
{% for back in (0, 100) %}
     WHEN {{ role }}_read - INTERVAL {{ back }} YEAR <= {{ limit }} THEN CAST({{ role }}_read - INTERVAL {{ back }} YEAR AS DATE)
{% endfor %}
     ELSE CAST({{ role }}_read - INTERVAL 200 YEAR AS DATE) END
{% else %}
{{ role }}_read
{% endif %}
{%- endmacro %}

{% macro in_days(years) -%}
CAST(floor(({{ years }}) * 365.25 + 0.5) AS INTEGER)
{%- endmacro %}

{# The day on which a life born on `birth` reaches an exact age. #}
{% macro at_age(birth, age) -%}
{% set birthday %}CAST({{ birth }} + to_years(CAST(floor({{ age }}) AS INTEGER)) AS DATE){% endset %}
{% set next_birthday %}CAST({{ birth }} + to_years(CAST(floor({{ age }}) AS INTEGER) + 1) AS DATE){% endset %}
CASE WHEN {{ age }} BETWEEN 0 AND 150 THEN
{% if in_a_year[age] > 12 %}
    {{ birth }} + {{ in_days(age) }}
{% else %}
    {{ birthday }} + CAST(floor(({{ age }} - floor({{ age }})) * datediff('day', {{ birthday }}, {{ next_birthday }}) + 0.5) AS INTEGER)
{% endif %}
END
{%- endmacro %}

{# The row as it was typed, in one string. #}
{% macro as_typed() -%}
concat_ws({{ separator | literal }}{% for header in fields.shown %}, coalesce({{ fields.text_of(header) }}, ''){% endfor %})
{%- endmacro %}
