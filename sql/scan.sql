-- Reads each row of the extract into typed values and gives it a verdict (counting rule 8).
-- Sex: 0 all, 1 male, 2 female. Status: 0 active, 1 death, 2 withdrawal.
-- With `casts`, dates are read by one pattern. Otherwise each is looked up in a table of the
-- column's distinct values, which Python has read. A `flawless` reading fails at the first doubt.
{% from 'macros.sql' import cast_date, unobserved_days, without %}
{% set roles = fields.roles %}
{% set exits = ['exit_date', 'death_date', 'withdrawal_date'] | select('in', roles) | list + ['exit_date'] * ('exit_age' in roles) %}
{% set reports = ['report_date', 'entry_report_date'] | select('in', roles) | list %}
{% set dates = ['birth_date', 'entry_date'] + exits + reports %}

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
    WHEN {{ text }} {{ 'IS NULL' if value is none else '= ' ~ value | literal }} THEN CAST({{ numbering[role].index(codes.meanings[value]) }} AS SMALLINT)
{% else %}
    WHEN FALSE THEN CAST(0 AS SMALLINT)
{% endfor %}
END
{%- endmacro %}

{% macro number(role) -%}
{% set text, mark = fields.text(role), reading.decimals.get(role) %}
{% if fields.is_number(role) %}
CAST({{ fields.column(roles[role]) }} AS DOUBLE)
{% elif casts and role in casts.bare and mark %}
TRY_CAST({{ text }} AS DOUBLE)
{# Whole numbers in the sample say nothing of a 1.234 further down. #}
{% elif casts and role in casts.bare %}
CASE WHEN NOT contains({{ text }}, '.') THEN TRY_CAST({{ text }} AS DOUBLE) END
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
({{ role }}_read IS NULL AND lower(trim({{ fields.text('exit_age' if role == 'exit_date' else 'entry_age') }})) NOT IN ({{ blanks | literal }}))
{%- elif flawless %}
({{ role }}_read NOT BETWEEN {{ earliest | literal }} AND DATE '9999-12-31')
{%- elif fields.is_date(role) %}
{# The first and last days that a system holds mean "no date", even if a time zone has moved them. #}
({{ role }}_read NOT BETWEEN {{ earliest | literal }} AND DATE '9999-12-31'
  AND abs(datediff('day', DATE '0001-01-01', {{ role }}_read)) > 2 AND datediff('day', DATE '9999-12-31', {{ role }}_read) <> 1)
{%- elif casts %}
({{ fields.text(role) }} IS NOT NULL AND ({{ role }}_read IS NULL OR {{ role }}_read NOT BETWEEN {{ earliest | literal }} AND DATE '9999-12-31')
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

{# The day on which a life born on `birth` reaches an exact age. #}
{% macro at_age(birth, age) -%}
{% set birthday %}CAST({{ birth }} + to_years(CAST(floor({{ age }}) AS INTEGER)) AS DATE){% endset %}
{% set next_birthday %}CAST({{ birth }} + to_years(CAST(floor({{ age }}) AS INTEGER) + 1) AS DATE){% endset %}
CASE WHEN {{ age }} BETWEEN 0 AND 150 THEN
    {{ birthday }} + CAST(floor(({{ age }} - floor({{ age }})) * datediff('day', {{ birthday }}, {{ next_birthday }}) + 0.5) AS INTEGER)
END
{%- endmacro %}

WITH {{ 'with_ages' if fields.ages else 'typed' }} AS (
    SELECT
        source.*,
{% if not casts and numbers_rows %}
        source.rowid AS row_id,
{% endif %}
{% for role in fields.ages %}
        {{ number(role) }} AS {{ role }},
{% endfor %}
{% for role in dates if role in roles %}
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
{% if 'amount' in roles %}
        {{ number('amount') }} AS amount_read,
{% endif %}
        {{ decode('sex') if 'sex' in roles else 'CAST(0 AS SMALLINT)' }} AS sex,
        {{ decode('status') if 'status' in roles else 'NULL' }} AS status_read
    FROM {{ table }} AS source
{% for role in fields.text_dates if not casts %}
    LEFT JOIN {{ role }}_lookup ON {{ role }}_lookup.text = {{ without(fields.text(role), time_of_day) }}
{% endfor %}
),

{% if fields.ages %}
{# A whole age beside an entry date is an age last birthday, so it stands for half a year more. #}
{% set half = ' + 0.5' if reading.whole_ages and 'birth_date' not in roles and 'entry_date' in roles %}
{% set entry %}{{ in_century('entry_date', today | literal ~ ' + INTERVAL 10 YEAR') if 'entry_date' in roles else nominal_entry | literal }}{% endset %}
with_birth AS (
    SELECT
        *,
  {% if 'birth_date' in roles %}
        {{ in_century('birth_date', entry if 'entry_date' in roles else today | literal) }} AS born
  {% else %}
        CASE WHEN entry_age BETWEEN 0 AND 150 THEN
            CAST({{ entry }} - to_years(CAST(floor(entry_age) AS INTEGER)) AS DATE)
            - CAST(floor((entry_age - floor(entry_age){{ half }}) * 365 + 0.5) AS INTEGER)
        END AS born
  {% endif %}
    FROM with_ages
),

typed AS (
    SELECT
        *
  {% if 'birth_date' not in roles %}
        , born AS birth_date_read
  {% endif %}
  {% if 'entry_date' not in roles %}
        , {{ at_age('born', 'entry_age') if 'birth_date' in roles else 'CASE WHEN born IS NOT NULL THEN ' ~ entry ~ ' END' }} AS entry_date_read
  {% endif %}
  {% if 'exit_age' in roles and 'birth_date' in roles %}
        , {{ at_age('born', 'exit_age') }} AS exit_date_read
  {% elif 'exit_age' in roles %}
        -- Counted from the entry, so that rounding cannot put an exit before it.
        , CASE WHEN exit_age BETWEEN 0 AND 150 AND entry_age BETWEEN 0 AND 150 THEN
            CAST({{ entry }} AS DATE) + CAST(floor((exit_age - entry_age) * 365.25 + 0.5) AS INTEGER)
          END AS exit_date_read
  {% endif %}
    FROM with_birth
),

{% endif %}
entered AS (
    SELECT
        *,
        -- A few entries are dated ahead of the extract; none is dated 90 years before it.
        {{ in_century('entry_date', today | literal ~ ' + INTERVAL 10 YEAR') }} AS entry_placed
    FROM typed
),

dated AS (
    SELECT
        *,
        {{ in_century('birth_date', 'entry_placed') }} AS birth_date,
{% for role in exits + reports %}
        -- Systems write "no date" as the last day that they can hold, or as their day zero.
{% if role not in short_years %}
        CASE WHEN {{ role }}_read IS NULL OR {{ role }}_read BETWEEN DATE '1900-01-02' AND DATE '2999-12-30' THEN {{ role }}_read
{% else %}
        CASE
{% endif %}
             WHEN {{ role }}_read >= DATE '9999-01-01' OR {{ role }}_read < {{ earliest | literal }} THEN NULL
             WHEN {{ role }}_read >= DATE '2999-12-31'
              AND {{ role }}_read IN (DATE '2999-12-31', DATE '3000-01-01', DATE '4712-12-31') THEN NULL
             WHEN {{ role }}_read <= DATE '1900-01-01' AND {{ role }}_read < entry_placed
              AND {{ role }}_read IN (DATE '1753-01-01', DATE '1899-12-30', DATE '1899-12-31', DATE '1900-01-01') THEN NULL
             ELSE {{ in_century(role, 'entry_placed + INTERVAL 90 YEAR') }} END AS {{ role }}_given,
{% endfor %}
        entry_placed AS entry_date
    FROM entered
),

{% set no_date = 'CAST(NULL AS DATE)' %}
{% set died = 'death_date_given' if 'death_date' in roles else no_date %}
{% set withdrew = 'withdrawal_date_given' if 'withdrawal_date' in roles else no_date %}
{% set left = 'exit_date_given' if 'exit_date' in exits else no_date %}
with_status AS (
    SELECT
        *,
{% if 'status' not in roles %}
        -- With no status, the first exit ends the record, and a death wins a tie.
        CAST(CASE WHEN {{ died }} <= coalesce({{ withdrew }}, {{ died }}) AND {{ died }} <= coalesce({{ left }}, {{ died }}) THEN 1
                  WHEN {{ withdrew }} <= coalesce({{ left }}, {{ withdrew }}) THEN 2
                  ELSE 0 END AS SMALLINT) AS status
{% elif blank_status_is_active %}
        CASE WHEN status_read IS NULL AND coalesce({{ died }}, {{ withdrew }}, {{ left }}) IS NULL
              AND lower(trim(coalesce({{ fields.text('status') }}, ''))) IN ({{ blanks | literal }})
             THEN CAST(0 AS SMALLINT) ELSE status_read END AS status
{% elif status_is_flag and 'withdrawal_date' in roles %}
        -- "Did not die" says nothing of how the record ended.
        CASE WHEN status_read = 0 AND {{ withdrew }} <= coalesce({{ left }}, {{ withdrew }})
             THEN CAST(2 AS SMALLINT) ELSE status_read END AS status
{% else %}
        status_read AS status
{% endif %}
    FROM dated
),

with_exit AS (
    SELECT
        *,
{% if exits == ['exit_date'] %}
        exit_date_given AS exit_date
{% else %}
        CASE status WHEN 1 THEN coalesce({{ died }}, {{ left }})
                    WHEN 2 THEN coalesce({{ withdrew }}, {{ left }})
                    ELSE least({{ left }}, {{ withdrew }}) END AS exit_date
{% endif %}
    FROM with_status
),

{% set as_typed %}
concat_ws({{ separator | literal }}{% for header in fields.shown %}, coalesce({{ fields.text_of(header) }}, ''){% endfor %})
{% endset %}
judged AS (
    SELECT
        *,
        CAST(CASE
            WHEN birth_date IS NULL OR birth_date NOT BETWEEN {{ earliest | literal }} AND DATE '9000-01-01' THEN CASE
                WHEN entry_date IS NULL AND (
                    regexp_matches(lower({{ as_typed }}), {{ empty_row | literal }})
                    OR regexp_matches(lower({{ as_typed }}), {{ footer_row | literal }})
{% set probe = 'birth_date' if 'birth_date' in roles else 'entry_age' %}
OR trim({{ fields.text(probe) }}) = {{ roles[probe] | literal }}
                ) THEN {{ reason.not_a_record }}
                WHEN {{ unreadable('birth_date') }} THEN {{ reason.unreadable_birth_date }}
                ELSE {{ reason.missing_birth_date }} END
            WHEN entry_date IS NULL OR entry_date NOT BETWEEN {{ earliest | literal }} AND DATE '9000-01-01' THEN CASE
                WHEN {{ unreadable('entry_date') }} THEN {{ reason.unreadable_entry_date }}
                ELSE {{ reason.missing_entry_date }} END
            WHEN sex IS NULL THEN {{ reason.unknown_sex }}
            WHEN status IS NULL THEN {{ reason.unknown_status }}
{% for role in exits %}
            WHEN {{ unreadable(role) }} THEN {{ reason.unreadable_exit_date }}
{% endfor %}
            WHEN entry_date < birth_date THEN {{ reason.entry_before_birth }}
            WHEN exit_date < entry_date THEN {{ reason.exit_before_entry }}
            WHEN exit_date IS NULL AND status > 0 THEN CASE
                WHEN status = 1 THEN {{ reason.death_without_date }}
                ELSE {{ reason.withdrawal_without_date }} END
{% if 'status' in roles and 'death_date' in roles %}
            WHEN status <> 1 AND {{ died }} <= coalesce(exit_date, {{ died }}) THEN {{ reason.active_with_death_date }}
{% endif %}
            ELSE 0
        END AS SMALLINT) AS reason,
        coalesce({% for role in reports %}{{ unreadable(role) }} OR {% endfor %}FALSE, FALSE) AS report_unread
    FROM with_exit
)

SELECT
    {{ 'row_id,' if not casts }}
    {{ 'part,' if fields.source.parts | length > 1 }}
    sex, birth_date, entry_date, status,
    -- The last day at risk, or NULL with no exit.
    exit_date - {{ unobserved_days(exit_day_covered) }} AS last_day,
{% for role in ['id', 'person'] if role in roles %}
    -- Half the memory of the text. Rows count as repeats only if all their values agree too.
    {% set text = fields.text(role) %}
    CASE WHEN strlen({{ text }}) > 4 AND NOT contains({{ text }}, ' ') THEN hash({{ text }})
         WHEN {{ key(role) }} IS NOT NULL THEN hash(trim({{ text }})) END AS {{ role }}_key,
  {% if keep_ids %}
    {{ key(role) }} AS {{ role }}_text,
  {% endif %}
{% endfor %}
{% for role in reports %}
    {{ role }}_given AS {{ role }},
{% endfor %}
{% if 'amount' in roles %}
    CASE WHEN abs(amount_read) < 1e100 THEN amount_read END AS amount,
{% endif %}
{% for header in fields.segments %}
    coalesce(nullif(trim({{ fields.text_of(header) }}), ''), '(blank)') AS segment_{{ loop.index0 }},
{% endfor %}
{% if 'snapshot_date' in roles %}
    coalesce(trim({{ fields.text('snapshot_date') }}), '') AS snapshot,
{% endif %}
{% if fields.second_opinions %}
    -- Another column says that this life died, though the record ends alive.
    status <> 1 AND coalesce({{ died }} IS NOT NULL
  {% for header in fields.second_opinions if header in death_words %}
        OR lower(trim({{ fields.text_of(header) }})) IN ({{ death_words[header] | literal }})
  {% endfor %}
    , FALSE) AS uncounted_death,
{% endif %}
    {{ 'report_unread,' if reports }}
{% for role in (casts.unsettled if casts else []) %}
    dayofyear({{ role }}_read) <= 12 AS {{ role }}_early,
{% endfor %}
{# Besides the rejected rows, those in which another reading might have done better. #}
{% set doubts = ['reason > 0'] + ['report_unread'] * (casts is not none and reports | length > 0) %}
{% set kept = 'error(' ~ in_doubt | literal ~ ')' if flawless else as_typed %}
    {{ 'reason,' if not flawless }}
    CASE
{% for doubt in doubts %}
        WHEN {{ doubt }} THEN {{ kept }}
{% endfor %}
{% if casts and 'amount' in fields.text_numbers %}
        WHEN CASE WHEN amount_read IS NULL THEN lower(trim({{ fields.text('amount') }})) NOT IN ({{ blanks | literal }}) ELSE FALSE END
        THEN {{ kept }}
{% endif %}
    {{ 'ELSE reason END AS reason' if flawless else 'END AS as_typed' }}
FROM judged
