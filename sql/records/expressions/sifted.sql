-- Each row with its derived columns and its fate. A row is never excluded for a value that cannot
-- be read: if its fate or a derived column hangs on one, it is `unread`.
{% set width = file.headers | length %}
{% set cells %}{% for place in range(width) %}, coalesce(CAST(c{{ place }} AS VARCHAR), ''){% endfor %}{% endset %}
{% set joined %}lower(concat_ws({{ separator | literal }}{{ cells }})){% endset %}
{% set holds = plan.condition.sql %}
SELECT
    part, place,
{% for place in range(width) %}
    c{{ place }},
{% endfor %}
{% for value in plan.derived.values() %}
    TRY_CAST({{ value.sql }} AS {{ plan.types[loop.index0] }}) AS c{{ width + loop.index0 }},
{% endfor %}
    {{ doubt }} AS doubt,
    CASE
{% if rough %}
        WHEN regexp_matches({{ joined }}, {{ empty_row | literal }}) THEN {{ fate.NOT_A_RECORD }}
        -- A repeated header.
        WHEN {% for header in file.headers[:6] %}CASE WHEN trim(CAST(c{{ loop.index0 }} AS VARCHAR)) = {{ header | literal }} THEN 1 ELSE 0 END + {% endfor %}0 > 1
            THEN {{ fate.NOT_A_RECORD }}
{% endif %}
        WHEN {{ holds }} AND {{ doubt }} IS NULL THEN {{ fate.KEPT }}
{% if rough %}
        -- A record may start with such a word too, but it has a date or else no gap.
        WHEN regexp_matches({{ joined }}, {{ footer_row | literal }})
         AND regexp_matches({{ joined }}, '\x1f *(\x1f|$)')
         AND NOT regexp_matches({{ joined }}, '\x1f *([0-9]+[-/.][0-9a-z]+[-/.][0-9]{2}(?:[0-9]{2})?\b|[0-9]{8} *(\x1f|$))')
            THEN {{ fate.FOOTER }}
{% endif %}
        WHEN {{ holds }} {{ 'OR ' ~ plan.condition.doubt ~ ' IS NOT NULL' if plan.condition.doubt }} THEN {{ fate.UNREAD }}
        WHEN {{ holds }} IS NULL THEN {{ fate.EXCLUDED_FOR_A_BLANK }}
        ELSE {{ fate.EXCLUDED }}
    END AS fate
FROM {{ plan.table }}
{{ 'ORDER BY place' if ordered }}
