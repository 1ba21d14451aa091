-- Why a row is rejected (counting rule 8). The first reason that holds is the one given, and 0
-- marks a valid row. Status is 0 for active, 1 for death and 2 for withdrawal.
{% from 'records/scan/macros.sql' import as_typed, unreadable with context %}
{% set unusable %}NOT BETWEEN {{ earliest | literal }} AND DATE '9000-01-01'{% endset %}
{% set probe = ['birth_date', 'entry_age', 'entry_date', 'follow_up'] | select('in', roles) | first %}
{# A blank row, a footer or a repeated header. #}
{% set no_record %}
        WHEN entry_date IS NULL AND (
            regexp_matches(lower({{ as_typed() }}), {{ empty_row | literal }})
            OR regexp_matches(lower({{ as_typed() }}), {{ footer_row | literal }})
            OR trim({{ fields.text(probe) }}) = {{ roles[probe] | literal }}
        )                                       THEN {{ reason.not_a_record }}
{% endset %}
CASE
{% if fields.needs_age %}
    WHEN birth_date IS NULL OR birth_date {{ unusable }} THEN CASE
{{ no_record }}
        WHEN {{ unreadable('birth_date') }}     THEN {{ reason.unreadable_birth_date }}
                                                ELSE {{ reason.missing_birth_date }} END
{% endif %}
    WHEN entry_date IS NULL OR entry_date {{ unusable }} THEN CASE
{{ no_record if not fields.needs_age }}
{% if probe == 'follow_up' %}
                                                ELSE {{ reason.unreadable_exit_date }} END
{% else %}
        WHEN {{ unreadable('entry_date') }}     THEN {{ reason.unreadable_entry_date }}
                                                ELSE {{ reason.missing_entry_date }} END
{% endif %}
    WHEN sex IS NULL                            THEN {{ reason.unknown_sex }}
    WHEN status IS NULL                         THEN {{ reason.unknown_status }}
{% for role in exits %}
    WHEN {{ unreadable(role) }}                 THEN {{ reason.unreadable_exit_date }}
{% endfor %}
{% if fields.needs_age %}
    WHEN entry_date < birth_date                THEN {{ reason.entry_before_birth }}
{% endif %}
    WHEN exit_date < entry_date                 THEN {{ reason.exit_before_entry }}
    WHEN exit_date IS NULL AND status > 0 THEN CASE
        WHEN status = 1                         THEN {{ reason.death_without_date }}
                                                ELSE {{ reason.withdrawal_without_date }} END
{% if 'status' in roles and 'death_date' in roles %}
    WHEN status <> 1 AND {{ died }} <= coalesce(exit_date, {{ died }})
                                                THEN {{ reason.active_with_death_date }}
{% endif %}
    ELSE 0
END
