-- How and when each record ends.
{% if fields.any_status %}
-- Where one exit is studied, any other only ends observation, so its date is all that matters.
with_codes AS (
    SELECT
        * EXCLUDE (status_read),
        status_read IS NULL AS is_uncoded,
        coalesce(status_read, CAST(CASE
            WHEN lower(trim(coalesce({{ fields.text('status') }}, ''))) IN ({{ blanks | literal }}) THEN NULL
            WHEN {{ died }} <= coalesce({{ left }}, {{ died }}) THEN 1
            WHEN coalesce({{ withdrew }}, {{ left }}) IS NOT NULL THEN 2
            ELSE 0 END AS TINYINT)) AS status_read
    FROM dated
),

{% endif %}
with_status AS (
    SELECT
        *,
{% if 'status' not in roles %}
        -- With no status, the first exit ends the record, and a death wins a tie.
        CAST(CASE WHEN {{ died }} <= coalesce({{ withdrew }}, {{ died }}) AND {{ died }} <= coalesce({{ left }}, {{ died }}) THEN 1
                  WHEN {{ withdrew }} <= coalesce({{ left }}, {{ withdrew }}) THEN 2
                  ELSE 0 END AS TINYINT) AS status
{% elif fields.status_is_reason %}
        CASE WHEN status_read IS NULL AND coalesce({{ died }}, {{ withdrew }}, {{ left }}) IS NULL
              AND lower(trim(coalesce({{ fields.text('status') }}, ''))) IN ({{ blanks | literal }})
             THEN CAST(0 AS TINYINT) ELSE status_read END AS status
{% elif fields.status_is_flag and 'withdrawal_date' in roles %}
        -- "Did not die" says nothing of how the record ended.
        CASE WHEN status_read = 0 AND {{ withdrew }} <= coalesce({{ left }}, {{ withdrew }})
             THEN CAST(2 AS TINYINT) ELSE status_read END AS status
{% else %}
        status_read AS status
{% endif %}
    FROM {{ 'with_codes' if fields.any_status else 'dated' }}
),

with_exit AS (
    SELECT
        *,
{% if fields.exit_dates_status %}
        -- The date of a status ends no life in force.
        CASE status WHEN 1 THEN coalesce({{ died }}, {{ left }})
                    WHEN 2 THEN coalesce({{ withdrew }}, {{ left }})
                    ELSE {{ withdrew }} END AS exit_date
{% elif exits == ['exit_date'] %}
        exit_date_given AS exit_date
{% else %}
        CASE status WHEN 1 THEN coalesce({{ died }}, {{ left }})
                    WHEN 2 THEN coalesce({{ withdrew }}, {{ left }})
                    ELSE least({{ left }}, {{ withdrew }}) END AS exit_date
{% endif %}
    FROM with_status
),
