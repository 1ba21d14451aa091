-- Reads each row of the extract into typed values, by the steps in scan/, and gives it a verdict.
-- Sex: 0 all, 1 male, 2 female. Status: 0 active, 1 death, 2 withdrawal.
{% from 'macros.sql' import no_exit, unobserved_days %}
{% set roles = fields.roles %}
{% set exits = ['exit_date', 'death_date', 'withdrawal_date'] | select('in', roles) | list + ['exit_date'] * fields.ends_by_number %}
{% set reports = ['report_date', 'entry_report_date'] | select('in', roles) | list %}
{% set no_date = 'CAST(NULL AS DATE)' %}
{% set died = 'death_date_given' if 'death_date' in roles else no_date %}
{% set withdrew = 'withdrawal_date_given' if 'withdrawal_date' in roles else no_date %}
{% set left = 'exit_date_given' if 'exit_date' in exits else no_date %}
{% from 'records/scan/macros.sql' import as_typed, key, unreadable with context %}
WITH
{% include 'records/scan/values.sql' %}
{% if fields.units %}
{% include 'records/scan/ages.sql' %}
{% endif %}
{% include 'records/scan/dates.sql' %}
{% include 'records/scan/exits.sql' %}
{% if years %}
{% include 'records/scan/years.sql' %}
{% endif %}
judged AS (
    SELECT
        *,
        CAST({% include 'records/reasons.sql' %} AS TINYINT) AS reason,
        coalesce({% for role in reports %}{{ unreadable(role) }} OR {% endfor %}FALSE, FALSE) AS report_unread
    FROM {{ 'within_years' if years else 'with_exit' }}
)

SELECT
    {{ 'row_id,' if not casts }}
    {{ 'part,' if fields.source.parts | length > 1 }}
    sex, birth_date, entry_date, status,
    -- The last day at risk.
    coalesce(exit_date - {{ unobserved_days(exit_day_covered) }}, {{ no_exit }}) AS last_day,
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
{% for name, header in fields.texts.items() %}
    coalesce(trim({{ fields.text_of(header) }}), '') AS {{ name }},
{% endfor %}
{% for role, header in fields.terms.items() %}
    nullif(trim({{ fields.text_of(header) }}), '') AS term_{{ role }},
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
    reason,
    -- The text is kept for the rejected rows, and for those that the other reading might do better.
    CASE
        WHEN reason > 0 {{ 'OR report_unread' if casts and reports }} {{ 'OR is_uncoded' if casts and fields.any_status }} THEN {{ as_typed() }}
{% if casts and 'amount' in fields.text_numbers %}
        WHEN amount_read IS NULL
        THEN CASE WHEN lower(trim({{ fields.text('amount') }})) NOT IN ({{ blanks | literal }}) THEN {{ as_typed() }} END
{% endif %}
    END AS as_typed
FROM judged
